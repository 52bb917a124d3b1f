"""Building an API function's handler, as quickly as a cold start allows."""

import gc
from collections.abc import Callable
from pathlib import Path
from typing import Any

_Handler = Callable[[dict[str, Any], Any], dict[str, Any]]
_STACK_SLOTS = 33_000  # just over 256 KiB, so that CPython rounds its chunk up to twice that


def handler_of(function: str, folder: Path | None = None) -> _Handler:
    """The handler of `function`, by its name in `http/table.py`.

    `folder` is the function's own, if it serves files.
    """
    # What is imported and built here lives as long as the instance. Not collecting it saves 19 ms.
    gc.disable()
    try:
        handler = _build(function, folder)
        gc.freeze()
        return handler
    finally:
        gc.enable()


def _build(function: str, folder: Path | None) -> _Handler:
    from mfa_core.http import table  # noqa: PLC0415 - here, so that it gains by this module's work

    if function != "KeyFunction":
        import jwt  # noqa: F401, PLC0415 - or the first request with a token would wait 28 ms

    return table.handler(function, folder)


# CPython keeps its frames in chunks of 16 KiB, and frees a chunk as soon as it is empty. If an
# import runs a loop at a chunk's edge, each call maps and unmaps memory, which costs up to 50 ms.
# A frame this large gets a chunk with room for all the imports below it.
_build.__code__ = _build.__code__.replace(co_stacksize=_STACK_SLOTS)
