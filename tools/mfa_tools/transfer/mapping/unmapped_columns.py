"""Checking the columns that have no use for anything that may decide who gets in."""

import re
from collections.abc import Collection, Mapping, Set
from dataclasses import dataclass

from mfa_core.errors import Invalid
from mfa_tools.problem import Problem
from mfa_tools.transfer.mapping import headings
from mfa_tools.transfer.values import cells, disguises

Finding = tuple[str, str]  # what a column seems to hold, and the uses that might honour it
_WHO = "may say who can sign in"
_OFF = "may say that an authenticator is not in use"
_HOW = "may say how codes are made"
_ACTIVE, _BLOCKED = "active", "blocked"
_NO_STANDING = {"mfa", "aside", "trace", "token"}
_NUMBERS = {
    "digits": "7|8|9|10",
    "period": "(15|20|45|60|90|120)(000|s)?",
    "drift": "-?[1-9][0-9]*",
}


@dataclass(frozen=True)
class MappedCells:
    """What the mapped columns of the same row hold."""

    uses: Collection[str]
    has_secret: bool
    has_codes: bool = False


class Suspicious(Problem):
    """A column stops the import. `advice` tries its `uses` on the file, and says what each does."""

    def __init__(self, name: str, finding: Finding, where: str) -> None:
        what, uses = finding
        self.name, self.uses, self.where = name, uses.split(), where
        self.cause = f"The column {name[:40]!r} {what} in {where}"
        super().__init__(
            f"{self.cause}. Nothing was imported. Say what it is with --map, or --ignore it."
        )


class UnmappedColumns:
    def __init__(self) -> None:
        self._first: tuple[set[str], str] | None = None  # a row's names, and where it is
        self._said_yes: set[str] = set()
        self._left_blank: dict[str, str] = {}

    def row(self, unused: Mapping[str, str], beside: MappedCells, where: str) -> None:
        """Raises Invalid to refuse the row, and Suspicious to stop the import."""
        for name, text in unused.items():  # first, since the other findings may follow from these
            hints = headings.hints(name)
            if finding := _of_codes(text, hints, beside) or _of_secrets(text, hints, beside):
                raise Suspicious(name, finding, where)
        for name, text in unused.items():
            hints = headings.hints(name)
            require_agreement(name, text, beside)
            finding = _of_factors(text, hints, beside) or _of_standing(name, text, hints, beside)
            if finding:
                raise Suspicious(name, finding, where)
        self._require_no_gaps(unused, where)

    def _require_no_gaps(self, unused: Mapping[str, str], where: str) -> None:
        """Where some rows say yes, a blank may mean no. So may JSON that leaves the name out."""
        names, first = self._first = self._first or (set(unused), where)
        for name in {*unused, *self._said_yes}:
            hints, is_nested = headings.hints(name), "." in name
            if "allowing" not in hints or hints & {*_NO_STANDING, "barring", "expiry"}:
                continue
            if unused.get(name):
                self._said_yes.add(name)
            elif name in unused or not is_nested:
                self._left_blank.setdefault(name, where)
            if name not in names and not is_nested:
                self._left_blank.setdefault(name, first)
            if name in self._said_yes and name in self._left_blank:
                raise Suspicious(name, (f"{_WHO}, and is blank", _ACTIVE), self._left_blank[name])


def _of_codes(text: str, hints: Set[str], beside: MappedCells) -> Finding | None:
    named = "codes" in hints and len(text) > 7 and cells.flag(text) is None
    listed = beside.has_secret and not hints & {"id", "aside"} and cells.is_list_of_codes(text)
    holds_codes = (named and (text.isdigit() or not cells.moment(text))) or listed
    is_mark = ("used" in hints and (holds_codes or cells.is_set(text))) or (
        hints >= {"codes", "value"} and cells.flag(text) is not None
    )
    if is_mark:
        return ("may say which recovery codes are used", "code_used") if beside.has_codes else None
    return ("holds recovery codes", "recovery_codes") if holds_codes else None


def _of_secrets(text: str, hints: Set[str], beside: MappedCells) -> Finding | None:
    if cells.is_password_hash(text):
        known = "password_hash" in beside.uses
        return None if known else ("holds a password hash", "password_hash")
    if hints & {"mfa", "a key"} and disguises.is_encrypted(text):
        return "holds what may be a secret", "totp"
    is_uri = "otpauth" in text.lower()
    is_id = hints & {"id", "stamp"} and not hints & {"mfa", "a key"} and not is_uri
    is_plain = "stamp" not in hints and cells.is_plainly_base32(text, expected="key" in hints)
    is_key = "a key" in hints and not hints & {"id", "aside"} and cells.may_be_a_key(text)
    if not (is_plain or is_key or (not is_id and cells.may_hold_a_secret(text))):
        return None
    if hints & {"password", "hash"} and "mfa" not in hints and not is_plain:
        return "holds what may be a secret", "password_hash"
    return "holds what may be a secret", "totp totp:hex totp:base64 totp:raw"


