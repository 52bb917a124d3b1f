"""A TOTP authenticator from its secret and parameters, as other systems write them."""

import base64
import re
import warnings
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import pyotp

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.account import Authenticator, new_authenticator
from mfa_core.rules.factors import codes, serials, totp
from mfa_tools.transfer.values import disguises

_SHORTEST_SECRET, _LONGEST_SECRET = 16, 1024
_FARTHEST_DRIFT = 10**8
_IN_A_URI = {"digits", "period", "algorithm"}
_USUAL = {"digits": 6, "period": 30, "drift": 0, "t0": 0, "last_step": -1}
_SECONDS = "s|secs?|seconds?"
_UNITS = {"digits": "digits?", "period": _SECONDS, "t0": _SECONDS, "drift": "steps?"}
_UNREADABLE = "TOTP secrets that are encrypted or of no use here"


class Unusable(Invalid):
    """An authenticator cannot carry over. `kind` names those like it, for counting them."""

    def __init__(self, reason: str, kind: str) -> None:
        super().__init__("invalidRow", reason)
        self.kind = kind


def refusal(reason: str) -> Invalid:
    return Invalid("invalidRow", reason)


def whole_number(name: str, text: str) -> int | None:
    """The parameter `name`, as in `60`, `60.00` or `60 seconds`. None if it is anything else."""
    found = re.fullmatch(
        rf"([+-]?[0-9]{{1,18}})(?:[.,](0+))?\s*(?:{_UNITS.get(name, '')})?",
        text.strip().replace("\u2212", "-"),
        re.IGNORECASE,
    )
    # Where a thousand is in range, 1.000 may be one.
    if found is None or (found[2] == "000" and name not in _IN_A_URI and int(found[1])):
        return None
    return int(found[1])


def authenticator_from(
    text: str, now: int, encoding: str = "base32", given: Mapping[str, Any] | None = None
) -> Authenticator:
    """From a secret or an otpauth URI. `given` has parameters by their columns' names."""
    options = {name: str(value) for name, value in (given or {}).items() if value not in (None, "")}
    if disguises.is_encrypted(text):
        raise Unusable(
            "The TOTP secret is encrypted. Decrypt it in the app that stored it, and export again.",
            _UNREADABLE,
        )
    if ":" in text and encoding == "base32":
        own = _uri_options(text)
        stated = {name: own[name] for name in _IN_A_URI & own.keys()}
        if any(_read(n, options.get(n, value)) != _read(n, value) for n, value in stated.items()):
            raise Unusable(
                "The otpauth URI and a column disagree on how codes are made.",
                "otpauth URIs that a column contradicts",
            )
        text, options = own.get("secret", ""), options | stated
    serial = options.get("serial")
    name = options.get("device_name") or (serial and serials.name_for(serial)) or ""
    name = names.visible("".join(filter(names.is_one_line, name)))[: names.MAX_NAME]
    app = new_authenticator("totp", name, now)
    app.secret, app.algorithm = _base32(text, encoding), _digest(options.get("algorithm", "SHA1"))
    app.digits, app.period, drift, start, app.last_step = (
        _number(name, options[name]) if name in options else usual for name, usual in _USUAL.items()
    )
    require_usable(app)
    drift -= start // app.period  # a later start is a clock that is behind
    if start % app.period or abs(drift) > _FARTHEST_DRIFT:
        raise Unusable(
            "The TOTP's steps do not begin when ours do, or its drift is out of range.",
            "authenticators whose t0 or drift cannot be followed",
        )
    if app.last_step > now // app.period + drift + totp.RESYNC_STEPS:
        raise Unusable(
            "The TOTP's last used step lies in the future. It counts steps, not seconds.",
            "authenticators whose last used step lies in the future",
        )
    app.drift = drift if drift or serial else None
    return app


def _read(name: str, text: str) -> str | int:
    return _digest(text) if name == "algorithm" else _number(name, text)


def _digest(text: str) -> str:
    return re.sub(r"^HMAC[-_ ]?|(?<=SHA)[-_ ]", "", text.strip().upper())


