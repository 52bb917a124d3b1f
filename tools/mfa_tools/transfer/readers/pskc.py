"""Hardware tokens' keys in PSKC (RFC 6030), plain or encrypted."""

import csv
import io
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mfa_tools.problem import Problem
from mfa_tools.transfer.columns import Columns
from mfa_tools.transfer.user_record import Record

NAME = "PSKC"


def read(text: str, columns: Columns, now: int, owners_file: Path | None) -> Iterator[Record]:
    import pskc  # slow to import

    owners = _owners(owners_file) if owners_file else {}
    columns.report |= {"UserId": "username", "SerialNo": "serial", "Secret": "totp"}
    try:
        container = pskc.PSKC(io.StringIO(re.sub(r"^\s*<\?xml.*?\?>", "", text)))
        if container.encryption.is_encrypted:
            _unlock(container.encryption)
        yield from [
            _record(n, key, owners, now) for n, key in enumerate(container.keys, 1) if _is_otp(key)
        ]
    except pskc.exceptions.ParseError:
        raise Problem("The file is XML, but no whole PSKC container.") from None
    except (pskc.exceptions.PSKCError, ValueError):
        raise Problem("PSKC_PASSWORD or PSKC_KEY does not open the file's keys.") from None


def _unlock(encryption: Any) -> None:
    if os.environ.get("PSKC_KEY"):
        encryption.key = bytes.fromhex(os.environ["PSKC_KEY"])
    elif os.environ.get("PSKC_PASSWORD"):
        encryption.derive_key(os.environ["PSKC_PASSWORD"])
    else:
        raise Problem("The keys are encrypted. Set PSKC_PASSWORD, or PSKC_KEY in hex.")


def _is_otp(key: Any) -> bool:
    return not str(key.algorithm).endswith(":pin")


def _record(number: int, key: Any, owners: Mapping[str, str], now: int) -> Record:
    serial = key.serial or key.id or str(number)
    # The user may be given as a distinguished name.
    user = owners.get(serial) or re.sub(r"(?i)^(?:uid|cn)=([^,]+).*", r"\1", key.userid or "")
    record = Record(
        f"key {number}", user, ids={"UserId": user, "username": user, "SerialNo": serial}
    )
    is_totp = str(key.algorithm).lower().endswith("totp") and not key.response_check
    if not user:
        record.fault = "It names no user. Give --owners, a CSV file of serial numbers and users."
    elif not is_totp or key.response_encoding not in (None, "DECIMAL") or not key.secret:
        record.lose_factor("factors other than TOTP")
    elif not key.policy.may_use("OTP"):
        record.lose_factor("tokens whose policy forbids their use now")
    else:
        given = {
            "digits": key.response_length,
            "period": key.time_interval,
            "drift": key.time_drift,
        }
        record.take_app(
            key.secret.hex(), now, "hex", serial=serial, algorithm=key.algorithm_suite, **given
        )
    return record


def _owners(file: Path) -> dict[str, str]:
    try:
        rows = csv.reader(io.StringIO(file.read_text("utf-8-sig")))
        return {serial.strip(): user.strip() for serial, user in filter(None, rows)}
    except ValueError:
        raise Problem(
            f"{file} must be UTF-8, with a serial number and a user on each line."
        ) from None
