"""Other systems' hashes. Each is replaced by ours the first time that it matches."""

import base64
import hashlib
import hmac
import re

import bcrypt

from mfa_core.errors import Invalid

_B64 = r"[A-Za-z0-9+/]"
_COST = r"([1-9][0-9]{0,8})"
_ARGON2 = re.compile(
    rf"\$argon2(?:id|i|d)\$(?:v=(?:16|19)\$)?m={_COST},t={_COST},p={_COST}"
    rf"\$({_B64}{{11,128}})\$({_B64}{{16,171}})",
    re.ASCII,
)
_BCRYPT = re.compile(
    r"(bcrypt_sha256\$)?(\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{21}[.Oeu][./A-Za-z0-9]{31})", re.ASCII
)
_PBKDF2 = re.compile(
    rf"pbkdf2_(sha256|sha1)\${_COST}\$([!-#%-~]{{1,128}})\$({_B64}{{27}}=|{_B64}{{43}}=)",
    re.ASCII,
)
_PHC_PBKDF2 = re.compile(
    rf"\$pbkdf2-(sha1|sha256|sha512)\$i={_COST}\$({_B64}{{2,171}})\$({_B64}{{22,171}})", re.ASCII
)
_DJANGO_SCRYPT = re.compile(
    rf"scrypt\${_COST}\$([!-#%-~]{{1,128}})\${_COST}\${_COST}\$({_B64}{{86}}==)", re.ASCII
)
_MOST_MEMORY = 2**27
_SCRYPT = re.compile(r"freesewing\$((?:[0-9a-f]{2}){1,64})\$([0-9a-f]{128})")


def accept(text: str) -> str:
    """`text` as we store it. Raises Invalid unless a sign-in could check it in good time."""
    # Django puts its hasher's name before the standard forms.
    text = re.sub(r"^(argon2(?=\$argon2)|bcrypt\$(?=\$2))", "", text)
    text = re.sub(r"(?<=\$)[mtp]=\d+,[mtp]=\d+,[mtp]=\d+(?=\$)", _in_argon2s_order, text)
    text = re.sub(r"^(\$pbkdf2-\w+\$i=\d+),l=\d+", r"\1", text)  # the digest shows its length
    if found := _ARGON2.fullmatch(text):
        memory, passes, lanes = map(int, found.groups()[:3])
        affordable = 8 * lanes <= memory <= 2**17 and memory * passes <= 2**20 and lanes <= 16
        if not all(map(_is_canonical_base64, found.groups()[3:])):
            raise Invalid("invalidPasswordHash", "The Argon2 hash is cut short or damaged.")
    elif found := _BCRYPT.fullmatch(text):
        affordable = 4 <= int(found[3]) <= 15
    elif found := _PBKDF2.fullmatch(text):
        affordable = int(found[2]) <= 5_000_000
    elif (found := _PHC_PBKDF2.fullmatch(text)) and all(
        map(_is_canonical_base64, found.groups()[2:])
    ):
        blocks = -(-len(_unpadded(found[4])) // hashlib.new(found[1]).digest_size)
        affordable = int(found[2]) * blocks <= 6_000_000
    elif found := _DJANGO_SCRYPT.fullmatch(text):
        n, r, p = (int(found[each]) for each in (1, 3, 4))
        fits = 128 * n * r <= _MOST_MEMORY and n * r * p <= 2**23 and r * p <= 2**10
        affordable = fits and n.bit_count() == 1 and 1 < n.bit_length() <= 16 * r
    elif _SCRYPT.fullmatch(text):
        affordable = True
    else:
        message = "The password hash is not a whole Argon2, bcrypt, PBKDF2 or Django scrypt hash."
        raise Invalid("invalidPasswordHash", message)
    if not affordable:
        message = "The password hash's cost is outside what a sign-in can check."
        raise Invalid("invalidPasswordHash", message)
    return text


def matches(stored: str, secret: str) -> bool:
    """Check any form that `accept` returns, but for Argon2."""
    typed = secret.encode()
    if found := _BCRYPT.fullmatch(stored):
        if found[1]:
            typed = hashlib.sha256(typed).hexdigest().encode()
        # The systems that wrote these hashes cut passwords at bcrypt's 72 bytes without a word.
        return bcrypt.checkpw(typed[:72], found[2].encode())
    if found := _PBKDF2.fullmatch(stored):
        derived = hashlib.pbkdf2_hmac(found[1], typed, found[3].encode(), int(found[2]))
        return hmac.compare_digest(derived, base64.b64decode(found[4]))
    if found := _PHC_PBKDF2.fullmatch(stored):
        salt, wanted = _unpadded(found[3]), _unpadded(found[4])
        derived = hashlib.pbkdf2_hmac(found[1], typed, salt, int(found[2]), len(wanted))
        return hmac.compare_digest(derived, wanted)
    if found := _DJANGO_SCRYPT.fullmatch(stored):
        n, r, p = (int(found[each]) for each in (1, 3, 4))
        derived = hashlib.scrypt(
            typed, salt=found[2].encode(), n=n, r=r, p=p, maxmem=2 * _MOST_MEMORY
        )
        return hmac.compare_digest(derived, base64.b64decode(found[5]))
    if found := _SCRYPT.fullmatch(stored):
        derived = hashlib.scrypt(typed, salt=bytes.fromhex(found[1]), n=16384, r=8, p=1, dklen=64)
        return hmac.compare_digest(derived, bytes.fromhex(found[2]))
    return False


def _in_argon2s_order(costs: re.Match[str]) -> str:
    return ",".join(sorted(costs[0].split(","), key=lambda each: "mtp".index(each[0])))


def _unpadded(text: str) -> bytes:
    return base64.b64decode(text + "==")


def _is_canonical_base64(text: str) -> bool:
    if len(text) % 4 == 1:
        return False
    return base64.b64encode(_unpadded(text)).decode().rstrip("=") == text
