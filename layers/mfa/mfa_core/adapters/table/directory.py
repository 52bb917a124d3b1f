"""Finding accounts by name or address, without a scan. An account's write keeps its entries."""

import heapq
from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any

from mfa_core.adapters.aws import reaching
from mfa_core.adapters.table import batches, items
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.factors import serials

MOST = batches.MOST_READS


class Directory:
    def __init__(self, client: Any, table: str) -> None:
        self._client = client
        self._table = table

    def named(self, text: str) -> list[Account]:
        """The accounts that have `text` as their name or address; twice if it is both."""
        prefix = items.directory_label(text) + items.SEPARATOR
        pages = (self.entries(field, prefix, MOST // 2)[0] for field in items.DIRECTORY_FIELDS)
        return [account for _, account in self.follow([e for page in pages for e in page])]

    def with_email(self, email: str) -> list[Account]:
        """Every account that has this address, in any set of users."""
        entries = self.walk("email", items.directory_label(email) + items.SEPARATOR)
        return [account for _, account in self.follow(list(entries))]

    def with_serial(self, serial: str) -> list[Account]:
        """The accounts that have a hardware token with this serial number."""
        label = items.directory_label(serial)
        if not label:
            return []
        entries = self.entries(items.word_field(label), label + items.SEPARATOR, MOST)[0]
        found = (account for _, account in self.follow(entries))
        return [a for a in found if label in map(items.directory_label, serials.all_of(a))]

    def entries(
        self, field: str, prefix: str, limit: int, after: str | None = None
    ) -> tuple[list[str], bool]:
        """In order, from behind the entry `after`; and whether there may be more."""
        found = list(islice(self.walk(field, prefix, after, limit + 1), limit + 1))
        return found[:limit], len(found) > limit

    def walk(
        self, field: str, prefix: str = "", after: str | None = None, page_size: int = 100 * MOST
    ) -> Iterator[str]:
        """All such entries, in order. Each shard is read a page at a time, as far as is needed."""
        start = after and after.partition(items.SEPARATOR)[2]
        shards = items.directory_partitions(field)
        merged = heapq.merge(*(self._sort_keys(each, prefix, start, page_size) for each in shards))
        # After a rollback, the older release may have put a second copy into the first shard.
        return (shards[0] + items.SEPARATOR + sort_key for sort_key, _ in groupby(merged))

    def follow(self, entries: list[str]) -> list[tuple[str, Account]]:
        """Return each entry with its account, and skip stale entries that an older release left."""
        ids = {entry: entry.rpartition(items.SEPARATOR)[2] for entry in entries}
        read = {each.id: each for each in self.accounts(list(ids.values()))}
        pairs = ((entry, read[each]) for entry, each in ids.items() if each in read)
        return [pair for pair in pairs if pair[0] in items.directory_entries(pair[1])]

    def accounts(self, ids: list[str]) -> list[Account]:
        """In that order, without those that are not there."""
        keys = [items.account_key(each) for each in dict.fromkeys(ids)]
        found = map(items.account_from, batches.read(self._client, self._table, keys))
        by_id = {each.id: each for each in found if each.expires_at is None}
        return [by_id[each] for each in dict.fromkeys(ids) if each in by_id]

    def _sort_keys(
        self, partition: str, prefix: str, after: str | None, page_size: int
    ) -> Iterator[str]:
        condition, values = "pk = :pk", {":pk": {"S": partition}}
        if prefix:
            condition += " AND begins_with(sk, :prefix)"
            values[":prefix"] = {"S": prefix}
        start = {"pk": {"S": partition}, "sk": {"S": after}} if after else None
        while True:
            with reaching("DynamoDB"):
                reply = self._client.query(
                    TableName=self._table,
                    KeyConditionExpression=condition,
                    ExpressionAttributeValues=values,
                    ConsistentRead=True,
                    Limit=page_size,
                    **({"ExclusiveStartKey": start} if start else {}),
                )
            yield from (item["sk"]["S"] for item in reply["Items"])
            if not (start := reply.get("LastEvaluatedKey")):
                return
