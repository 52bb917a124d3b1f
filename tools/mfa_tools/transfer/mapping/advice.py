"""What to tell someone whose import a column has stopped. Each choice is tried on their file."""

import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from mfa_core.rules.accounts.account import Account
from mfa_tools.problem import Problem
from mfa_tools.transfer.importer import Candidate
from mfa_tools.transfer.mapping.columns import Choices
from mfa_tools.transfer.mapping.headings import plain
from mfa_tools.transfer.mapping.unmapped_columns import Suspicious

_DECODED = ("totp:hex", "totp:base64", "totp:raw")  # almost any text decodes by one of these
_KEY_BYTES = (10, 15, 16, 20, 24, 32, 40, 64)
_WRONG_ENCODING = re.compile("is not (base32|base64|hex)")
_MEANINGS = {
    "active": "a no blocks the user",
    "blocked": "a yes or a time blocks the user",
    "expires": "a past time blocks the user",
    "confirmed": "a no leaves out the authenticator",
    "unconfirmed": "a yes or a time leaves out the authenticator",
    "code_used": "used recovery codes are left out",
    **dict.fromkeys(("digits", "period", "algorithm", "drift"), "for every secret in its row"),
}


@dataclass
class _Effect:
    users: int = 0
    with_mfa: int = 0
    blocked: int = 0
    refused: int = 0
    odd_secrets: int = 0  # users with a key of a length that no system is known to make
    objection: str | None = None  # why the row that stopped the import would be refused

    @property
    def imports_nobody(self) -> bool:
        return self.refused == self.users

    def __str__(self) -> str:
        return (
            f"of {self.users} user(s), {self.with_mfa} get MFA, {self.blocked} are blocked "
            f"and {self.refused} refused"
        )


def advise(
    stop: Suspicious, choices: Choices, read: Callable[[Choices], Iterable[Candidate]]
) -> Problem:
    """`read` reads the whole file with other choices. A choice that would fail is not offered."""
    if not stop.name.strip():
        return Problem(f"{stop.cause}. Nothing was imported. Give it a heading, or remove it.")
    name, shown = plain(stop.name), shlex.quote(stop.name)
    others = {heading: use for heading, use in choices.mapped.items() if heading != name}
    ignoring = replace(choices, mapped=others, ignored=choices.ignored | {name})
    without = _effect(read(ignoring), stop.where)
    offers, objections = [], []
    for use in stop.uses:
        try:
            effect = _effect(read(replace(choices, mapped=others | {name: use})), stop.where)
        except Problem:
            continue
        is_new = effect.objection not in (None, without.objection)
        if effect.imports_nobody or (is_new and not _gains(use, effect, without)):
            objections.append(f"As `{use}`, {stop.where} would be refused: {effect.objection}")
        elif use in _DECODED and effect.odd_secrets > without.odd_secrets:
            objections.append("Its values do not have a secret's length, and may be encrypted.")
        elif len(stop.uses) == 1 and without.blocked < effect.blocked == effect.users > 1:
            objections.append(f"As `{use}`, it would block all {effect.users} users.")
        else:
            meaning = f"{_MEANINGS[use]}: " if use in _MEANINGS else ""
            offers.append(f"--map {shown}={use} ({meaning}{effect})")
            if use == "totp":  # plain base32 needs no other encoding
                break
    last_resort = [] if without.imports_nobody else [f"--ignore {shown} ({without})"]
    choice = ", or ".join([*offers, *last_resort])
    cure = f"Give {choice}." if offers else f"Correct the file, or give {choice}."
    if not choice:
        cure = "Correct the file: no option for this column would import anyone."
    # Where one encoding fits, its objection says more than that of one which does not.
    objections.sort(key=lambda each: bool(_WRONG_ENCODING.search(each)))
    reasons = [] if offers else objections[:1]
    return Problem(" ".join([f"{stop.cause}. Nothing was imported.", *reasons, cure]))


def _gains(use: str, effect: _Effect, without: _Effect) -> bool:
    """Whether a use is worth offering. A column of secrets is, even if a few rows are refused."""
    gained, lost = effect.with_mfa - without.with_mfa, effect.refused - without.refused
    return use.startswith("totp") and gained >= max(lost, 1)


def _effect(candidates: Iterable[Candidate], where: str) -> _Effect:
    effect = _Effect()
    for each in candidates:
        effect.users += 1
        if isinstance(each.content, Account):
            effect.with_mfa += each.content.mfa_enabled
            effect.blocked += each.content.blocked
            apps = each.content.of_type("totp")
            effect.odd_secrets += any(len(a.secret) * 5 // 8 not in _KEY_BYTES for a in apps)
        elif isinstance(each.content, str):
            effect.refused += 1
            if each.where == where:
                effect.objection = each.content
    return effect
