"""`Account.hints` as it was released: one flat record of what `extras.py` has in parts."""

from copy import copy
from dataclasses import dataclass, field, fields
from typing import Any

from mfa_core.rules.accounts.account import Account
from mfa_core.rules.accounts.extras import PARTS, Browser
from mfa_core.rules.stored import stored_name

# By its stored name, which was its name in `Hints`, the part that has a field and its name there.
_PLACES = {stored_name(f): (part, f.name) for part, kind in PARTS.items() for f in fields(kind)}


@dataclass(eq=False)
class Hints:
    profile_at: int = 0
    spent: list[str] = field(default_factory=list)
    device_bound: list[str] = field(default_factory=list)
    browsers: list[Browser] = field(default_factory=list)
    forgot_at: int = 0
    pending_came_with_code: bool = False
    forgot_by: str | None = None
    codes_round: int = 0
    repeats: dict[str, list[int]] = field(default_factory=dict)
    aaguids: dict[str, str] = field(default_factory=dict)
    receipt: dict[str, Any] | None = None
    codes_unsaved: str = ""
    recovered_epochs: list[str] = field(default_factory=list)
    language: str = ""
    fallback_at: int = 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hints) and _values(self) == _values(other)


class _HintsOf(Hints):
    """Reads and writes the account's own fields."""

    def __new__(cls, account: Account | None = None, **values: Any) -> Any:
        """`dataclasses.replace` passes no account, and gets a plain record."""
        return super().__new__(cls) if account else Hints(**values)

    def __reduce__(self) -> Any:
        """A copy is a plain record too."""
        return Hints, tuple(_values(self).values())

    def __init__(self, account: Account) -> None:
        vars(self).update(_values_of(account), _account=account)

    def __getattribute__(self, name: str) -> Any:
        if name not in _PLACES:
            return super().__getattribute__(name)
        part, present = _PLACES[name]
        return getattr(getattr(vars(self)["_account"], part), present)

    def __setattr__(self, name: str, value: Any) -> None:
        part, present = _PLACES[name]
        setattr(getattr(vars(self)["_account"], part), present, value)


def hints_from(state: dict[str, Any]) -> Hints:
    found = Hints(**{each.name: state[each.name] for each in fields(Hints) if each.name in state})
    found.browsers = [Browser(**each) for each in state.get("browsers", ())]
    return found


def _values(record: Hints) -> dict[str, Any]:
    return {each.name: getattr(record, each.name) for each in fields(Hints)}


def _values_of(account: Account) -> dict[str, Any]:
    return {old: getattr(getattr(account, part), new) for old, (part, new) in _PLACES.items()}


def _replace(account: Account, new: Hints) -> None:
    values = _values(new)
    for part in PARTS:  # a copy of the account may share them
        setattr(account, part, copy(getattr(account, part)))
    for name, value in values.items():
        setattr(_HintsOf(account), name, value)


hints = property(_HintsOf, _replace)
