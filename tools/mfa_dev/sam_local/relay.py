"""Carries a container's AWS calls to moto, which listens on this machine's loopback only.

On Linux a container cannot reach that. But it sees the function's folder, so a Unix socket there
leads to moto, and nothing listens on any network. This file is copied into that folder, where it
stands in for the handler. It uses the standard library alone.
"""

import importlib
import os
import select
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

SOCKET = "moto.sock"
MODULE = "local_relay"


def forward(listener: socket.socket, family: int, target: Any) -> None:
    """From now on, join each connection of `listener` to a new one to `target`."""

    def join(front: socket.socket) -> None:
        with suppress(OSError), front, socket.socket(family) as back:
            back.connect(target)
            while chunk := (source := select.select([front, back], [], [])[0][0]).recv(65536):
                (back if source is front else front).sendall(chunk)

    def accept() -> None:
        with suppress(OSError):  # it has been closed
            while True:
                threading.Thread(target=join, args=(listener.accept()[0],), daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()


def handler(event: dict[str, Any], context: Any) -> Any:
    return _real_handler()(event, context)


@cache
def _real_handler() -> Callable[[dict[str, Any], Any], Any]:
    listener = socket.create_server(
        ("127.0.0.1", urlsplit(os.environ["AWS_ENDPOINT_URL"]).port or 0)
    )
    forward(listener, socket.AF_UNIX, str(Path(__file__).with_name(SOCKET)))
    real: Callable[[dict[str, Any], Any], Any] = importlib.import_module("app").handler
    return real
