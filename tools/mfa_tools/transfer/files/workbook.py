"""The sheets of an .xlsx file, as rows of text."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

from mfa_tools.problem import Problem

_PRECISION = 15  # the digits of a number that a spreadsheet keeps


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        import openpyxl  # slow to import

        self.name = name
        try:
            self._results, self._formulas = books = [
                openpyxl.load_workbook(io.BytesIO(content), True, data_only=only)
                for only in (True, False)
            ]
            for sheet in (sheet for book in books for sheet in book.worksheets):
                sheet.reset_dimensions()  # some programs state them wrongly
            self.titles: list[str] = [  # of the sheets that are not empty
                sheet.title for sheet in self._formulas.worksheets if any(map(any, sheet.values))
            ]
        except Exception:  # noqa: BLE001 - its parsers raise many kinds
            raise Problem(f"{name} is an archive, or a damaged spreadsheet. Unpack it.") from None

    @property
    def listing(self) -> str:
        return ", ".join(map(repr, self.titles))

    def only_sheet(self) -> str:
        if len(self.titles) > 1:
            raise Problem(f"{self.name} has several sheets. Save the one with the users alone.")
        return self.titles[0]

    def rows(self, title: str) -> Iterator[list[str]]:
        return ([_shown(cell) for cell in row] for row in self._results[title].rows)

    def lines(self, title: str) -> Iterator[str]:
        """The sheet as CSV. Raises Problem where a formula's result was not saved with it."""
        width = 0
        rows = zip(self._results[title].rows, self._formulas[title].values, strict=True)
        for number, (row, formulas) in enumerate(rows, 1):
            pairs = zip(row, formulas, strict=True)
            if any(cell.value is None and formula is not None for cell, formula in pairs):
                raise Problem(f"Row {number} has a formula with no result. Paste it as values.")
            width, line = max(width, len(row)), io.StringIO()
            csv.writer(line).writerow([*map(_shown, row), *[""] * (width - len(row))])
            yield line.getvalue()


def _shown(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float) or value % 1:
        return "" if value is None else str(value)
    digits = str(int(value))
    is_long = len(digits) > _PRECISION
    if is_long and (isinstance(value, float) or not digits[_PRECISION:].strip("0")):
        return f"{value:E}"  # its last digits are lost, and it must not pass for whole
    is_padded = re.fullmatch("0+", cell.number_format or "")
    return digits.zfill(len(cell.number_format)) if is_padded else digits
