"""Auth0's bulk file of users."""

import base64
import re
from collections.abc import Iterator
from typing import Any

from mfa_tools.transfer.mapping.columns import Columns
from mfa_tools.transfer.user_record import Record

NAME = "Auth0's bulk file"
_USES = {
    "user_id": "ignored",
    "username": "username",
    "email": "email",
    "blocked": "blocked",
    "password_hash": "password_hash",
    "custom_password_hash": "password_hash",
    "mfa_factors": "second factors",
}
_OWN = {"mfa_factors", "custom_password_hash"}
_PROFILE = {"app_metadata", "user_metadata"}
_PBKDF2 = re.compile(
    r"\$pbkdf2-(?:RSA-)?(\w+)\$(?:([il=\d,]+)\$)?(.+\$.+)"
)  # its costs are optional
Entry = dict[str, Any]


def recognises(entries: list[Any]) -> bool:
    return any(isinstance(each, dict) and _OWN & each.keys() for each in entries)


def read(entries: list[Entry], columns: Columns, now: int) -> Iterator[Record]:
    columns.report |= _USES
    for number, user in enumerate(entries, 1):
        record = Record(
            f"entry {number}", user.get("username") or "", user.get("email") or "", ids=user
        )
        record.blocked = user.get("blocked") is not None and record.says_yes(
            "blocked", user["blocked"]
        )
        custom = user.get("custom_password_hash")
        record.take_password(_hash(custom) if custom else user.get("password_hash") or "")
        for factor in user.get("mfa_factors") or ():
            if "totp" in factor:
                record.take_app(factor["totp"]["secret"] or "", now, **_parameters(factor["totp"]))
            else:
                record.lose_factor("factors other than TOTP")
        others = {name: value for name, value in user.items() if name not in {*_USES, *_PROFILE}}
        columns.watch(others, record.where, has_secret=bool(record.authenticators))
        yield record


def _parameters(totp: Entry) -> Entry:
    """Auth0 writes none, but a file that was made for it may."""
    return {name: totp.get(name) for name in ("digits", "period", "algorithm")}


def _hash(custom: Entry) -> str:
    """In a form that we take, or else one that is counted as left out."""
    hashed, salt = custom["hash"], custom.get("salt")
    if isinstance(hashed, str) or custom.get("password", {}).get("encoding", "utf8") != "utf8":
        return "?"
    algorithm, value = custom["algorithm"], hashed["value"]
    if algorithm == "pbkdf2" and (found := _PBKDF2.fullmatch(value)):
        rounds = re.search(r"i=(\d+)", found[2] or "")
        return f"$pbkdf2-{found[1].lower()}$i={rounds[1] if rounds else 100_000}${found[3]}"
    if algorithm == "scrypt" and salt and salt.get("encoding", "utf8") == "utf8":
        is_hex = hashed.get("encoding") == "hex"
        raw = bytes.fromhex(value) if is_hex else base64.urlsafe_b64decode(value + "==")
        cost, size = custom.get("cost", 16384), custom.get("blockSize", 8)
        parts = (cost, salt["value"], size, custom.get("parallelization", 1))
        return "$".join(("scrypt", *map(str, parts), base64.b64encode(raw).decode()))
    return str(value) if algorithm in ("argon2", "bcrypt") and not salt else "?"
