"""Django's `dumpdata`, with the devices of django-otp and the authenticators of django-allauth."""

import hmac
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

from mfa_core.errors import Invalid
from mfa_tools.problem import Problem
from mfa_tools.transfer.mapping.columns import Columns
from mfa_tools.transfer.user_record import Record
from mfa_tools.transfer.values import cells, duplicates

NAME = "Django's dumpdata"
LIVE = ("allauth", "django-otp", "per-user")  # which library a site asks, for --django-mfa
_USES = {
    "pk": "ignored",
    "username": "username",
    "email": "email",
    "password": "password_hash",
    "is_active": "active",
}
_FACTOR_MODEL = re.compile("otp|mfa|two_?factor|2fa|webauthn|passkey|fido|u2f|yubi")
_STATIC_DEVICE, _STATIC_TOKEN = "otp_static.staticdevice", "otp_static.statictoken"
_ALLAUTH, _ALLAUTH_PERIOD = "mfa.authenticator", 30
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
    owned, tokens = _devices_and_tokens(entries)
    columns.report |= {d["model"]: "second factors" for each in owned.values() for d in each}
    if not owned:
        columns.warn("The dump has no device. Did it name otp_totp and otp_static, or mfa?")
    columns.report |= _USES
    has_moved = any(_has_both(devices) for devices in owned.values())
    for user in users:
        fields = user["fields"]
        login = fields.get("username") or fields.get("email") or ""
        record = Record(f"user {user.get('pk', login)}", login, fields.get("email") or "")
        record.ids = fields | {"pk": user.get("pk"), "id": user.get("pk")}
        record.blocked = not record.says_yes("is_active", fields.get("is_active", True))
        record.take_password(fields["password"] or "")
        # With --natural-foreign, a device names its user by login.
        keys = {str(user.get("pk")), str([login]), str([fields.get("email")])}
        devices = [each for key in keys for each in owned.pop(key, ())]
        live = columns.choices.django_mfa
        in_use = _in_use(record, devices, live, has_moved=has_moved)
        for device in in_use:
            _take(record, device, tokens, now)
        for device in (each for each in devices if each not in in_use):
            _leave_out(record, device, now, is_stated=live is not None)
        others = {name: value for name, value in fields.items() if name not in _USES}
        try:
            columns.watch(others, record.where, has_secret=bool(record.authenticators))
        except Invalid as invalid:
            record.fault = invalid.message
        yield record
    if owned:
        raise Problem(f"The dump has devices of {len(owned)} user(s) who are not in it.")


def _devices_and_tokens(
    entries: list[Entry],
) -> tuple[dict[str, list[Entry]], dict[Any, list[str]]]:
    """The devices by their user, and django-otp's recovery codes by their device."""
    owned: dict[str, list[Entry]] = defaultdict(list)
    tokens: dict[Any, list[str]] = defaultdict(list)
    for entry in entries:
        if entry["model"] == _STATIC_TOKEN:
            tokens[entry["fields"]["device"]].append(entry["fields"]["token"])
        elif "user" in entry["fields"] and _FACTOR_MODEL.search(entry["model"]):
            owned[str(entry["fields"]["user"])].append(entry)
    return owned, tokens


def _is_django_otps(device: Entry) -> bool:
    """Whether it is a device that django-otp, or a plug-in of it, would ask for."""
    is_confirmed = cells.flag(cells.cell_text(device["fields"].get("confirmed", True)))
    return device["model"].startswith(("otp_", "two_factor.")) and is_confirmed is True


def _has_both(devices: list[Entry]) -> bool:
    return any(map(_is_django_otps, devices)) and any(d["model"] == _ALLAUTH for d in devices)


def _in_use(
    record: Record, devices: list[Entry], live: str | None, *, has_moved: bool
) -> list[Entry]:
    """allauth's migration copies django-otp's rows and leaves them behind, where they go stale."""
    if live == "django-otp":
        return [each for each in devices if each["model"] != _ALLAUTH]
    kinds = {each["fields"]["type"] for each in devices if each["model"] == _ALLAUTH}
    if live == "allauth" or kinds - {"recovery_codes"}:
        return [each for each in devices if not _is_django_otps(each)]
    if live is None and has_moved and any(map(_is_django_otps, devices)):
        record.fault = (
            "It has only django-otp's devices, and the site has moved to allauth, where this user "
            "has no MFA. Give --django-mfa allauth to import such users without MFA, or "
            "--django-mfa per-user if the site still asks for those devices."
        )
    return [each for each in devices if not (kinds and each["model"] == _STATIC_DEVICE)]


def _leave_out(record: Record, device: Entry, now: int, *, is_stated: bool) -> None:
    """A device that is out of use still tells which steps of its secret are used up."""
    record.left_out["devices of the library that the site no longer asks"] += 1
    if device["model"] != "otp_totp.totpdevice":
        return
    former = Record(record.where)
    _take(former, device, {}, now)
    for old, app in product(former.authenticators, record.authenticators):
        if duplicates.key_of(old) != duplicates.key_of(app):
            continue
        if duplicates.parameters_of(old) == duplicates.parameters_of(app):
            app.last_step = max(app.last_step, old.last_step)
        elif not is_stated:
            record.fault = (
                "Its secret has other digits or another period in django-otp than allauth's "
                "defaults. Give --django-mfa allauth to take six digits and 30 seconds, or import "
                "this user from a table."
            )


def _last_step(fields: Entry, now: int) -> int | None:
    """allauth keeps used codes in its cache, and in the dump only the time of the last use."""
    used_at = cells.moment(cells.cell_text(fields.get("last_used_at")))
    return None if used_at is None else int(min(used_at, now)) // _ALLAUTH_PERIOD


def _take(record: Record, device: Entry, tokens: dict[Any, list[str]], now: int) -> None:
    model, fields = device["model"], device["fields"]
    if not record.says_yes("confirmed", fields.get("confirmed", True)):
        record.left_out["set-ups that were never finished, or are turned off"] += 1
    elif model == "otp_totp.totpdevice":
        given = {name: fields[name] for name in ("digits", "t0", "drift")}
        given |= {"period": fields["step"], "last_step": fields["last_t"]}
        record.take_app(fields["key"], now, "hex", device_name=fields["name"], **given)
    elif model == _STATIC_DEVICE:
        record.lost_factor = record.lost_factor or "recovery codes alone"  # django-otp demands them
        for code in tokens[device["pk"]]:
            record.take_recovery_code(code)
    elif model == _ALLAUTH and fields["type"] == "totp":
        record.take_app(fields["data"]["secret"], now, last_step=_last_step(fields, now))
    elif model == _ALLAUTH and fields["type"] == "recovery_codes":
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
