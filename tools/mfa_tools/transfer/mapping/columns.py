"""How each column of a table is used. None that may decide who gets in is dropped in silence."""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mfa_core.errors import Invalid
from mfa_tools.problem import Problem
from mfa_tools.transfer.mapping import headings
from mfa_tools.transfer.mapping.headings import plain
from mfa_tools.transfer.mapping.unmapped_columns import (
    MappedCells,
    Suspicious,
    UnmappedColumns,
    require_agreement,
)
from mfa_tools.transfer.values import cells, otp
from mfa_tools.transfer.values.cells import cell_text

IGNORED = "ignored"
# What these headings hold where they are about codes. Other values may be about something else.
_ABOUT_CODES = {
    "algorithm": r"(?is)(?!bcrypt|argon|pbkdf|scrypt).*",
    "type": r"(?i)([thm]otp|ocra|steam|sms|webauthn|passkey|u2f|fido2?|yubikey)?",
}
_USUAL_PERIODS = (15, 20, 30, 45, 60, 90, 120)
# In a table of authenticators, these headings may be about the authenticator or about its user.
_OF_EITHER = re.compile(
    "(is)?(active|enabled|disabled|inactive|deactivated|deleted|archived)(at|on)?"
)
# Several columns can have one of these uses.
GUARDS = ("totp", "active", "blocked", "expires", "confirmed", "unconfirmed", "code_used")
_SEVERAL = (*GUARDS, "recovery_codes")


@dataclass
class Choices:
    """What the user has said of the columns, by plain heading."""

    mapped: dict[str, str] = field(default_factory=dict)  # to a use, or to "totp:hex" and the like
    ignored: set[str] = field(default_factory=set)
    subject: str | None = None
    ids_as_is: bool = False  # even those that look rewritten by a spreadsheet
    sheet: str | None = None
    django_mfa: str | None = None  # one of readers.django.LIVE

    @classmethod
    def parse(cls, maps: Iterable[str], ignored: Iterable[str], subject: str | None) -> "Choices":
        mapped = {}
        for each in maps:
            heading, _, target = each.rpartition("=")
            use, _, encoding = target.lower().partition(":")
            use = use if use in headings.USES else headings.use_of(use) or ""
            if not (heading and use) or encoding not in ("", *headings.ENCODINGS * (use == "totp")):
                raise Problem(
                    f"Give --map as COLUMN=USE, where USE is one of {', '.join(headings.USES)}; or "
                    f"as COLUMN=totp:ENCODING, which is one of {', '.join(headings.ENCODINGS)}."
                )
            mapped[plain(heading)] = f"{use}:{encoding}" if encoding else use
        return cls(mapped, set(map(plain, ignored)), subject and plain(subject))

    def use_of(self, heading: str, preset: Mapping[str, str]) -> str | None:
        name = plain(heading)
        if name in self.ignored:
            return IGNORED
        if name not in self.mapped and self.ignores(heading.rpartition(".")[0]):
            return IGNORED
        if name not in self.mapped and preset.get(plain(heading.partition(".")[0])) == IGNORED:
            return IGNORED
        return self.mapped.get(name) or preset.get(name) or headings.use_of(heading)

    def ignores(self, heading: str) -> bool:
        """To ignore a column is to ignore what is nested in it."""
        parts = heading.split(".") if heading else []
        return any(plain("".join(parts[: n + 1])) in self.ignored for n in range(len(parts)))


