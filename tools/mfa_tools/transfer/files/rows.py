"""Rows of a CSV or JSON file, as people and spreadsheets really save them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

from mfa_core.errors import Invalid
from mfa_tools.problem import Problem
from mfa_tools.transfer.files import nesting
from mfa_tools.transfer.files.documents import Document
from mfa_tools.transfer.files.opening import Input
from mfa_tools.transfer.files.workbook import Workbook
from mfa_tools.transfer.mapping import presets
from mfa_tools.transfer.mapping.columns import GUARDS, IGNORED, Choices, Columns
from mfa_tools.transfer.mapping.headings import plain
from mfa_tools.transfer.values.cells import cell_text, is_password_hash, may_hold_a_secret

# A line with an address, a hash, a URI or a secret in it is no header, and is never printed as one.
_DATA = re.compile(r"\w@\w|\$\w+\$|://|\b(?=[a-z]*[2-7])[a-z2-7]{16,}\b", re.IGNORECASE)
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50
_MOST_COLUMNS = 2000
_NAMING = ("username", "subject", "email")
# What reports and spreadsheets put under a table: a total, a remark or a rule.
_NOTE = re.compile(
    r"""(grand\ |sub\ ?)?(totals?|totaal|totale|sum|summe|gesamt|count|anzahl)
        (\ (rows|records|users|accounts))?(\s*[:=].*|\s+[0-9].*)?
    | \(?[0-9]+\ (rows?|records?|users?|accounts?|entries|items?)\b.*
    | (exported|generated|printed|end\ of)\ .* | page\ [0-9].*
    | [^\W\d][\w\ ]*:(\s.*)? | \#\s.* | [-=_*+]{3,}""",
    re.IGNORECASE | re.VERBOSE,
)


@dataclass(frozen=True)
class Row:
    line: int
    fields: dict[str, Any] = field(default_factory=dict)
    fault: str | None = None
    unit: str = "line"

    @property
    def where(self) -> str:
        return f"{self.unit} {self.line}"


