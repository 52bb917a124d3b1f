"""Rows for a terminal, and for a spreadsheet."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Sequence

import click

from mfa_core.rules.accounts import names

# Where a spreadsheet would begin a formula: at the start, or where it may split a cell anew.
_FORMULA = re.compile(r"""(^|[;,\t])(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")
# What it would take for a number or a date, and show as something else.
_MANGLED = re.compile(r"0\d+|\d{12,}|\d+[eE]\d+|\d+([-/.:,]\d+)+")


def aligned(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [list(header), *([_shown(_text(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def as_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """An apostrophe marks what would otherwise not stay text."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_inert(c) if isinstance(c, str) else _text(c) for c in row] for row in rows)
    return output.getvalue()


def print_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print UTF-8, whatever the locale. Excel reads that only after a byte order mark.

    A pipe in a UTF-8 locale gets no mark, since it would become part of a script's first heading.
    """
    text = as_csv(header, rows)
    if text.isascii() or not isinstance(sys.stdout, io.TextIOWrapper) or sys.stdout.isatty():
        click.echo(text, nl=False)
        return
    is_for_a_script = not sys.stdout.seekable() and sys.stdout.encoding.lower() == "utf-8"
    click.echo(text.encode("utf-8" if is_for_a_script else "utf-8-sig"), nl=False)


def _shown(text: str) -> str:
    """Nothing in a user's text may steer the terminal, or reorder the line."""
    return "".join(char if names.is_one_line(char) else "\ufffd" for char in text)


def _inert(text: str) -> str:
    return f"'{text}" if _MANGLED.fullmatch(text) else _FORMULA.sub(r"\1'", text)


def _text(cell: object) -> str:
    return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)
