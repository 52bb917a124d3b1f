"""Finding accounts by name or address, without a scan. An account's write keeps its entries."""

from typing import Any

from mfa_core.adapters import batches, items
from mfa_core.adapters.aws import reaching
from mfa_core.rules.account import Account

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

    def entries(
        self, field: str, prefix: str, limit: int, after: str | None = None
    ) -> tuple[list[str], bool]:
        """In order, from behind the entry `after`; and whether there may be more."""
        condition, values = "pk = :pk", {":pk": {"S": items.DIRECTORY_PREFIX + field}}
        if prefix:
            condition += " AND begins_with(sk, :prefix)"
            values[":prefix"] = {"S": prefix}
        with reaching("DynamoDB"):
            reply = self._client.query(
                TableName=self._table,
                KeyConditionExpression=condition,
                ExpressionAttributeValues=values,
                ConsistentRead=True,
                Limit=limit,
                **({"ExclusiveStartKey": items.pointer_key(after)} if after else {}),
            )
        found = [item["pk"]["S"] + items.SEPARATOR + item["sk"]["S"] for item in reply["Items"]]
        return found, "LastEvaluatedKey" in reply

    def follow(self, entries: list[str]) -> list[tuple[str, Account]]:
        """Each entry with its account. One that an older release left behind leads to none."""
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