class Source:
    def __init__(
        self,
        path: Path,
        encoding: str | None,
        warn: Callable[[str], None],
        choices: Choices | None = None,
    ) -> None:
        self.input = Input(path, encoding, warn, self._choose_sheet)
        self.columns = Columns(choices or Choices(), warn)
        self.kind = "a table"

    @property
    def length(self) -> int:
        """In lines. It reads the input, so it is not for a pipe."""
        return sum(1 for _ in self.input.lines())

    def __iter__(self) -> Iterator[Row]:
        return self.rows(Document(self.input))

    def on_trial(self, choices: Choices, heading: str) -> "Source":
        """The same input, to be read anew with other choices for the column `heading`."""
        other = copy(self)
        other.columns = Columns(choices, lambda warning: None)
        other.columns.on_trial = heading
        return other

    def rows(self, document: Document) -> Iterator[Row]:
        if document.form == "text":
            return self._csv_rows(document.lines)
        return self._json_rows(document.objects(), "line" if document.form == "lines" else "entry")

    def _json_rows(self, objects: Iterable[tuple[int, Any]], unit: str) -> Iterator[Row]:
        for index, (number, value) in enumerate(objects):
            if not isinstance(value, dict):
                yield Row(number, fault="It is not one whole JSON object.", unit=unit)
            elif len(value) > _MOST_COLUMNS:
                raise self._too_wide()
            elif "export" in value:
                self.kind = "an export of serverless-mfa"
                yield Row(number, value, unit=unit)
            else:
                if index == 0:
                    self._recognise(list(value), is_json=True)
                yield from self._rows_of(Row(number, unit=unit), value.items())

    def _csv_rows(self, lines: Iterator[str]) -> Iterator[Row]:
        opening = list(islice(lines, _HEADER_WITHIN))
        skipped, delimiter = self._find_header(opening)
        header = _cells(opening[skipped], delimiter)
        self._recognise(header)
        try:
            uses = self.columns.uses(header)
        except Invalid as invalid:
            raise Problem(invalid.message) from None
        rest = chain(opening[skipped + 1 :], lines)
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=delimiter != "\t")
        number = skipped + 2
        try:
            for cells in reader:
                if _is_note(cells) and not self.columns.choices.ids_as_is:
                    cure = "Remove it. If it is a user, give --ids-as-is."
                    yield Row(number, fault=f"It looks like a total or a note. {cure}")
                elif any(cell.strip() for cell in cells) and cells != header:
                    fault = _misshapen(uses, cells, delimiter)
                    pairs = zip(header, cells, strict=False)
                    yield from self._rows_of(Row(number, fault=fault), pairs)
                number = skipped + 2 + reader.line_num
        except csv.Error:
            raise Problem(f"Line {number} opens a quote that is never closed.") from None

    def _rows_of(self, place: Row, pairs: Iterable[tuple[str, Any]]) -> Iterator[Row]:
        for row in nesting.flattened(pairs, self._may_be_json):
            yield self._row(place, [name for name, _ in row], [value for _, value in row])

    def _may_be_json(self, name: str) -> bool:
        choices = self.columns.choices
        use = choices.use_of(name, self.columns.preset)
        is_mapped_within = any(each.startswith(plain(name)) for each in choices.mapped)
        is_ours = use in ("totp", "recovery_codes") and not self.columns.preset
        return use is None or is_ours or (use == IGNORED and is_mapped_within)

    def _row(self, place: Row, names: list[str], values: list[Any]) -> Row:
        fault = place.fault
        try:
            if fault is None:
                return Row(
                    place.line, self.columns.fields(names, values, place.where), None, place.unit
                )
        except Invalid as invalid:
            fault = invalid.message
        # Whose it is still matters: their other rows must not be stored without it.
        uses = (self.columns.choices.use_of(name, self.columns.preset) for name in names)
        owner = {use: v for use, v in zip(uses, values, strict=False) if use and use in _NAMING}
        for name, value in zip(names, values, strict=False):
            if plain(name) == self.columns.choices.subject:
                owner["chosen_subject"] = value
        return Row(place.line, owner, fault, place.unit)

    def _recognise(self, names: list[str], *, is_json: bool = False) -> None:
        self.kind, self.columns.preset = presets.recognise(names) or (self.kind, {})
        if is_json and self.kind == presets.CLERK:
            self.kind = presets.CLERK_JSON
        if warning := presets.warning(self.kind, names):
            self.columns.warn(warning)

    def _choose_sheet(self, book: Workbook) -> str:
        """The one with users. Another may be passed over only if it holds no secrets."""
        if chosen := self.columns.choices.sheet:
            if chosen not in book.titles:
                raise Problem(f"There is no sheet {chosen!r}. There are: {book.listing}.")
            return chosen
        if len(book.titles) == 1:
            return book.titles[0]
        cure = f"Its sheets are {book.listing}. Name the one to read with --sheet."
        with_users = [title for title in book.titles if self._has_users(book.rows(title))]
        if len(with_users) != 1:
            how_many = "several sheets" if with_users else "no sheet"
            raise Problem(f"{book.name} has {how_many} with a header for users. {cure}")
        for title in (each for each in book.titles if each not in with_users):
            texts = chain.from_iterable(book.rows(title))
            if any(may_hold_a_secret(text) or is_password_hash(text) for text in texts):
                raise Problem(f"{book.name} has what may be secrets in {title!r} too. {cure}")
            self.columns.warn(f"Ignoring the sheet {title!r}.")
        return with_users[0]

    def _has_users(self, rows: Iterable[list[str]]) -> bool:
        """A sheet that explains the columns has them one under the other, and is no table."""
        known = [uses for uses in map(self._uses_in, islice(rows, _HEADER_WITHIN)) if uses]
        headers = [uses for uses in known if uses.intersection(_NAMING)]
        return any(len(uses) > 1 or len(known) == 1 for uses in headers)

    def _find_header(self, opening: list[str]) -> tuple[int, str]:
        """The lines above the header, and its delimiter. It is the line with the most columns."""
        candidates = [
            (len(found), -index, -order, delimiter)
            for index, line in enumerate(opening)
            if not _DATA.search(line)
            for order, delimiter in enumerate(_DELIMITERS)
            if (found := self._uses_in(_cells(line, delimiter))).intersection(_NAMING)
        ]
        if not candidates and any(
            len(_cells(line, each)) > _MOST_COLUMNS for line in opening for each in _DELIMITERS
        ):
            raise self._too_wide()
        if not candidates:
            raise Problem(
                f"{self.input.name} has no header with a `username`, `email` or `subject` column "
                f"in its first {_HEADER_WITHIN} lines. Columns are separated by commas, "
                "semicolons, tabs or |. To name another column, give --map COLUMN=username, or "
                "--subject-column COLUMN."
            )
        _, index, _, delimiter = max(candidates)
        return -index, delimiter

    def _too_wide(self) -> Problem:
        return Problem(f"{self.input.name} has more than {_MOST_COLUMNS} columns. Remove some.")

    def _uses_in(self, names: list[str]) -> set[str | None]:
        if len(names) > _MOST_COLUMNS:
            return set()
        choices, (_, preset) = self.columns.choices, presets.recognise(names) or ("", {})
        uses = {
            "subject" if plain(n) == choices.subject else choices.use_of(n, preset) for n in names
        }
        return uses - {None, IGNORED}


def _is_note(cells: list[str]) -> bool:
    """Whether the row begins as a note does, and holds no email, hash or secret."""
    first = next(filter(None, map(str.strip, cells)), "")
    return _NOTE.fullmatch(first) is not None and not any(
        _DATA.search(cell) or may_hold_a_secret(cell) for cell in cells
    )


def _misshapen(uses: list[str | None], cells: list[str], delimiter: str) -> str | None:
    for cell in cells:
        # A note may have several lines, but not a whole row's delimiters as well.
        taken = len(cell.strip().splitlines()) - 1
        if taken > 0 and cell.count(delimiter) >= len(uses) - 1:
            return f"It opens a quote that takes in the next {taken} line(s). Close or double it."
    if any(cell.strip() for cell in cells[len(uses) :]):
        hint = f"Put quotes around values that hold {delimiter!r}, as Argon2 hashes hold commas."
        return f"It has more cells than the header. {hint}"
    if len(cells) == 1 < len(uses):
        return f"It has no {delimiter!r}, so it is a note or a broken row."
    given = {use for use, cell in zip(uses, cells, strict=False) if cell_text(cell)}
    guards = GUARDS if given & {"password_hash", "subject", "totp"} else ()
    cut = next((g for use in uses[len(cells) :] for g in guards if use and use.startswith(g)), None)
    return (
        cut and f"It ends before its `{cut}` cell. If that is empty, add the missing {delimiter!r}."
    )


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != "\t"), [])
    except csv.Error:
        return []
