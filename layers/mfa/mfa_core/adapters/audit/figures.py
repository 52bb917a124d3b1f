"""The adoption figures, kept up from the stream so that reading them scans nothing.

A tally for each account says where it is counted. It changes in one transaction with the counts, so
a record that comes twice counts once.
"""

import secrets
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from botocore.exceptions import ClientError

from mfa_core.adapters.aws import error_code, reaching
from mfa_core.adapters.table import batches, items
from mfa_core.adapters.table.items import Item
from mfa_core.errors import Unavailable
from mfa_core.rules.accounts import adoption, user_sets
from mfa_core.rules.accounts.account import Account

TALLY_PREFIX, _FIGURES = "TALLY#", "FIGURES#"
_TRIES = 6
_TOGETHER = 40  # each takes up to two of a transaction's hundred items


class _Overtaken(Exception):
    """Another transaction has changed a tally or a count since it was read."""


class Figures:
    def __init__(self, client: Any, table: str) -> None:
        self._client = client
        self._table = table

    def read(self) -> dict[str, Counter[str]]:
        """By set of users."""
        pages = self._client.get_paginator("query").paginate(
            TableName=self._table,
            KeyConditionExpression="pk = :pk",
            ExpressionAttributeValues={":pk": {"S": _FIGURES}},
            ConsistentRead=True,
        )
        by_set: dict[str, Counter[str]] = defaultdict(Counter)
        with reaching("DynamoDB"):
            for item in (item for page in pages for item in page["Items"]):
                counts = {name: int(item[name]["N"]) for name in adoption.COUNTS if name in item}
                by_set[item["sk"]["S"].partition(items.SEPARATOR)[0]].update(counts)
        return by_set

    def count(self, account: Account) -> bool:
        """Count the account as it is, or not at all if it is deleted. Returns if that is new."""
        for attempt in range(_TRIES):
            with reaching("DynamoDB"):
                key = _tally_key(account.id)
                reply = self._client.get_item(TableName=self._table, Key=key, ConsistentRead=True)
            with suppress(_Overtaken):
                return self._write(self._changes([(account, reply.get("Item"))]))
            time.sleep(secrets.randbelow(20 << attempt) / 1000)
        raise Unavailable("DynamoDB: contention on the figures")

    def count_all(self, accounts: Sequence[Account]) -> None:
        """Like `count` for each, in two calls for every 40 unless another writer comes between."""
        for start in range(0, len(accounts), _TOGETHER):
            some = accounts[start : start + _TOGETHER]
            if len(some) == 1 or not self._count_together(some):
                for account in some:
                    self.count(account)

    def _count_together(self, accounts: Sequence[Account]) -> bool:
        keys = [_tally_key(each.id) for each in accounts]
        stored = {item["pk"]["S"]: item for item in batches.read(self._client, self._table, keys)}
        pairs = [(each, stored.get(TALLY_PREFIX + each.id)) for each in accounts]
        try:
            self._write(self._changes(pairs))
        except _Overtaken:
            return False
        return True

    def _write(self, actions: list[Item]) -> bool:
        with reaching("DynamoDB"):
            try:
                if actions:
                    self._client.transact_write_items(TransactItems=actions)
            except ClientError as error:
                if error_code(error) == "TransactionCanceledException":
                    raise _Overtaken from None
                raise
        return bool(actions)

    def _changes(self, pairs: Iterable[tuple[Account, Item | None]]) -> list[Item]:
        """The transaction for these accounts, each with its stored tally."""
        actions, shard = [], ""
        steps: dict[str, Counter[str]] = defaultdict(Counter)
        for account, old in pairs:
            if change := self._tally(account, old):
                action, users, its_steps = change
                actions.append(action)
                steps[users].update(its_steps)
                shard = account.id[-1]  # so that transactions seldom meet
        return actions + [{"Update": self._adding(u, shard, each)} for u, each in steps.items()]

    def _tally(self, account: Account, old: Item | None) -> tuple[Item, str, dict[str, int]] | None:
        """The write of its tally, its set of users and the steps of the counts, if any change."""
        key = _tally_key(account.id)
        before = old["counts"]["S"].split() if old else []
        after = [] if account.expires_at else adoption.counted_in(account)
        # `mfa reindex` and the stream may pass each other.
        is_same = old is not None and int(old["created"]["N"]) == account.created_at
        if before == after or (old and is_same and int(old["version"]["N"]) > account.version):
            return None
        users = old["users"]["S"] if old else user_sets.of(account)
        tally: Item = {"TableName": self._table, "ConditionExpression": "attribute_not_exists(pk)"}
        if old:
            tally["ConditionExpression"] = "#v = :version AND #c = :counts"
            tally["ExpressionAttributeNames"] = {"#v": "version", "#c": "counts"}
            tally["ExpressionAttributeValues"] = {
                ":version": old["version"],
                ":counts": old["counts"],
            }
        item = key | {
            "format": {"N": "2"},
            "users": {"S": users},
            "counts": {"S": " ".join(after)},
            "created": {"N": str(account.created_at)},
            "version": {"N": str(account.version)},
        }
        own = {"Put": tally | {"Item": item}} if after else {"Delete": tally | {"Key": key}}
        return own, users, {name: 1 if name in after else -1 for name in {*before} ^ {*after}}

    def _adding(self, users: str, shard: str, steps: Mapping[str, int]) -> Item:
        added = ", ".join(f"#{name} :{name}" for name in steps)
        return {
            "TableName": self._table,
            "Key": {"pk": {"S": _FIGURES}, "sk": {"S": users + items.SEPARATOR + shard}},
            "UpdateExpression": f"SET #format = :format ADD {added}",
            "ExpressionAttributeNames": {f"#{name}": name for name in (*steps, "format")},
            "ExpressionAttributeValues": {f":{name}": {"N": str(n)} for name, n in steps.items()}
            | {":format": {"N": "2"}},
        }


def _tally_key(account_id: str) -> Item:
    return {"pk": {"S": TALLY_PREFIX + account_id}, "sk": {"S": "STATE"}}
