"""What to tell someone whose import a column has stopped. Each choice is tried on their file."""

import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from mfa_core.rules.accounts.account import Account
from mfa_tools.problem import Problem
from mfa_tools.transfer.importer import Candidate
from mfa_tools.transfer.mapping.columns import Choices
from mfa_tools.transfer.mapping.headings import plain
from mfa_tools.transfer.mapping.unmapped_columns import Suspicious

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
    objection: str | None = None  # why the row that stopped the import would be refused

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
        if effect.objection not in (None, without.objection) and not _gains(use, effect, without):
            objections.append(f"As `{use}`, {stop.where} would be refused: {effect.objection}")
        elif len(stop.uses) == 1 and without.blocked < effect.blocked == effect.users > 1:
            objections.append(f"As `{use}`, it would block all {effect.users} users.")
        else:
            meaning = f"{_MEANINGS[use]}: " if use in _MEANINGS else ""
            offers.append(f"--map {shown}={use} ({meaning}{effect})")
            if use == "totp":  # plain base32 needs no other encoding
                break
    choice = ", or ".join([*offers, f"--ignore {shown} ({without})"])
    cure = f"Give {choice}." if offers else f"Correct the file, or give {choice}."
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
        elif isinstance(each.content, str):
            effect.refused += 1
            if each.where == where:
                effect.objection = each.content
    return effect
