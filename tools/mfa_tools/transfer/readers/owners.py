"""Who has which hardware token: the file that --owners names."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from mfa_tools.problem import Problem
from mfa_tools.transfer.files.opening import Input
from mfa_tools.transfer.mapping.headings import plain
from mfa_tools.transfer.user_record import Record
from mfa_tools.transfer.values import ids
from mfa_tools.transfer.values.cells import cell_text

_SERIAL = re.compile("(token)?serial(number|no)?|token(id)?")
_USER = re.compile("user(name|id)?|owner|login|subject|upn|email(address)?")


class Owners:
    def __init__(
        self, file: Path | None, warn: Callable[[str], None], *, ids_as_is: bool = False
    ) -> None:
        """Raises Problem unless each line gives one serial number to at most one user."""
        self._file, self._warn, self._ids_as_is = file, warn, ids_as_is
        self._users = self._read(file) if file else {}
        self._unmet = set(self._users)

    def knows(self, serial: str) -> bool:
        return serial in self._users

    def record(self, where: str, serial: str, named: str = "") -> Record:
        """For the owner of a token. `named` is the user that the token's own file gives."""
        self._unmet.discard(serial)
        user = self._users.get(serial) or named
        names = dict.fromkeys(("user", "username", "subject", "UserId"), user)
        record = Record(where, user, ids=names | {"SerialNo": serial})
        if not user and self._file:
            record.fault = "The file of --owners names no user for its serial number."
        elif not user:
            record.fault = "It names no user. Give --owners, a CSV file of serials and users."
        if not self._ids_as_is:
            record.fault = ids.damage("serial number", serial) or record.fault
        return record

    def warn_of_unmet(self) -> None:
        if self._unmet:
            self._warn(
                f"{len(self._unmet)} serial number(s) in {self._file} are not among the tokens, so "
                "their users get none. A spreadsheet may have dropped leading zeros."
            )

    def _read(self, file: Path) -> dict[str, str]:
        rows = list(split(Input(file, None, self._warn).lines()))
        places, width, start = _layout([cells for _, cells in rows], file)
        users: dict[str, str] = {}
        long_numbers = ids.LongNumbers()
        for number, cells in rows[start:]:
            where = f"Line {number} of {file}"
            if len(cells) <= max(places) or not cells[places[0]] or any(cells[width:]):
                raise Problem(f"{where} must have a serial number and a user, and no more.")
            serial, user = (cells[place] for place in places)
            damage = ids.damage("serial number", serial) or ids.damage("user", user)
            if damage and not self._ids_as_is:
                raise Problem(f"{where} cannot be used. {damage}")
            if user and users.setdefault(serial, user) != user:
                raise Problem(f"{where} gives a token to a second user.")
            long_numbers.see(serial)
        if not self._ids_as_is:
            long_numbers.require_unrounded()
        return users


def split(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line that is neither blank nor a comment."""
    lines = list(lines)
    delimiter = max(";\t|,", key=lambda each: sum(each in line for line in lines))
    for number, line in enumerate(lines, 1):
        try:
            found = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            raise Problem(f"Line {number} is too long to be about a token.") from None
        cells = [cell_text(cell) for cell in found]
        if any(cells) and not re.match(r"#(\s|$|[a-z]+\b(?![/!?]))|sep=$", cells[0]):
            yield number, cells


def is_serial_heading(text: str) -> bool:
    return _SERIAL.fullmatch(plain(text)) is not None


def _layout(rows: list[list[str]], file: Path) -> tuple[tuple[int, int], int, int]:
    """The places of the serial number and the user, the number of columns, and the first row."""
    for index, cells in enumerate(rows):
        serials = [place for place, cell in enumerate(cells) if is_serial_heading(cell)]
        users = [place for place, cell in enumerate(cells) if _USER.fullmatch(plain(cell))]
        if serials and users:
            if len(serials) + len(users) > 2:
                raise Problem(f"{file} must have one column of serial numbers, and one of users.")
            return (serials[0], users[0]), len(cells), index + 1
    return (0, 1), 2, 0
