"""Whether lines are text, JSON Lines, one JSON document or XML; and the objects in them."""

import json
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice
from typing import Any, Literal

from mfa_tools.problem import Problem
from mfa_tools.transfer.files.opening import LONGEST_WHOLE, Input

_SPACE = re.compile(r"\s*")
_YAML_KEY = re.compile(r"""(- )?['"]?[\w.@ -]+['"]?:( |$)""")
_YAML_OTHER = re.compile(r"---|#|- ")


class Document:
    def __init__(self, source: Input) -> None:
        self._source, lines = source, source.lines()
        opening = list(islice(lines, 50))
        filled = [line.strip() for line in opening if line.strip()]
        if not filled:
            raise Problem(f"{source.name} is empty.")
        self.opening = filled  # its first lines that are not blank
        self.lines = chain(opening, lines)
        self.form: Literal["text", "lines", "whole", "xml"] = "text"
        self._first: Any = None
        if re.match(r"<[?!\w]", filled[0]):
            self.form = "xml"
        elif re.match(r"\[\s*($|[{\[\]])|\{$", filled[0]):
            self.form = "whole"
        elif any(re.match(r'\{\s*"', line) for line in filled[:3]):
            self._first = next((v for v in map(_parsed, filled[:3]) if isinstance(v, dict)), None)
            self.form = "lines" if self._first and not _wraps_users(self._first) else "whole"
            if self._first is None and len(filled) == 1:
                self.form = "lines"  # one broken line
        else:
            _refuse_unread_formats(source.name, filled)

    @property
    def first(self) -> dict[str, Any]:
        """The first object, by which a system is known."""
        found = next(iter(self.values), None) if self.form == "whole" else self._first
        return found if isinstance(found, dict) else {}

    def text(self) -> str:
        return "".join(self._bounded())

    @cached_property
    def values(self) -> list[Any]:
        """All that it holds, and an array's entries one by one. It reads the whole into memory."""
        text, found, decoder = self.text(), [], json.JSONDecoder()
        position = _skip(text, 0)
        try:
            while position < len(text):
                value, end = decoder.raw_decode(text, position)
                found += value if isinstance(value, list) else [value]
                position = _skip(text, end)
        except RecursionError:
            raise Problem(f"{self._source.name} nests its JSON hundreds of levels deep.") from None
        except ValueError as error:
            where = f", in line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
            raise Problem(f"{self._source.name} is not whole JSON{where}.") from None
        return found

    def objects(self) -> Iterator[tuple[int, Any]]:
        """Each with the number of its line, or of its entry."""
        if self.form == "lines":
            return ((n, _parsed(line)) for n, line in enumerate(self.lines, 1) if line.strip())
        return enumerate(
            chain.from_iterable(v["users"] if _wraps_users(v) else [v] for v in self.values), 1
        )

    def _bounded(self) -> Iterator[str]:
        size = 0
        for line in self.lines:
            if (size := size + len(line)) > LONGEST_WHOLE:
                raise self._source.too_large()
            yield line


def _refuse_unread_formats(name: str, lines: list[str]) -> None:
    """Name a format that no option can import, since advice about headers would mislead."""
    cure = "Make a CSV file of it, with the columns `username` and `totp`."
    if all(re.fullmatch(r"otpauth://[^\t,;|]+", line) for line in lines):
        raise Problem(f"{name} is a list of otpauth URIs, whose labels need not be users. {cure}")
    rest = [line for line in lines if not _YAML_KEY.match(line)]
    if len(lines) - len(rest) > 1 and all(map(_YAML_OTHER.match, rest)):
        raise Problem(f"{name} looks like YAML or LDIF, which is not read. {cure}")


def _wraps_users(value: Any) -> bool:
    return isinstance(value, dict) and isinstance(value.get("users"), list)


def _skip(text: str, position: int) -> int:
    found = _SPACE.match(text, position)
    return found.end() if found else position


def _parsed(line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
