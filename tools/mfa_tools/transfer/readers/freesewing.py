"""Accounts from the SQLite database of a FreeSewing backend."""

import hashlib
import json
import re
import sqlite3
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives import padding
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import apikeys, imported_hashes, names
from mfa_core.rules.accounts.account import ROLE_LEVELS, Account, ApiKey, new_account
from mfa_tools.problem import Problem
from mfa_tools.transfer import user_record
from mfa_tools.transfer.importer import Candidate
from mfa_tools.transfer.values import cells, otp

_ACTIVE = 1
_USER_COLUMNS = "id, username, email, password, role, status, mfaEnabled, mfaSecret, createdAt"
_KEY_COLUMNS = "id, secret, level, name, userId, createdAt, expiresAt"
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError)


class Database:
    def __init__(self, path: Path, encryption_key: str) -> None:
        if not path.is_file():
            raise Problem(f"There is no database at {path}.")
        self._key = hashlib.scrypt(
            encryption_key.encode(), salt=b"FreeSewing", n=16384, r=8, p=1, dklen=32
        )
        try:
            self._db = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
            self._db.row_factory = sqlite3.Row
            sample = self._db.execute(f"SELECT {_USER_COLUMNS} FROM User LIMIT 20").fetchall()  # noqa: S608
            # An indexed copy, since FreeSewing has no index on a key's owner.
            self._db.execute(f"CREATE TEMP TABLE keys AS SELECT {_KEY_COLUMNS} FROM Apikey")  # noqa: S608
            self._db.execute("CREATE INDEX temp.by_user ON keys (userId)")
            self.length: int = self._db.execute("SELECT count(*) FROM User").fetchone()[0]
        except sqlite3.Error as error:
            raise Problem(f"{path} is not a FreeSewing database: {error}.") from None
        if sample and not any(self._opens(user["email"]) for user in sample):
            raise Problem("BACKEND_ENC_KEY does not decrypt this database.")

    def candidates(self, now: int) -> Iterator[Candidate]:
        try:
            for number, user in enumerate(self._db.execute("SELECT * FROM User ORDER BY id"), 1):
                content: Account | str
                left_out = Counter[str]()
                try:
                    content = self._account(dict(user), now, left_out)
                except Invalid as invalid:
                    content = invalid.message
                except _MALFORMED:
                    content = "One of its values is damaged, or does not decrypt."
                yield Candidate(number, f"user {user['id']}", content, left_out)
        except sqlite3.Error as error:
            raise Problem(f"The database is damaged: {error}.") from None
        finally:
            self._db.close()

    def _account(self, user: dict[str, Any], now: int, left_out: Counter[str]) -> Account:
        account = new_account(
            int(user["createdAt"]) // 1000,
            username=names.username(user["username"]),
            email=names.email(self._decrypt(user["email"]) if user["email"] else None),
            role=user["role"] if user["role"] in ROLE_LEVELS else "user",
            blocked=int(user["status"]) != _ACTIVE or user["role"] == "blocked",
            password_hash=_hash(user["password"]) if user["password"] else None,
        )
        account.id = str(int(user["id"]))  # apps have stored it
        # The secret is there before it is confirmed, and stays after MFA is turned off.
        has_mfa = cells.flag(cells.cell_text(user["mfaEnabled"] or 0))
        if has_mfa is None:
            raise otp.refusal("Its 'mfaEnabled' is neither a yes nor a no.")
        if has_mfa:
            account.authenticators = [otp.authenticator_from(self._decrypt(user["mfaSecret"]), now)]
            data = self._decrypt(user["data"]) if user.get("data") else {}
            data = json.loads(data) if isinstance(data, str) else data or {}
            hashes = dict.fromkeys(data.get("mfaScratchCodes") or ())
            whole = [each for each in hashes if re.fullmatch("[0-9a-f]{64}", each)]
            account.short_scratch = whole[: user_record.MAX_RECOVERY_CODES]
            if lost := len(hashes) - len(account.short_scratch):
                left_out["scratch codes that are damaged, or too many"] = lost
        keys = self._db.execute("SELECT * FROM keys WHERE userId = ?", (user["id"],))
        account.apikeys = [
            self._apikey(key, account) for key in keys if int(key["expiresAt"]) // 1000 > now
        ]
        if len(account.apikeys) > apikeys.MAX_KEYS:
            raise otp.refusal(f"It has more than {apikeys.MAX_KEYS} API keys. Delete some.")
        return user_record.marked(account)

    def _apikey(self, key: sqlite3.Row, owner: Account) -> ApiKey:
        if not apikeys.KEY_ID.fullmatch(key["id"]):
            raise otp.refusal("One of its API keys has an id that we cannot take.")
        name = self._decrypt(key["name"]) if self._opens(key["name"]) else key["name"]
        name = "".join(filter(names.is_one_line, str(name or ""))).strip()
        return ApiKey(
            id=key["id"],
            name=name[: names.MAX_NAME] or "imported",
            level=max(0, min(int(key["level"]), owner.level)),
            secret_hash=_hash(key["secret"]),
            created_at=int(key["createdAt"]) // 1000,
            expires_at=int(key["expiresAt"]) // 1000,
        )

    def _opens(self, stored: str) -> bool:
        try:
            self._decrypt(stored)
        except _MALFORMED:
            return False
        return True

    def _decrypt(self, stored: str) -> Any:
        box = json.loads(stored)
        cipher = Cipher(algorithms.AES(self._key), modes.CBC(bytes.fromhex(box["iv"]))).decryptor()
        padded = cipher.update(bytes.fromhex(box.get("ct") or box["encrypted"])) + cipher.finalize()
        unpadder = padding.PKCS7(128).unpadder()
        return json.loads(unpadder.update(padded) + unpadder.finalize())


def _hash(stored: str) -> str:
    value = json.loads(stored)
    is_bcrypt = value["type"] == "v2"
    return imported_hashes.accept(
        value["data"] if is_bcrypt else f"freesewing${value['salt']}${value['hash']}"
    )
