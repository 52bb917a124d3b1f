"""What the audit function has not got done: how far behind it is, and the mail that it gave up."""

from collections.abc import Iterable
from typing import Any

from mfa_core.adapters.aws import reaching
from mfa_core.adapters.table import batches, items
from mfa_core.adapters.table.items import Item

UNSENT_DAYS = 14  # as long as a dead letter is kept
_LAG = {"pk": {"S": "LIST#lag"}, "sk": {"S": "STATE"}}
_UNSENT = {"S": "LIST#unsent"}
_LAG_LIFETIME = 3 * 60  # Lambda waits at most a minute between the tries of a batch

_Key = tuple[str, str]  # an account's id, and a place in its history


class Backlog:
    def __init__(self, client: Any, table: str) -> None:
        self._client = client
        self._table = table

    def note_lag(self, seconds: int, now: int) -> None:
        values = {"seconds": {"N": str(seconds)}, "expires": {"N": str(now + _LAG_LIFETIME)}}
        batches.write(self._client, self._table, put=[_LAG | items.FORMAT_ATTRIBUTE | values])

    def lag(self, now: int) -> int:
        """The seconds by which the audit function has lately found itself behind, or 0."""
        with reaching("DynamoDB"):
            reply = self._client.get_item(TableName=self._table, Key=_LAG, ConsistentRead=True)
        item = reply.get("Item")
        return int(item["seconds"]["N"]) if item and now < int(item["expires"]["N"]) else 0

    def add_unsent(self, key: _Key, now: int) -> None:
        values = items.FORMAT_ATTRIBUTE | {"expires": {"N": str(now + UNSENT_DAYS * 24 * 3600)}}
        batches.write(self._client, self._table, put=[_unsent_key(key) | values])

    def remove_unsent(self, keys: Iterable[_Key]) -> None:
        batches.write(self._client, self._table, delete=[_unsent_key(each) for each in keys])

    def unsent(self, now: int) -> list[_Key]:
        """The events whose mail was given up, each account's in order."""
        pages = self._client.get_paginator("query").paginate(
            TableName=self._table,
            KeyConditionExpression="pk = :pk",
            ExpressionAttributeValues={":pk": _UNSENT},
            ConsistentRead=True,
        )
        with reaching("DynamoDB"):
            live = [i for page in pages for i in page["Items"] if now < int(i["expires"]["N"])]
        return [item["sk"]["S"].partition("_")[::2] for item in live]


def _unsent_key(key: _Key) -> Item:
    return {"pk": _UNSENT, "sk": {"S": "_".join(key)}}
