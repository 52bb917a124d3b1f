"""Holding a whole import before its first write, so that a user's rows meet wherever they stand.

A nameless database spills to disk, so memory is flat. What goes into it is encrypted under a key
that only this process has, so no secret of a pipe touches a disk in the clear.
"""

import hmac
import io
import os
import pickle
import sqlite3
from collections.abc import Iterator
from itertools import count
from typing import IO, Any

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

_CHUNK = 256 * 1024


class Staging:
    def __init__(self) -> None:
        self._cipher, self._key = AESGCM(AESGCM.generate_key(256)), os.urandom(32)
        self._db = sqlite3.connect("")
        self._db.execute("CREATE TABLE held (number INTEGER PRIMARY KEY, owner UNIQUE, box)")
        self.length = 0

    def add(self, content: Any, owner: str = "") -> None:
        self.length += 1
        row = self.length, self._mark(owner), self._box(content)
        self._db.execute("INSERT INTO held VALUES (?, ?, ?)", row)

    def find(self, owner: str) -> Any:
        query = "SELECT box FROM held WHERE owner = ?"
        found = self._db.execute(query, [self._mark(owner)]).fetchone()
        return found and self._opened(found[0])

    def replace(self, content: Any, owner: str) -> None:
        row = self._box(content), self._mark(owner)
        self._db.execute("UPDATE held SET box = ? WHERE owner = ?", row)

    def __iter__(self) -> Iterator[Any]:
        rows = self._db.execute("SELECT box FROM held ORDER BY number")
        return (self._opened(box) for (box,) in rows)

    def _mark(self, owner: str) -> bytes | None:
        return hmac.digest(self._key, ascii(owner).encode(), "sha256")[:16] if owner else None

    def _box(self, content: Any) -> bytes:
        nonce = os.urandom(12)
        return nonce + self._cipher.encrypt(nonce, pickle.dumps(content), None)

    def _opened(self, box: bytes) -> Any:
        clear = self._cipher.decrypt(box[:12], box[12:], None)
        return pickle.loads(clear)  # noqa: S301 - the cipher vouches for it

    def close(self) -> None:
        self._db.close()


class Recording:
    """A pipe that can be read again from its start. What has passed is held as a Staging is."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe, self._chunks = pipe, Staging()

    def play(self) -> IO[bytes]:
        return io.BufferedReader(_Chunks(self._from_the_start()))

    def close(self) -> None:
        self._chunks.close()

    def _from_the_start(self) -> Iterator[bytes]:
        for number in count(1):
            if number > self._chunks.length:
                self._chunks.add(self._pipe.read(_CHUNK), str(number))
            if not (chunk := self._chunks.find(str(number))):
                return
            yield chunk


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._current = chunks, io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if size := self._current.readinto(buffer):
            return size
        self._current = io.BytesIO(next(self._chunks, b""))
        return self._current.readinto(buffer)