class Columns:
    def __init__(self, choices: Choices, warn: Callable[[str], None]) -> None:
        self.choices = choices
        self.preset: Mapping[str, str] = {}  # a known system's headings
        self.report: dict[str, str] = {}  # each heading that was met, and its use
        self.warn = warn
        self._uses: tuple[Sequence[str], list[str | None]] = ((), [])
        self.on_trial: str | None = None  # while advice on this column is tried, no other stops it
        self._watch = UnmappedColumns()
        self._partly_ignored: set[str] = set()
        self._with_secrets: dict[frozenset[str], str] = {}  # the dates of set-up that a row has

    def uses(self, names: Sequence[str]) -> list[str | None]:
        """None for a column that is only watched. Raises Invalid where two have one use."""
        if names != self._uses[0]:
            self._uses = names, self._assign(names)
        return self._uses[1]

    def fields(self, names: Sequence[str], values: Sequence[Any], where: str) -> dict[str, Any]:
        """A row by use. Raises Invalid to refuse the row, and Problem to stop the import."""
        found: dict[str, Any] = {}
        unused: dict[str, str] = {}
        for name, use, value in zip(names, self.uses(names), values, strict=False):
            if plain(name) == self.choices.subject:
                found["chosen_subject"] = value
            use, _, encoding = (use or "").partition(":")
            if not use or not self._fits(name, use, cell_text(value)):
                if plain(name) != self.choices.subject:  # a JSON list repeats its name
                    unused[name] = f"{unused.get(name, '')} {cell_text(value)}".strip()
            elif use in _SEVERAL:
                found.setdefault(use, []).append((encoding or name, value))
            elif use != IGNORED:
                found[use] = value
        has_secret, has_codes = (
            any(cell_text(value) for _, value in found.get(use, ()))
            for use in ("totp", "recovery_codes")
        )
        self._check(names, found, unused, MappedCells(found, has_secret, has_codes), where)
        for name, use, value in zip(names, self.uses(names), values, strict=False):
            if use == "totp" and self.on_trial in (None, name):
                _require_plain_base32(name, cell_text(value), where)
        return found

    def watch(self, values: Mapping[str, Any], where: str, *, has_secret: bool) -> None:
        """For a known system's fields that its reader has no use for."""
        self.report |= {name: IGNORED for name in values if name not in self.report}
        unused = {
            name: cell_text(value)
            for name, value in values.items()
            if not self.choices.ignores(name) and plain(name) != self.choices.subject
        }
        try:
            self._watch.row(unused, MappedCells(["password_hash"], has_secret), where)
        except Suspicious as found:
            cure = f"Import a table instead, or give --ignore {shlex.quote(found.name)}."
            raise Problem(f"{found.cause}. {cure}") from None

    def require_all_met(self) -> None:
        chosen = {*self.choices.mapped, *filter(None, [self.choices.subject])}
        if missing := sorted(chosen - set(map(plain, self.report))):
            raise Problem(
                f"There is no column {missing[0]!r}. There are: {', '.join(self.report)}."
            )

    def _check(
        self,
        names: Sequence[str],
        found: Mapping[str, Any],
        unused: Mapping[str, str],
        beside: MappedCells,
        where: str,
    ) -> None:
        if self.on_trial is not None:  # rows are refused as they will be, and nothing stops it
            for name, text in unused.items():
                require_agreement(name, text, beside)
            return
        self._watch.row(unused, beside, where)
        self._require_plain_standing(found, where)
        if beside.has_secret:
            self._require_same_dates([*unused, *dict(found.get("confirmed", ()))], where)
            self._account_for_misfits(names, unused, where)

    def _require_plain_standing(self, found: Mapping[str, Any], where: str) -> None:
        """Stop at a bare `enabled` beside secrets: it may be about the user or the secret."""
        if self.preset or "totp" not in found or "password_hash" in found:
            return
        for use, other in (("active", "confirmed"), ("blocked", "unconfirmed")):
            for name, value in found.get(use, ()):
                text = cell_text(value)
                bars = cells.flag(text) is False if use == "active" else cells.is_set(text)
                is_bare = plain(name) not in self.choices.mapped and _OF_EITHER.fullmatch(
                    plain(name)
                )
                if is_bare and (bars or cells.is_off(text)):
                    what = "is ambiguous: it may turn off the user, or only their authenticator,"
                    raise Suspicious(name, (what, f"{use} {other}"), where)

    def _account_for_misfits(
        self, names: Sequence[str], unused: Mapping[str, str], where: str
    ) -> None:
        """Refuse or stop at a cell beside a secret that does not fit its heading."""
        for name, use in zip(names, self.uses(names), strict=True):
            if not use or not unused.get(name):
                continue
            is_a_stage = plain(name) == "step" and re.fullmatch("[0-9]", unused[name])
            if use == "period" and not is_a_stage:  # it may as well be about billing
                raise Suspicious(name, ("may say how codes are made", "period"), where)
            if name not in self._partly_ignored:
                self._partly_ignored.add(name)
                self.warn(f"Ignoring {name[:40]!r} where it is not about codes, as in {where}.")

    def _require_same_dates(self, names: Iterable[str], where: str) -> None:
        """In JSON, a set-up that was never finished may simply lack the date that others have."""
        dated = (n for n in names if headings.hints(n) >= {"mfa", "allowing", "time"})
        dates = frozenset(n for n in dated if not headings.hints(n) & {"trace", "other factor"})
        self._with_secrets.setdefault(dates, where)
        if len(self._with_secrets) > 1:
            fewer, more = sorted(self._with_secrets, key=len)
            name = min(more - fewer)[:40]
            raise Problem(
                f"There is a secret in {self._with_secrets[fewer]}, but no {name!r}, as others "
                "have. Nothing was imported. Add it as null if that set-up was never finished, or "
                f"give --ignore {name}."
            )

    def _assign(self, names: Sequence[str]) -> list[str | None]:
        uses = [self.choices.use_of(name, self.preset) for name in names]
        chosen = [self.choices.mapped.get(plain(name)) for name in names]
        for index, name in enumerate(names):
            if uses[index] is None and headings.second_choice(name) not in uses:
                uses[index] = headings.second_choice(name)
            use = uses[index]
            if use and use != IGNORED and not use.startswith(_SEVERAL) and uses.count(use) > 1:
                if use not in chosen or chosen.count(use) > 1:
                    rivals = {plain(n) for n, u in zip(names, uses, strict=True) if u == use}
                    cure = "--ignore one" if len(rivals) > 1 else "Rename or remove one"
                    raise Invalid("invalidRow", f"Two columns stand for `{use}`. {cure}.")
                uses[index] = chosen[index] or IGNORED  # the user's choice goes first
        for name, use in zip(names, uses, strict=True):
            if name.strip() and name not in self.report:
                is_subject = plain(name) == self.choices.subject
                self.report[name] = "subject" if is_subject else use or IGNORED
                if use is None and not is_subject:
                    self.warn(f"Ignoring the column {name[:40]!r}.")
        return uses

    def _fits(self, name: str, use: str, text: str) -> bool:
        """Whether the cell is surely of that use. Then it is read, or its row is refused."""
        is_stated = plain(name) in self.choices.mapped or "mfa" in headings.hints(name)
        if is_stated or not text:
            return True
        if use == "period":
            return bool(self.preset) or otp.whole_number(use, text) in _USUAL_PERIODS
        return use not in _ABOUT_CODES or re.fullmatch(_ABOUT_CODES[use], text) is not None


def _require_plain_base32(name: str, text: str, where: str) -> None:
    """Some secrets in other encodings are valid base32 too, and would give other codes."""
    is_mixed = re.fullmatch("[A-Za-z0-9]+", text) and all(
        len(re.findall(case, text)) > 1 for case in ("[a-z]", "[A-Z]")
    )
    if is_mixed or re.fullmatch("(?i)(?:[0-9a-f]{2}){10,}", text):
        likely = "totp:raw totp:base64" if is_mixed else "totp:hex"
        finding = "has a secret that may not be base32", f"{likely} totp:base32"
        raise Suspicious(name, finding, where)
