"""Accounts' security history in DynamoDB, in partitions of its own."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from mfa_core.adapters.aws import reaching
from mfa_core.adapters.table import batches, codec, items
from mfa_core.adapters.table.items import Item

PREFIX = "HISTORY#"
POSITION = re.compile(r"[0-9]{12}-[0-9]{2}")
Entry = dict[str, Any]


def position(version: int, index: int) -> str:
    """Where an event stands among its account's: by write, then by its place in that write."""
    return f"{version:012}-{index:02}"


@dataclass
class Line:
    """One item of a history: an entry, and how far its delivery has come."""

    account_id: str
    place: str
    entry: Entry
    expires_at: int
    whose: Entry | None = None  # the account as it was called then, for the audit log
    marks: set[str] = field(default_factory=set)  # the steps of its delivery that are done
    unsent: Entry | None = None  # the recipient of its mail, if that was given up

    @property
    def key(self) -> tuple[str, str]:
        return self.account_id, self.place


class History:
    def __init__(self, client: Any, table: str) -> None:
        self._client = client
        self._table = table

    def add(
        self, account_id: str, place: str, entry: Entry, expires_at: int, whose: Entry | None = None
    ) -> set[str]:
        """Store `entry`. Returns the marks that an earlier delivery of it left.

        `whose` is the account as it was called then, for the audit log.
        """
        values = items.FORMAT_ATTRIBUTE | {"entry": {"S": codec.dumps(entry)}}
        values["expires"] = {"N": str(expires_at)}
        if whose:
            values["whose"] = {"S": codec.dumps(whose)}
        with reaching("DynamoDB"):
            reply = self._client.update_item(
                TableName=self._table,
                Key=_key(account_id, place),
                UpdateExpression="SET " + ", ".join(f"#{name} = :{name}" for name in values),
                ExpressionAttributeNames={f"#{name}": name for name in values},
                ExpressionAttributeValues={f":{name}": value for name, value in values.items()},
                ReturnValues="ALL_OLD",
            )
        return set(reply.get("Attributes", {}).get("marks", {}).get("SS", ()))

    def read(self, keys: Iterable[tuple[str, str]]) -> dict[tuple[str, str], Line]:
        """The lines that are stored, by their account's id and their place."""
        wanted = [_key(*each) for each in dict.fromkeys(keys)]
        found = (
            item for item in batches.read(self._client, self._table, wanted) if "entry" in item
        )
        return {line.key: line for line in map(_line_from, found)}

    def write(self, lines: Iterable[Line]) -> None:
        """Store the lines, with their marks, in place of whatever is there."""
        put = {line.key: _item_of(line) for line in lines}
        batches.write(self._client, self._table, put=list(put.values()))

    def mark(self, account_id: str, place: str, mark: str) -> None:
        with reaching("DynamoDB"):
            self._client.update_item(
                TableName=self._table,
                Key=_key(account_id, place),
                UpdateExpression="ADD marks :mark",
                ExpressionAttributeValues={":mark": {"SS": [mark]}},
            )

    def page(
        self, account_id: str, limit: int, before: str | None, now: int
    ) -> tuple[list[Entry], str | None]:
        """Entries, newest first, and the position from which older ones follow."""
        lines, following = self.lines(account_id, limit, before, now)
        return [each.entry for each in lines], following

    def lines(
        self, account_id: str, limit: int, before: str | None, now: int
    ) -> tuple[list[Line], str | None]:
        """Like `page`, with all that is stored beside each entry."""
        start = {"ExclusiveStartKey": _key(account_id, before)} if before else {}
        # One more than asked, to learn whether there is another page.
        found = self._query(account_id, Limit=limit + 1, ScanIndexForward=False, **start)["Items"]
        # DynamoDB removes expired items days late.
        live = [item for item in found if int(item["expires"]["N"]) > now]
        following = live[limit - 1]["sk"]["S"] if len(live) > limit else None
        return [_line_from(item) for item in live[:limit]], following

    def entries(self, wanted: Sequence[tuple[str, ...]], now: int) -> dict[tuple[str, ...], Entry]:
        """By account id and place, each with its `account`. The erased and expired are left out."""
        found = batches.read(self._client, self._table, [_key(*each) for each in wanted])
        lines = ((line_of(item), whose_of(item)) for item in found)
        return {line[:2]: line[2] | {"account": whose} for line, whose in lines if line[3] > now}

    def erase(
        self, account_id: str, first: Callable[[dict[str, Entry]], None] = lambda _: None
    ) -> None:
        """Delete an account's history. `first` is given each batch of entries before it goes."""
        while found := self._query(account_id, Limit=batches.MOST_WRITES)["Items"]:
            first({item["sk"]["S"]: _entry(item) for item in found if "entry" in item})
            keys = [_key(account_id, item["sk"]["S"]) for item in found]
            batches.write(self._client, self._table, delete=keys)

    def _query(self, account_id: str, **options: Any) -> Any:
        with reaching("DynamoDB"):
            return self._client.query(
                TableName=self._table,
                KeyConditionExpression="pk = :pk",
                ExpressionAttributeValues={":pk": {"S": PREFIX + account_id}},
                ConsistentRead=True,
                **options,
            )


def line_of(item: Item) -> tuple[str, str, Entry, int]:
    """An item as the first arguments of `History.add`."""
    account_id = item["pk"]["S"].removeprefix(PREFIX)
    return account_id, item["sk"]["S"], _entry(item), int(item["expires"]["N"])


def whose_of(item: Item) -> Entry | None:
    return dict(json.loads(item["whose"]["S"])) if "whose" in item else None


def _line_from(item: Item) -> Line:
    unsent = json.loads(item["unsent"]["S"]) if "unsent" in item else None
    return Line(*line_of(item), whose_of(item), set(item.get("marks", {}).get("SS", ())), unsent)


def _item_of(line: Line) -> Item:
    texts = {"entry": line.entry, "whose": line.whose, "unsent": line.unsent}
    item = _key(*line.key) | items.FORMAT_ATTRIBUTE | {"expires": {"N": str(line.expires_at)}}
    item |= {name: {"S": codec.dumps(value)} for name, value in texts.items() if value}
    return item | ({"marks": {"SS": sorted(line.marks)}} if line.marks else {})


def _key(account_id: str, place: str) -> Item:
    return {"pk": {"S": PREFIX + account_id}, "sk": {"S": place}}


def _entry(item: Item) -> Entry:
    entry: Entry = json.loads(items.require_known_format(item)["entry"]["S"])
    return entry
