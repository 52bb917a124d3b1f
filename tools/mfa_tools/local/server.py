"""A WSGI application on 127.0.0.1 that answers one request at a time."""

import logging
import socket
import threading
from typing import Any

from waitress import wasyncore
from waitress.server import create_server

from mfa_tools.problem import Problem

HOST = "127.0.0.1"
_GATEWAY_BODY_LIMIT = 10 * 1024 * 1024

# Requests queue here by design.
logging.getLogger("waitress.queue").setLevel(logging.ERROR)


def cannot_listen(port: int, error: OSError, option: str) -> Problem:
    reason = str(error.strerror).partition(" (")[0].lower()
    return Problem(f"Cannot listen on port {port}: {reason}. Try another {option}.")


class Server:
    """Binds at once, so that a port in use fails before anything slow has started."""

    def __init__(self, port: int = 0) -> None:
        try:
            self._socket = socket.create_server((HOST, port), backlog=1024)
        except OSError as error:
            raise cannot_listen(port, error, "--port") from None
        self.port: int = self._socket.getsockname()[1]
        self.url = f"http://{HOST}:{self.port}"
        self._channels: dict[int, Any] = {}
        self._running: tuple[Any, threading.Thread] | None = None

    def start(self, application: Any) -> None:
        server = create_server(
            application,
            map=self._channels,
            sockets=[self._socket],
            threads=1,
            connection_limit=1000,
            channel_timeout=2**31,  # closing an idle connection can race with its next request
            asyncore_use_poll=True,
            max_request_body_size=_GATEWAY_BODY_LIMIT,
        )
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        self._running = server, thread

    def close(self) -> None:
        if self._running:
            server, thread = self._running
            server.task_dispatcher.shutdown()
            server.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
            thread.join(timeout=5)
            self._running = None
        self._socket.close()