def _of_factors(text: str, hints: Set[str], beside: MappedCells) -> Finding | None:
    if not beside.has_secret:
        is_on = "mfa" in hints and "totp" not in beside.uses and _says_on(text, hints)
        return (
            ("says that MFA is on, and no column has its secret,", "confirmed") if is_on else None
        )
    if use := _parameter(text.lower(), hints):
        return _HOW, use
    if "mfa" not in hints or hints & {"ending", "trace", "other factor"}:
        return None
    if "barring" in hints:
        finding = (_WHO, _BLOCKED) if "holding" in hints else (_OFF, "unconfirmed")
        return finding if cells.is_set(text) else None
    is_undated = not text and hints >= {"allowing", "time"} and "codes" not in hints
    return (_OFF, "confirmed") if is_undated or cells.is_out_of_use(text) else None


def _parameter(word: str, hints: Set[str]) -> str | None:
    if re.fullmatch("(hmac)?-?(sha-?(256|512)|md5)", word) and "password" not in hints:
        return "algorithm"
    is_sent = word in ("sms", "email", "phone", "voice") and "mfa" in hints
    if word in ("hotp", "counter", "steam") or (is_sent and not hints & {"aside", "trace"}):
        return "type"
    if "trace" in hints or ("aside" in hints and "mfa" not in hints):
        return None
    for use, values in _NUMBERS.items():
        if use in hints and (use != "drift" or "mfa" in hints) and re.fullmatch(values, word):
            return use
    likely = (use for use in ("digits", "period") if re.fullmatch(_NUMBERS[use], word))
    return next(likely, None) if "mfa" in hints else None


def _of_standing(name: str, text: str, hints: Set[str], beside: MappedCells) -> Finding | None:
    is_plain = text.lower() == "banned" or (text.lower() in cells.BARRED and "aside" not in hints)
    if "status" in hints and "mfa" not in hints and is_plain:
        return _WHO, _ACTIVE
    if not text or hints & _NO_STANDING:
        return None
    said, is_time = cells.flag(text), cells.moment(text) is not None
    if "reason" in hints:  # of no weight beside a column that says the same outright
        is_alone = not {"active", "blocked"}.intersection(beside.uses)
        return (_WHO, _BLOCKED) if "barring" in hints and is_alone and said is not False else None
    if "barring" in hints:
        return None if said is False else (_WHO, _BLOCKED)
    if "expiry" in hints:
        return None if said is False else (_WHO, "expires" if is_time else _BLOCKED)
    if "allowing" in hints and not said:
        return _WHO, "active confirmed" if beside.has_secret else _ACTIVE
    is_state = "status" in hints or re.fullmatch("(account|user)?state", headings.plain(name))
    if is_state and text.isdigit():
        return _WHO, "active blocked"
    is_off = text.lower() in cells.BARRED or ("state" in hints and cells.is_off(text))
    return (_WHO, _ACTIVE) if is_off or ("status" in hints and not said) else None


def _says_on(text: str, hints: Set[str]) -> bool:
    is_default = hints & {"digits", "period", "drift"} and text.isdigit() and text != "1"
    is_off = cells.flag(text) is False or cells.is_out_of_use(text) or text in ("", "[]", "{}")
    return not (is_off or is_default or "barring" in hints)


def require_agreement(name: str, text: str, beside: MappedCells) -> None:
    """Raises Invalid if an unused cell about MFA contradicts the row's `totp`."""
    hints, has_secret = headings.hints(name), beside.has_secret
    is_about_mfa = text and "mfa" in hints and not hints & {"barring", "trace", "used"}
    if not is_about_mfa or "totp" not in beside.uses:
        return
    if has_secret and cells.flag(text) is False and "other factor" not in hints:
        said = (
            f"a secret, and {name[:40]!r} says off. To turn MFA off there, --map it to "
            "`confirmed`; to keep it on, --ignore it"
        )
    elif not has_secret and _says_on(text, hints):
        said = f"none, but {name[:40]!r} is set. Correct it, or --ignore that column"
    else:
        return
    raise Invalid("invalidRow", f"Its MFA columns disagree: `totp` has {said}.")
