"""What one cell says: a text, a yes or a no, or something that looks like a secret."""

import re
from typing import Any

from mfa_tools.transfer.mapping.headings import words
from mfa_tools.transfer.values import dates

# How database dumps write "no value", and how MySQL, Go and .NET write "no time".
_NULL = re.compile(r"(?i)null|\\n|(0000-00-00|0001-01-01)([ T]00:00:00[0-9.:+ ZUTC]*)?")
_YES = """1 t true y yes on enabled active activated verified confirmed approved good normal
ok x wahr vrai verdadero ja oui si sí"""
_NO = "0 f false n no off disabled none unverified unconfirmed pending falsch faux falso nein non"
# States in which a user may not sign in.
BARRED = frozenset(
    """disabled suspended banned locked blocked inactive deleted deactivated terminated revoked
    archived closed frozen expired removed offboarded deprovisioned lockedout locked_out
    gesperrt inaktiv deaktiviert bloqué désactivé inactif suspendu bloqueado inactivo suspendido
    """.split()  # noqa: SIM905
)
_UNFINISHED = frozenset(
    """pending unverified unconfirmed unapproved invited started initiated enrolling incomplete
    """.split()  # noqa: SIM905
)
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_HASH = re.compile(r"(\w+)?\$[\w-]+\$\S{20,}|!\w{20,}")
_GROUPED = re.compile(r"\b(?:[A-Za-z0-9]{4}[ -]){3,}[A-Za-z0-9]{1,4}\b")
_UUID_OR_LINK = re.compile(
    r"""(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|https?://[^\s"']+|[\w.+-]{1,64}@[\w.-]+"""
)
# Of one recovery code. With more, two codes that stand side by side could pass for one.
_LONGEST_GROUP, _MOST_GROUPS = 5, 3
_TOKEN = re.compile(r"(?<![\w+/])[A-Za-z0-9+/]{16,}(?![\w+/])")


def cell_text(value: Any, *, nullable: bool = True) -> str:
    """What a cell says, without padding: "" if that is nothing."""
    text = "" if value is None else str(value).strip().strip("\u200b\ufeff")
    return "" if nullable and _NULL.fullmatch(text) else text


def flag(text: str) -> bool | None:
    """None if it is neither a yes nor a no."""
    return _FLAGS.get(re.sub("^([01])[.,]0+$", r"\1", text.lower()))


def is_off(text: str) -> bool:
    """Whether a state, as `ldap_blocked` or `PENDING_VERIFICATION`, is barred or unfinished."""
    said = words(text).split() if len(text) <= 80 else []
    if "not" in said:
        return any(flag(word) or word in ("enrolled", "started") for word in said)
    return any(word in BARRED or word in _UNFINISHED for word in said)


def is_out_of_use(text: str) -> bool:
    """Of an authenticator's state. One that is only locked still guards its user."""
    return is_off(text) and not re.search("(?i)lock|bloq|sperr|suspend|frozen|banned", text)


def is_set(text: str) -> bool:
    """A yes, or the time at which it became so."""
    return bool(flag(text)) or moment(text) is not None


def moment(text: str) -> float | None:
    """Seconds since the epoch, or None if it is no time. Of several readings, the earliest."""
    return min((each.moment for each in dates.readings(text)), default=None)


def is_password_hash(text: str) -> bool:
    return _HASH.fullmatch(text) is not None


def may_hold_a_secret(text: str) -> bool:
    """In base32, hex or base64, alone or within other text."""
    if re.search(r"(?i)otpauth|[?&](secret|seed)=\w{16}", text):
        return True
    if re.fullmatch("([A-Za-z0-9+/]{4}){3,}[A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=", text):
        return True
    text = _UUID_OR_LINK.sub(" ", re.sub(r"^(0x|\\x)", "", text))
    groups = (re.sub("[ -]", "", each) for each in _GROUPED.findall(text))
    return any(map(_is_random, _TOKEN.findall(text))) or any(map(_is_base32, groups))


def may_be_a_key(text: str) -> bool:
    """A looser test, for where the heading speaks of one."""
    is_token = re.fullmatch(r"(?=.*\d)[A-Za-z0-9+/_=-]{16,}", text) is not None
    return is_token and not _UUID_OR_LINK.search(text)


def listed(text: str) -> list[str]:
    """The entries of a list. Where other marks separate them, each may be in short groups."""
    entries = re.split(r"""[\n,;|"'\[\]{}]""", text)
    found: list[str] = []
    for groups in filter(None, map(str.split, entries)):
        is_short = len(groups) <= _MOST_GROUPS and max(map(len, groups)) <= _LONGEST_GROUP
        is_grouped = is_short and len(entries) > 1
        found += ["".join(groups)] if is_grouped else groups
    return found


def is_code(text: str) -> bool:
    return re.fullmatch(r"(?=.*\d)[A-Za-z0-9-]{8,24}", text) is not None


def is_list_of_codes(text: str) -> bool:
    """Several of one length, each with a digit, and no dates."""
    found = listed(text)
    are_codes = all(map(is_code, found))
    are_dates = all(re.match(r"\d{4}-\d\d-\d\d", each) for each in found)
    return len(set(found)) > 1 and len(set(map(len, found))) == 1 and are_codes and not are_dates


def is_plainly_base32(text: str, *, expected: bool) -> bool:
    """In capitals, as secrets are shown. Where one is `expected`, it may also look like a word."""
    return re.fullmatch("[A-Z2-7]{16,}", text) is not None and (
        _is_base32(text) or (expected and text.isalpha())
    )


def _is_base32(token: str) -> bool:
    has_digit = re.search("[2-7]", token) is not None
    one_case = re.fullmatch("[A-Z2-7]{16,}|[a-z2-7]{16,}", token) and not token.isdigit()
    vowels = len(re.findall("(?i)[aeiou]", token))
    return bool(one_case) and (has_digit or vowels < len(token) / 4)  # or else it is a long word


def _is_random(token: str) -> bool:
    if re.fullmatch("[0-9a-fA-F]+", token) and not _is_base32(token):
        # Shorter numbers are numbers, and 24 hex digits are MongoDB's ids.
        return len(token) >= (32 if token.isdigit() else 20) and len(token) != 24
    kinds = re.findall("[A-Z]+|[a-z]+|[0-9]+", token)
    is_mixed = token not in (token.lower(), token.upper()) and len(kinds) > 0.45 * len(token)
    return _is_base32(token) or (len(token) >= 20 and is_mixed)
