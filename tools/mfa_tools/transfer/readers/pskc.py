"""Hardware tokens' keys in PSKC (RFC 6030), plain or encrypted."""

import io
import os
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mfa_tools.problem import Problem
from mfa_tools.transfer.mapping.columns import Columns
from mfa_tools.transfer.readers.owners import Owners
from mfa_tools.transfer.user_record import LATER_EXPIRY, Record

NAME = "PSKC"


def read(text: str, columns: Columns, now: int, owners_file: Path | None) -> Iterator[Record]:
    import pskc  # slow to import

    owners = Owners(owners_file, columns.warn, ids_as_is=columns.choices.ids_as_is)
    columns.report |= {"UserId": "username", "SerialNo": "serial", "Secret": "totp"}
    try:
        container = pskc.PSKC(io.StringIO(re.sub(r"^\s*<\?xml.*?\?>", "", text)))
    except pskc.exceptions.PSKCError:
        raise Problem("The file is XML, but no whole PSKC container.") from None
    except (ValueError, OverflowError):
        raise Problem("The PSKC file has a number, a date or base64 that is damaged.") from None
    try:
        if container.encryption.is_encrypted:
            _unlock(container.encryption)
        yield from [
            _record(n, key, owners, now) for n, key in enumerate(container.keys, 1) if _is_otp(key)
        ]
    except (pskc.exceptions.PSKCError, ValueError):
        raise Problem("PSKC_PASSWORD or PSKC_KEY does not open the file's keys.") from None
    owners.warn_of_unmet()


def _unlock(encryption: Any) -> None:
    if os.environ.get("PSKC_KEY"):
        try:
            encryption.key = bytes.fromhex(os.environ["PSKC_KEY"])
        except ValueError:
            raise Problem("PSKC_KEY is not hex. A password goes into PSKC_PASSWORD.") from None
    elif os.environ.get("PSKC_PASSWORD"):
        encryption.derive_key(os.environ["PSKC_PASSWORD"])
    else:
        raise Problem("The keys are encrypted. Set PSKC_PASSWORD, or PSKC_KEY in hex.")


def _is_otp(key: Any) -> bool:
    return not str(key.algorithm).endswith(":pin")


def _record(number: int, key: Any, owners: Owners, now: int) -> Record:
    serial = key.serial or key.id or str(number)
    # The user may be given as a distinguished name.
    named = re.sub(r"(?i)^(?:uid|cn)=([^,]+).*", r"\1", key.userid or "")
    record = owners.record(f"key {number}", serial, named)
    if obstacle := _obstacle(key, now):
        record.lose_factor(obstacle)
        return record
    given = {"digits": key.response_length, "period": key.time_interval, "drift": key.time_drift}
    record.take_app(
        key.secret.hex(), now, "hex", serial=serial, algorithm=key.algorithm_suite, **given
    )
    if key.policy.expiry_date:
        record.left_out[LATER_EXPIRY] += 1
    if key.policy.pin_usage not in (None, "Local"):
        record.left_out["PINs that are typed with a token's code"] += 1
    if key.time_offset:
        record.left_out["tokens' Time values: their steps are counted from 1970"] += 1
    return record


def _obstacle(key: Any, now: int) -> str | None:
    """What kind of key it is, if it cannot carry over."""
    policy = key.policy
    if not str(key.algorithm).lower().endswith("totp"):
        return "factors other than TOTP"
    if key.response_check or key.response_encoding not in (None, "DECIMAL"):
        return "tokens whose codes have a check digit, or are not decimal"
    if policy.pin_usage == "Algorithmic":
        return "tokens whose codes depend on a PIN"
    if not key.secret:
        return "authenticators whose secret is missing"
    # python-pskc takes a date without a zone to be in local time, as `timestamp` does.
    if policy.expiry_date and policy.expiry_date.timestamp() < now:
        return "tokens that have expired"
    if policy.start_date and policy.start_date.timestamp() > now:
        return "tokens whose start date is still to come"
    if not policy.may_use("OTP", datetime.fromtimestamp(now, UTC)):
        return "tokens whose policy forbids their use for codes, or is not understood"
    return None
