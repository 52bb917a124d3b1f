"""Nested JSON as rows of a table, whether it is the file or lies in one of its cells."""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from mfa_tools.transfer.mapping import headings
from mfa_tools.transfer.values import cells

Pairs = list[tuple[str, Any]]


def flattened(
    pairs: Iterable[tuple[str, Any]], opens: Callable[[str], bool], prefix: str = ""
) -> list[Pairs]:
    """Nested names with dots. Each object in a list makes a row of its own, as a join would.

    `opens` says under which names text is read as JSON.
    """
    shared: Pairs = []
    joined: list[Pairs] = []
    for own, given in pairs:
        name = prefix + own
        is_json = isinstance(given, str) and given.lstrip()[:1] in ("{", "[") and opens(name)
        inner = _parsed(given) if is_json else given
        inner = _tidied(name, inner) if isinstance(inner, dict) else inner
        if isinstance(inner, dict):
            first, *others = flattened(inner.items(), opens, f"{name}.")
            joined += [first, *others] if others else []
            shared += [] if others else first
        elif isinstance(inner, list) and any(isinstance(each, dict) for each in inner):
            objects = (each if isinstance(each, dict) else {"value": each} for each in inner)
            joined += [row for o in objects for row in flattened(o.items(), opens, f"{name}.")]
        elif isinstance(inner, list):
            shared += [(name, each) for each in inner]
        else:
            shared.append((name, inner))
    return [shared + row for row in joined] or [shared]


def _tidied(name: str, value: dict[str, Any]) -> Any:
    """Node's bytes become hex. Names that are secrets or codes become values, and are not shown."""
    if value.get("type") == "Buffer":
        with suppress(KeyError, TypeError, ValueError):
            return bytes(list(value["data"])).hex()
    mark = r"[\d-]" if "codes" in headings.hints(name) else r"(\d.*){3}"
    data = [
        key
        for key in value
        if (re.fullmatch("[A-Za-z0-9 -]{8,64}", key) and re.search(mark, key))
        or (not re.fullmatch("[a-z]+", key) and cells.may_hold_a_secret(key))
    ]
    others = dict(value)
    for key in data:
        del others[key]
    return [others | {"key": key, "value": value[key]} for key in data] or value


def _parsed(text: str) -> Any:
    try:
        return json.loads(text) or text
    except (ValueError, RecursionError):
        return text
