"""Changing the key ring while the service runs."""

import json
import secrets
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from botocore.exceptions import ClientError

from mfa_core.adapters import keys
from mfa_core.adapters.aws import error_code
from mfa_core.errors import IntegrityFailure, NotFound
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption import keyring, sealed
from mfa_core.rules.encryption.keyring import KeyRing, RootKey
from mfa_core.rules.times import iso
from mfa_core.usecases.service import clock
from mfa_tools.problem import Problem
from mfa_tools.stack import bulk
from mfa_tools.stack.census import Census
from mfa_tools.stack.deployment import Deployment

# An instance that meets an unknown key reloads the ring, unless it did so within the refresh
# interval. A key that lies unused for longer than that can surprise no instance. Nor can it
# surprise an app's JWT library, of which many fetch our keys again only after 30 seconds.
ACTIVATION_DELAY = 2 * keys.REFRESH_INTERVAL + 30
_STAGE = "MFA_NEXT"


class Rotation:
    def __init__(
        self,
        deployment: Deployment,
        progress: Callable[[Iterable[Account]], Iterable[Account]] = iter,
    ) -> None:
        self._progress, self._census = progress, Census(deployment.service)
        self._deployment = deployment
        self._service = deployment.service
        self._client = deployment.aws.client("secretsmanager")
        self._secret_id = deployment.service.settings.key_ring
        stored = self._client.get_secret_value(SecretId=self._secret_id, VersionStage="AWSCURRENT")
        self._version = stored["VersionId"]
        self.ring = KeyRing(stored["SecretString"])
        self._entries: dict[str, Any] = json.loads(stored["SecretString"])

    def usage(self, *, surely: bool = False) -> Counter[str]:
        """Count the accounts with a secret under each key. With `surely`, it scans the table."""
        accounts = self._progress(self._census.scanned() if surely else self._census.everyone())
        return Counter(key_id for account in accounts for key_id in sealed.key_ids(account))

    def rotate(self) -> RootKey:
        active_from = max(clock() + ACTIVATION_DELAY, self._newest().active_from + 1)
        root = secrets.token_hex(32)
        self._store(self._entries | {f"{keyring.ENTRY_PREFIX}{active_from}": root})
        self._deployment.registry.rotate_key(self._stored_ring())
        key = RootKey(root, active_from)
        self._record("keyRotated", key=key.id)
        return key

    def adopt(self, stored: str) -> KeyRing:
        """Take in another ring's keys. Ours stay the newest, since instances may seal with one."""
        entries = json.loads(stored)
        active_from = max(clock(), *(key.active_from for key in KeyRing(stored).keys.values()))
        for name, root in self._entries.items():
            if name.startswith(keyring.ENTRY_PREFIX) and root not in entries.values():
                active_from += 1
                entries[f"{keyring.ENTRY_PREFIX}{active_from}"] = root
        self._store(entries)
        return self._stored_ring()

    def reencrypt(self) -> tuple[int, list[str]]:
        """Encrypt every secret with the newest key. Return a count, and the failed accounts."""
        newest = self._newest()
        if (wait := newest.active_from - time.time()) > 0:
            time.sleep(wait)
        self._deployment.registry.reseal_keys(self._stored_ring())

        def rule(account: Account, now: int) -> None:
            def reseal(value: str, context: str) -> str:
                return self.ring.seal(self.ring.open(value, context), context, now)

            sealed.convert(account, reseal)

        damaged: list[str] = []

        def change(account: Account) -> bool:
            try:
                self._service.change(account, self._deployment.actor, rule)
            except NotFound:  # deleted meanwhile
                return False
            except IntegrityFailure:
                damaged.append(account.id)
                return False
            return True

        # An account that the directory lacks keeps its old key, and `retire` finds it.
        accounts = self._progress(self._census.everyone())
        changed = sum(
            bulk.in_parallel(change, (a for a in accounts if sealed.key_ids(a) - {newest.id}))
        )
        self._record("keysReencrypted", accounts=changed)
        return changed, damaged

    def retire(self, key_id: str | None, *, end_sign_ins: bool) -> list[str]:
        """Remove one old key, or all of them. Raises Problem if any is still in use."""
        ordered = list(self.ring.keys.values())
        successors = dict(pairwise(ordered))
        if key_id and key_id not in self.ring.keys:
            raise Problem(f"The ring has no key {key_id!r}. See `mfa keys list`.")
        chosen = [key for key in successors if key_id in (None, key.id)]
        if not chosen:
            raise Problem(
                "The newest key is in use, and cannot be retired. Run `mfa keys rotate` first."
            )
        for key in chosen:
            self._require_idle(key, successors[key], end_sign_ins)
        # After the check of the time, so that nothing can be sealed anew.
        usage = self.usage(surely=True)
        for key in chosen:
            if usage[key.id]:
                raise Problem(
                    f"Secrets of {usage[key.id]} account(s) are still encrypted with key {key.id}. "
                    "Run `mfa keys reencrypt` first. If you have, run `mfa reindex` and repeat it."
                )
        leaked = [key.id for key in chosen] if end_sign_ins else []
        self._deployment.registry.reseal_keys(self._stored_ring(), leaked)
        gone = {f"{keyring.ENTRY_PREFIX}{key.active_from}" for key in chosen}
        self._store({name: value for name, value in self._entries.items() if name not in gone})
        self._record("keysRetired", keys=[key.id for key in chosen], endSignIns=end_sign_ins)
        return [key.id for key in chosen]

    def _record(self, event_type: str, **detail: Any) -> None:
        self._service.record(self._deployment.actor, event_type, **detail)

    def _require_idle(self, key: RootKey, successor: RootKey, end_sign_ins: bool) -> None:
        last_use = successor.active_from + keys.MAX_AGE + 60  # a request in flight, a clock's error
        if clock() < last_use:
            raise Problem(f"Running instances may still use key {key.id} until {iso(last_use)}.")
        last_token = last_use + self._service.settings.token_lifetime
        if clock() < last_token and not end_sign_ins:
            raise Problem(
                f"Tokens signed with key {key.id} are in use until {iso(last_token)}. "
                "Wait, or give --end-sign-ins."
            )

    def _stored_ring(self) -> KeyRing:
        return KeyRing(keys.read_secret(self._client, self._secret_id))

    def _newest(self) -> RootKey:
        return list(self.ring.keys.values())[-1]

    def _store(self, entries: dict[str, Any]) -> None:
        """Replace the ring, unless someone else has since it was read: no key may get lost."""
        version = str(uuid.uuid4())
        self._client.put_secret_value(
            SecretId=self._secret_id,
            SecretString=json.dumps(entries),
            ClientRequestToken=version,
            VersionStages=[_STAGE],
        )
        try:
            self._client.update_secret_version_stage(
                SecretId=self._secret_id,
                VersionStage="AWSCURRENT",
                MoveToVersionId=version,
                RemoveFromVersionId=self._version,
            )
        except ClientError as error:
            if error_code(error) == "InvalidParameterException":
                raise Problem("The key ring changed meanwhile. See `mfa keys list`.") from None
            raise
