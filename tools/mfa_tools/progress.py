"""Showing how far a long command has come."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

import click

_T = TypeVar("_T")


def counted(accounts: Iterable[_T], label: str = "Accounts") -> Iterator[_T]:
    """Pass them on, and count them on standard error if that is a terminal."""
    hidden = not sys.stderr.isatty()
    with click.progressbar(
        accounts, label=label, show_pos=True, file=sys.stderr, hidden=hidden, update_min_steps=50
    ) as progress:
        yield from progress
