"""Lambda's event source mapping: hands the table's stream to the audit function."""

import json
import logging
from collections.abc import Callable
from typing import Any

from mfa_tools.local.functions import Invoke


class Stream:
    def __init__(
        self,
        client: Any,
        arn: str,
        mapping: dict[str, Any],
        invoke: Invoke,
        give_up: Callable[[str, list[dict[str, Any]]], None] = lambda shard, records: None,
    ) -> None:
        """`give_up` gets the shard's id, and the records that have failed at each try."""
        self._give_up = give_up
        self._client = client
        self._arn = arn
        self._mapping = mapping
        self._invoke = invoke
        self._patterns = [json.loads(f["Pattern"]) for f in mapping["FilterCriteria"]["Filters"]]
        shard = client.describe_stream(StreamArn=arn)["StreamDescription"]["Shards"][0]
        self._shard_id = shard["ShardId"]
        self._iterator = client.get_shard_iterator(
            StreamArn=arn, ShardId=shard["ShardId"], ShardIteratorType=mapping["StartingPosition"]
        )["ShardIterator"]

    def deliver_batch(self) -> bool:
        """Returns whether the stream had anything new."""
        reply = self._client.get_records(
            ShardIterator=self._iterator, Limit=self._mapping["BatchSize"]
        )
        self._iterator = reply["NextShardIterator"]
        records = [self._as_event(record) for record in reply["Records"]]
        self._deliver([r for r in records if any(_matches(p, r) for p in self._patterns)])
        return bool(records)

    def _deliver(self, records: list[dict[str, Any]]) -> None:
        for _ in range(1 + self._mapping["MaximumRetryAttempts"]):
            if not records:
                return
            failures = self._invoke({"Records": records})["batchItemFailures"]
            failed = {each["itemIdentifier"] for each in failures}
            # Lambda goes on from the first failure, and so repeats the records after it.
            while records and records[0]["dynamodb"]["SequenceNumber"] not in failed:
                records = records[1:]
        if records:
            logging.getLogger(__name__).error("Gave up on %d stream records.", len(records))
            self._give_up(self._shard_id, records)

    def _as_event(self, record: dict[str, Any]) -> dict[str, Any]:
        change = record["dynamodb"]
        change["ApproximateCreationDateTime"] = change["ApproximateCreationDateTime"].timestamp()
        return record | {"eventSourceARN": self._arn}


def _matches(pattern: Any, value: Any) -> bool:
    """As much of EventBridge's patterns as the template uses."""
    if pattern == [{"exists": True}]:
        return True
    return isinstance(value, dict) and all(
        name in value and _matches(inner, value[name]) for name, inner in pattern.items()
    )