def _number(name: str, text: str) -> int:
    number = whole_number(name, text)
    if number is None:
        raise Unusable(
            f"The TOTP's `{name}` must be a whole number, such as {max(_USUAL[name], 0)}.",
            f"authenticators whose `{name}` is no whole number",
        )
    return number


def _require_single(text: str) -> None:
    """A secret may come in short groups. Joined with a neighbour, it would give other codes."""
    parts = re.findall(r"[^\s,=-]+", text)
    if len(parts) > 1 and max(map(len, parts)) >= _SHORTEST_SECRET and text[0] not in "{[":
        raise Unusable(
            "The TOTP secret has more text beside it, or is two. Give each in a cell of its own.",
            "TOTP secrets that have more text beside them",
        )


def _base32(text: str, encoding: str) -> str:
    if encoding in ("base32", "hex"):
        _require_single(text)
    if encoding == "base32":
        letters = "".join(codes.clean(text[n : n + 200], 0) for n in range(0, len(text), 200))
        letters = letters.rstrip("=")
        # A last letter that completes no byte is dropped, as apps drop it.
        is_spare = len(letters) % 8 in (1, 3, 6) and re.fullmatch("[A-Z2-7]+", letters)
        return letters[:-1] if is_spare else letters
    try:
        if encoding == "hex":
            key = bytes.fromhex(re.sub(r"^(0x|\\x)", "", text))
        else:
            key = text.encode() if encoding == "raw" else base64.b64decode(text, validate=True)
    except ValueError:
        raise Unusable(f"The TOTP secret is not {encoding}.", _UNREADABLE) from None
    return base64.b32encode(key).decode().rstrip("=")


def require_usable(app: Authenticator) -> None:
    if app.algorithm not in totp.DIGESTS:
        raise Unusable(
            "The TOTP algorithm must be SHA1, SHA256 or SHA512.",
            "authenticators whose algorithm is not SHA1, SHA256 or SHA512",
        )
    if not 6 <= app.digits <= 10:
        raise Unusable(
            "A TOTP code must have 6 to 10 digits.", "authenticators without 6 to 10 digits"
        )
    if not 0 < app.period <= 120:
        raise Unusable(
            "A TOTP's period must be 1 to 120 seconds.",
            "authenticators whose period is not 1 to 120 seconds",
        )
    if not app.secret:
        raise Unusable("The TOTP secret is missing.", "authenticators whose secret is missing")
    if not re.fullmatch(f"[A-Z2-7]{{1,{_LONGEST_SECRET}}}", app.secret):
        raise Unusable(
            f"The TOTP secret is not base32 (A to Z and 2 to 7) of at most {_LONGEST_SECRET} "
            "letters. It may be mistyped, encrypted or in another encoding.",
            _UNREADABLE,
        )
    try:
        with warnings.catch_warnings(action="ignore", category=pyotp.InsecureSecretWarning):
            pyotp.TOTP(app.secret)
    except ValueError:
        raise Unusable(
            "The TOTP secret is cut short, or has fewer than 80 bits.",
            "TOTP secrets that are too short, with fewer than 80 bits",
        ) from None


def _uri_options(uri: str) -> dict[str, str]:
    """pyotp's parser also refuses a label at odds with `issuer`, which is no concern of ours."""
    try:
        parts = urlsplit(uri)
    except ValueError:
        raise Unusable("The otpauth URI is malformed.", "malformed otpauth URIs") from None
    # What follows a # in the issuer's name is still the query, and may say how codes are made.
    query = f"{parts.query}&{parts.fragment}".replace("&amp;", "&")
    pairs = [(name.strip().lower(), value) for name, value in parse_qsl(query)]
    options = dict(pairs)
    if (parts.scheme, parts.netloc.lower()) != ("otpauth", "totp") or "encoder" in options:
        raise Unusable(
            "Only otpauth://totp/ URIs with numeric codes can be imported.",
            "factors other than TOTP",
        )
    if len(options) < len(pairs):
        raise Unusable("The otpauth URI gives a parameter twice.", "malformed otpauth URIs")
    return options
