"""The audit log's index. Each of its small items leads to one entry of an account's history."""

import zlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

from mfa_core.adapters.audit import history
from mfa_core.adapters.audit.history import Entry
from mfa_core.adapters.aws import reaching
from mfa_core.adapters.table import batches, items
from mfa_core.adapters.table.items import Item
from mfa_core.rules.audit import audit_log
from mfa_core.rules.audit.audit_log import Question

PREFIX = "LOG#"
SHARDS = 4  # of each topic, so that 1,000 events a second are a quarter of what a key takes
_LOOKED_AT = 250  # items of each shard, for one page of a question that few of them match


def shard_of(account_id: str) -> int:
    return zlib.crc32(account_id.encode()) % SHARDS


def keys_of(account_id: str, place: str, entry: Entry) -> list[Item]:
    sort = {"S": f"{entry['at']}_{account_id}_{place}"}
    return [
        {"pk": {"S": f"{PREFIX}{topic}#{shard_of(account_id)}"}, "sk": sort}
        for topic in audit_log.topics_of(entry, account_id)
    ]


def items_of(
    account_id: str, place: str, entry: Entry, expires_at: int, whose: Entry | None
) -> list[Item]:
    values = items.FORMAT_ATTRIBUTE | {
        "labels": {"S": " ".join(audit_log.labels_of(entry, account_id, whose))},
        "expires": {"N": str(expires_at)},
    }
    return [key | values for key in keys_of(account_id, place, entry)]


class AuditLog:
    def __init__(self, client: Any, table: str) -> None:
        self._client = client
        self._table = table

    def add(
        self, account_id: str, place: str, entry: Entry, expires_at: int, whose: Entry | None
    ) -> None:
        self.add_all([history.Line(account_id, place, entry, expires_at, whose)])

    def add_all(self, lines: Iterable[history.Line]) -> None:
        unique = {line.key: line for line in lines}.values()
        new = [i for e in unique for i in items_of(*e.key, e.entry, e.expires_at, e.whose)]
        batches.write(self._client, self._table, put=new)

    def remove(self, account_id: str, entries: dict[str, Entry]) -> None:
        """`entries` are by their place in the account's history."""
        keys = [key for each in entries.items() for key in keys_of(account_id, *each)]
        batches.write(self._client, self._table, delete=keys)

    def page(
        self, question: Question, limit: int, before: str | None, now: int
    ) -> tuple[list[Entry], str | None]:
        """Return events, newest first, and a cursor. A short page need not be the last."""
        if question.account_id:
            return self._page_of_one(question.account_id, question, limit, before, now)
        is_filtered = len(question.wanted) > 1
        found, horizon = self._newest(question, _LOOKED_AT if is_filtered else limit + 1, before)
        places = [place for place, labels in found.items() if question.matches(labels)]
        following = places[limit - 1] if len(places) > limit else horizon
        wanted = [tuple(place.split("_")[1:]) for place in places[:limit]]
        stored = history.History(self._client, self._table).entries(wanted, now)
        return [stored[each] for each in wanted if each in stored], following

    def addresses(self, question: Question) -> tuple[list[tuple[str, int, int]], bool]:
        """Each IP address with its events and accounts, most first; and whether that was all."""
        found, horizon = self._newest(question, 2 * _LOOKED_AT, None)
        seen = [
            (label.removeprefix("ip="), place.split("_")[1])
            for place, labels in found.items()
            for label in labels
            if label.startswith("ip=") and question.matches(labels)
        ]
        events, accounts = Counter(ip for ip, _ in seen), Counter(ip for ip, _ in set(seen))
        return [(ip, count, accounts[ip]) for ip, count in events.most_common()], horizon is None

    def _page_of_one(
        self, account_id: str, question: Question, limit: int, before: str | None, now: int
    ) -> tuple[list[Entry], str | None]:
        """One account's events are read from its own history, and need no index."""
        stored = history.History(self._client, self._table)
        lines, following = stored.lines(account_id, _LOOKED_AT, before, now)
        found = [
            each
            for each in lines
            if question.since <= each.entry["at"] <= question.until
            and question.matches(audit_log.labels_of(each.entry, account_id, each.whose))
        ]
        following = found[limit - 1].place if len(found) > limit else following
        return [each.entry | {"account": each.whose} for each in found[:limit]], following

    def _newest(
        self, question: Question, each: int, before: str | None
    ) -> tuple[dict[str, list[str]], str | None]:
        """The newest items' labels by place, and the place down to which that is complete."""
        upper = min(before or "~", question.until + "~")
        found: dict[str, list[str]] = {}
        horizons = []
        for topic in question.topics if question.since <= upper else ():
            for shard in range(SHARDS):
                values = {":pk": f"{PREFIX}{topic}#{shard}", ":from": question.since, ":to": upper}
                with reaching("DynamoDB"):
                    reply = self._client.query(
                        TableName=self._table,
                        KeyConditionExpression="pk = :pk AND sk BETWEEN :from AND :to",
                        ExpressionAttributeValues={k: {"S": v} for k, v in values.items()},
                        ScanIndexForward=False,
                        ConsistentRead=True,
                        Limit=each,
                    )
                found |= {item["sk"]["S"]: item["labels"]["S"].split() for item in reply["Items"]}
                if "LastEvaluatedKey" in reply:
                    horizons.append(reply["LastEvaluatedKey"]["sk"]["S"])
        horizon = max(horizons, default=None)
        whole = (place for place in found if place >= (horizon or "") and place != before)
        return {place: found[place] for place in sorted(whole, reverse=True)}, horizon
