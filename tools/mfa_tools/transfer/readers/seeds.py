"""Hardware tokens' seeds in the OATH CSV of privacyIDEA and LinOTP, which has no header.

A line is `serial, seed in hex, type, digits, period, algorithm`, and may end after the seed.
"""

import re
from collections.abc import Iterable, Iterator

from mfa_tools.transfer.mapping.columns import Columns
from mfa_tools.transfer.readers.owners import Owners, is_serial_heading, split
from mfa_tools.transfer.user_record import Record

NAME = "a file of token seeds"
_FIELDS = ("serial", "seed", "type", "digits", "period", "algorithm")
_SEED = re.compile("(0x)?[0-9a-f]{20,}", re.IGNORECASE)
_TYPES = ("totp", "hotp", "hmac", "ocra", "ocra2", "tan")
_LONGEST_LINE = 10_000
_BY_LENGTH = {64: "SHA256", 128: "SHA512"}  # where no algorithm is given, the seed's length tells


def recognises(opening: list[str], *, has_owners: bool) -> bool:
    """Without --owners, only if no header stands above the first seed: that would be a table."""
    short = [line for line in opening if has_owners or len(line) <= _LONGEST_LINE]
    rows = [cells for _, cells in split(short) if any(cells[1:])]
    if has_owners:
        return any(_SEED.fullmatch(cells[1]) for cells in rows)
    first = rows[0] if rows else []
    has_seed = len(first) > 2 and bool(_SEED.fullmatch(first[1]))
    return has_seed and (first[2].lower() in _TYPES or first[2].isdecimal())


def read(lines: Iterable[str], columns: Columns, now: int, owners: Owners) -> Iterator[Record]:
    columns.report |= dict(zip(_FIELDS, _FIELDS, strict=True)) | {"seed": "totp:hex"}
    seeds: dict[str, str] = {}
    for number, cells in split(lines):
        is_title = not any(cells[1:]) and not owners.knows(cells[0])
        if not seeds and (is_title or is_serial_heading(cells[0])):
            continue
        token = dict.fromkeys(_FIELDS, "") | dict(zip(_FIELDS, cells, strict=False))
        serial, seed, kind = (token.pop(name) for name in ("serial", "seed", "type"))
        seed = seed.lower().removeprefix("0x")
        record = owners.record(f"line {number}", serial)
        if seeds.setdefault(serial, seed) != seed:
            record.fault = "An earlier line has the same serial number, with another seed."
        elif any(cells[len(_FIELDS) :]):
            record.fault = f"It has more cells than {', '.join(_FIELDS)}."
        elif not re.fullmatch("([0-9a-f]{2})+", seed):
            record.fault = "Its seed is missing, or is not hex."
        elif not kind:
            record.lose_factor("tokens without a type, which this format takes to be HOTP")
        elif kind.isdecimal():  # a period, a number of digits or a counter
            record.fault = (
                "Its third cell is a number, where the type belongs. For a TOTP token with six "
                "digits and 60 seconds, write: serial, seed, totp, 6, 60."
            )
        elif kind.lower() != "totp":
            record.lose_factor("factors other than TOTP")
        else:
            token["algorithm"] = token["algorithm"] or _BY_LENGTH.get(len(seed), "SHA1")
            record.take_app(seed, now, "hex", serial=serial, **token)
        yield record
    owners.warn_of_unmet()
