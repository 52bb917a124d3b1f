"""The users that Clerk's Backend API lists. Its dashboard's export is a table: see `presets`."""

from collections.abc import Iterator
from typing import Any

from mfa_tools.transfer.mapping.columns import Columns
from mfa_tools.transfer.mapping.presets import CLERK_JSON
from mfa_tools.transfer.user_record import Record

NAME = CLERK_JSON
_USES = {
    "id": "ignored",
    "username": "username",
    "email_addresses": "email",
    "password_digest": "password_hash",
    "totp_secret": "totp",
    "backup_codes": "recovery_codes",
    "banned": "blocked",
    "locked": "blocked",
}
_Entry = dict[str, Any]


def recognises(first: _Entry) -> bool:
    return {"primary_email_address_id", "email_addresses"} <= first.keys()


def read(entries: list[_Entry], columns: Columns, now: int) -> Iterator[Record]:
    columns.report |= _USES
    for number, user in enumerate(entries, 1):
        emails = {each["id"]: each["email_address"] for each in user["email_addresses"]}
        email = emails.get(user["primary_email_address_id"], "")
        record = Record(f"entry {number}", user.get("username") or "", email, ids=user)
        record.blocked = _is_on(record, user, "banned")
        if _is_on(record, user, "locked"):
            record.block_for_good()
        if _is_on(record, user, "password_enabled") and not user.get("password_digest"):
            record.left_out["passwords that the file does not hold"] += 1
        record.take_password(user.get("password_digest") or "")
        _take_factors(record, user, now)
        yield record


def _take_factors(record: Record, user: _Entry, now: int) -> None:
    if user.get("totp_secret") and _is_on(record, user, "totp_enabled", usually=True):
        record.take_app(user["totp_secret"], now)
    elif _is_on(record, user, "totp_enabled") or _is_on(record, user, "two_factor_enabled"):
        record.lose_factor("factors whose secret the file does not hold")
    elif user.get("totp_secret"):
        record.left_out["set-ups that were never finished, or are turned off"] += 1
    switches = ("backup_code_enabled", "backup_codes_enabled")
    if all(_is_on(record, user, name, usually=True) for name in switches):
        for code in user.get("backup_codes") or ():
            record.take_recovery_code(code)


def _is_on(record: Record, user: _Entry, name: str, *, usually: bool = False) -> bool:
    return usually if user.get(name) is None else record.says_yes(name, user[name])
