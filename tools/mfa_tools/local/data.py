"""A folder in which the local stack keeps its table and secrets. It is for development only.

Each write is in SQLite before moto's answer leaves, so a kill loses nothing that anyone was told.
"""

import io
import json
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.dynamodb.models import dynamodb_backends
from moto.secretsmanager.models import secretsmanager_backends

from mfa_tools.local.isolation import REGION
from mfa_tools.problem import Problem

_FILE = "stack.sqlite"
_WRITES = ("PutItem", "UpdateItem", "DeleteItem", "TransactWriteItems", "BatchWriteItem")
_Application = Callable[[dict[str, Any], Any], Iterable[bytes]]


class DataFolder:
    def __init__(self, folder: Path) -> None:
        """Makes the folder if need be, and holds it against a second stack until `close`."""
        if folder.is_dir() and any(folder.iterdir()) and not (folder / _FILE).exists():
            raise Problem(f"{folder} has other files. Give --data a new or empty folder.")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            folder.chmod(0o700)
            (folder / _FILE).touch(0o600)
            (folder / ".gitignore").write_text("*\n")
            self._database = sqlite3.connect(folder / _FILE, timeout=0, check_same_thread=False)
            self._database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;"
                "PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE;"
                "CREATE TABLE IF NOT EXISTS kept (kind, name, value, PRIMARY KEY (kind, name));"
                "COMMIT;"
            )
        except OSError as error:
            raise Problem(f"Cannot keep data in {folder}: {error.strerror}.") from None
        except sqlite3.Error as error:
            is_busy = error.sqlite_errorname == "SQLITE_BUSY"
            cause = "another `mfa serve` is using it" if is_busy else f"{_FILE} is damaged"
            raise Problem(f"Cannot keep data in {folder}: {cause}.") from None
        self._lock = threading.Lock()

    def close(self) -> None:
        self._database.close()

    def read(self, kind: str) -> dict[str, Any]:
        with self._lock:
            rows = self._database.execute("SELECT name, value FROM kept WHERE kind = ?", [kind])
            return {name: json.loads(value) for name, value in rows}

    def write(self, kind: str, values: dict[str, Any]) -> None:
        """Store all or none. A value of None removes its name."""
        with self._lock, self._database as database:
            for name, value in values.items():
                database.execute("DELETE FROM kept WHERE kind = ? AND name = ?", [kind, name])
                if value is not None:
                    database.execute(
                        "INSERT INTO kept VALUES (?, ?, ?)", [kind, name, json.dumps(value)]
                    )

    def restore(self, table: str) -> None:
        """Put what was kept into moto, but for the items that the table's TTL would have taken."""
        items = self.read("item")
        expired = [key for key, item in items.items() if _expires(item) < time.time()]
        self.write("item", dict.fromkeys(expired))
        for key in items.keys() - expired:
            dynamodb_backends[DEFAULT_ACCOUNT_ID][REGION].put_item(table, items[key])
        for name, value in self.read("secret").items():
            secretsmanager_backends[DEFAULT_ACCOUNT_ID][REGION].create_secret(
                name, value, None, None, None, None, None, replica_regions=[], force_overwrite=False
            )

    def recording(self, moto: _Application, table: str) -> _Application:
        """`moto`, with what each request changes written here. It must serve one at a time."""

        def application(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
            body = environ["wsgi.input"].read()
            answer = list(moto(environ | {"wsgi.input": io.BytesIO(body)}, start_response))
            service, _, operation = environ.get("HTTP_X_AMZ_TARGET", "").partition(".")
            if service.startswith("DynamoDB") and operation in _WRITES:
                keys = _keys_in(json.loads(body))
                self.write("item", {json.dumps(key): _item(table, key) for key in keys})
            elif service == "secretsmanager" and not operation.startswith("Get"):
                self.write("secret", dict.fromkeys(self.read("secret")) | _secrets())
            return answer

        return application


def _expires(item: dict[str, Any]) -> float:
    return float(item.get("expires", {}).get("N", "inf"))


def _keys_in(request: Any) -> Iterator[dict[str, Any]]:
    """Of every `Item` and `Key`, however deep in a batch or a transaction."""
    if isinstance(request, dict) and {"pk", "sk"} <= request.keys():
        yield {name: {"S": request[name].get("S")} for name in ("pk", "sk")}
    elif isinstance(request, dict | list):
        for inner in request.values() if isinstance(request, dict) else request:
            yield from _keys_in(inner)


def _item(table: str, key: dict[str, Any]) -> dict[str, Any] | None:
    found = dynamodb_backends[DEFAULT_ACCOUNT_ID][REGION].get_item(table, key)
    return found.to_json()["Attributes"] if found else None


def _secrets() -> dict[str, str | None]:
    """The present value of each secret."""
    return {
        secret.name: version.get("secret_string")
        for secret in secretsmanager_backends[DEFAULT_ACCOUNT_ID][REGION].secrets.values()
        for version in secret.versions.values()
        if "AWSCURRENT" in version["version_stages"] and not secret.is_deleted()
    }
