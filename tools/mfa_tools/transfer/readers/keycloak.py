"""Keycloak's export of a realm, or one of its files of users."""

import json
from collections.abc import Iterator
from typing import Any

from mfa_tools.problem import Problem
from mfa_tools.transfer.mapping.columns import Columns
from mfa_tools.transfer.user_record import Record

NAME = "Keycloak's realm export"
_USES = {"id": "ignored", "username": "username", "email": "email", "enabled": "active"}
_ENCODINGS = {None: "raw", "BASE32": "base32"}
_ARGON2_VERSIONS = {"1.0": 16, "1.3": 19}
Entry = dict[str, Any]


def recognises(first: Entry) -> bool:
    return "realm" in first and not {"username", "email", "subject"} & first.keys()


def read(entries: list[Entry], columns: Columns, now: int) -> Iterator[Record]:
    if len({each["realm"] for each in entries}) > 1:
        raise Problem("The file has several realms. Export the one that you want, with --realm.")
    users = [user for each in entries for user in each.get("users", ())]
    if not any(user.get("credentials") for user in users):
        raise Problem(
            "The export has no credentials. Make it with `kc.sh export`, not the console."
        )
    columns.report |= _USES | {"credentials": "passwords and second factors"}
    for number, user in enumerate(users, 1):
        record = Record(f"user {number}", user["username"], user.get("email") or "", ids=user)
        is_enabled = record.says_yes("enabled", user.get("enabled") or False)
        record.blocked = not is_enabled or "serviceAccountClientId" in user
        if "UPDATE_PASSWORD" in user.get("requiredActions", ()):
            record.left_out["passwords' being temporary"] += 1
        for credential in user.get("credentials", ()):
            _take(record, credential, now)
        yield record
    for number, _ in enumerate((u for each in entries for u in each.get("federatedUsers", ())), 1):
        yield Record(f"federated user {number}", fault="It lives in LDAP or another store.")


def _take(record: Record, credential: Entry, now: int) -> None:
    kind = credential["type"]
    secret, about = (
        json.loads(credential.get(n) or "{}") for n in ("secretData", "credentialData")
    )
    if kind == "password":
        record.take_password(_hash(secret, about))
    elif kind == "otp" and about.get("subType") == "totp":
        given = {name: about.get(name) for name in ("digits", "period", "algorithm")}
        if encoding := _ENCODINGS.get(about.get("secretEncoding")):
            name = credential.get("userLabel")
            record.take_app(secret["value"], now, encoding, device_name=name, **given)
        else:
            record.lose_factor("TOTP secrets in an unknown encoding")
    elif kind == "recovery-authn-codes":
        record.lost_factor = record.lost_factor or "recovery codes alone"
        hashes = [code["encodedHashedValue"] for code in secret["codes"]]
        if about.get("algorithm") in ("SHA-512", "RS512") and about.get("hashIterations") in (
            None,
            1,
        ):
            record.recovery_hashes += hashes
        else:
            record.left_out["recovery codes that are hashed, or too short or long"] += len(hashes)
    elif kind != "password-history":
        record.lose_factor("factors other than TOTP")


def _hash(secret: Entry, about: Entry) -> str:
    """As a PHC string."""
    algorithm, rounds = about.get("algorithm", ""), about.get("hashIterations")
    tail = "$".join(secret.get(name, "").rstrip("=") for name in ("salt", "value"))
    if algorithm != "argon2":
        return f"${'pbkdf2-sha1' if algorithm == 'pbkdf2' else algorithm}$i={rounds}${tail}"
    more = {name: values[0] for name, values in about["additionalParameters"].items()}
    costs = f"m={more['memory']},t={rounds},p={more['parallelism']}"
    return f"$argon2{more['type']}$v={_ARGON2_VERSIONS.get(more['version'])}${costs}${tail}"
