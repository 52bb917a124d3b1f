"""Django's `dumpdata`, with the devices of django-otp and the authenticators of django-allauth."""

import hmac
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from mfa_core.errors import Invalid
from mfa_tools.problem import Problem
from mfa_tools.transfer.columns import Columns
from mfa_tools.transfer.user_record import Record

NAME = "Django's dumpdata"
_USES = {
    "pk": "ignored",
    "username": "username",
    "email": "email",
    "password": "password_hash",
    "is_active": "active",
}
_FACTOR_MODEL = re.compile("otp|mfa|two_?factor|2fa|webauthn|passkey|fido|u2f|yubi")
_STATIC_DEVICE, _STATIC_TOKEN = "otp_static.staticdevice", "otp_static.statictoken"
Entry = dict[str, Any]


def recognises(first: Entry) -> bool:
    return {"model", "fields"} <= first.keys()


def read(entries: list[Entry], columns: Columns, now: int) -> Iterator[Record]:
    users = [
        e
        for e in entries
        if "password" in e["fields"] and {"username", "email"} & e["fields"].keys()
    ]
    if len({each["model"] for each in users}) != 1:
        raise Problem("The dump must hold exactly one model of users, such as auth.user.")
    owned: dict[str, list[Entry]] = defaultdict(list)
    tokens: dict[Any, list[str]] = defaultdict(list)
    for entry in entries:
        if entry["model"] == _STATIC_TOKEN:
            tokens[entry["fields"]["device"]].append(entry["fields"]["token"])
        elif "user" in entry["fields"] and _FACTOR_MODEL.search(entry["model"]):
            owned[str(entry["fields"]["user"])].append(entry)
            columns.report[entry["model"]] = "second factors"
    if not owned:
        columns.warn("The dump has no device. Did it name otp_totp and otp_static, or mfa?")
    columns.report |= _USES
    for user in users:
        fields = user["fields"]
        login = fields.get("username") or fields.get("email") or ""
        record = Record(f"user {user.get('pk', login)}", login, fields.get("email") or "")
        record.ids = fields | {"pk": user.get("pk"), "id": user.get("pk")}
        record.blocked = not fields.get("is_active", True)
        record.take_password(fields["password"] or "")
        # With --natural-foreign, a device names its user by login.
        keys = {str(user.get("pk")), str([login]), str([fields.get("email")])}
        for device in (each for key in keys for each in owned.pop(key, ())):
            _take(record, device, tokens, now)
        others = {name: value for name, value in fields.items() if name not in _USES}
        try:
            columns.watch(others, record.where, has_secret=bool(record.authenticators))
        except Invalid as invalid:
            record.fault = invalid.message
        yield record
    if owned:
        raise Problem(f"The dump has devices of {len(owned)} user(s) who are not in it.")


def _take(record: Record, device: Entry, tokens: dict[Any, list[str]], now: int) -> None:
    model, fields = device["model"], device["fields"]
    if not fields.get("confirmed", True):
        record.left_out["set-ups that were never finished, or are turned off"] += 1
    elif model == "otp_totp.totpdevice":
        given = {name: fields[name] for name in ("digits", "t0", "drift")}
        given |= {"period": fields["step"], "last_step": fields["last_t"]}
        record.take_app(fields["key"], now, "hex", device_name=fields["name"], **given)
    elif model == _STATIC_DEVICE:
        record.lost_factor = record.lost_factor or "recovery codes alone"  # django-otp demands them
        for code in tokens[device["pk"]]:
            record.take_recovery_code(code)
    elif model == "mfa.authenticator" and fields["type"] == "totp":
        record.take_app(fields["data"]["secret"], now)
    elif model == "mfa.authenticator" and fields["type"] == "recovery_codes":
        for code in _allauths_codes(fields["data"]):
            record.take_recovery_code(code)
    else:
        record.lose_factor("factors other than TOTP")


def _allauths_codes(data: Entry) -> list[str]:
    """The unused ones, at allauth's defaults of ten codes of eight digits."""
    if data.get("migrated_codes") is not None:
        return list(data["migrated_codes"])
    if not re.fullmatch("[0-9a-f]+", data["seed"]):  # the app has encrypted it
        return ["?"] * (10 - int(data["used_mask"]).bit_count())
    found = []
    for index in range(10):
        message = "".join(f"{n:3}," for n in range(index + 1))
        digest = hmac.digest(data["seed"].encode(), message.encode(), "sha1")
        if not data["used_mask"] >> index & 1:
            found.append(f"{int.from_bytes(digest[:4]) % 10**8:08}")
    return found
