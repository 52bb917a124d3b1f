"""Fields whose name in the table differs from their name in the code."""

from dataclasses import Field
from typing import Any


def stored_as(name: str) -> dict[str, str]:
    """The `metadata` of a field that has been renamed, since its stored name must not change."""
    return {"stored as": name}


def stored_name(field: Field[Any]) -> str:
    return str(field.metadata.get("stored as", field.name))
