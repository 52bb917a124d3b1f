"""Passes, refusals and locks by the hour, for the console's chart."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from mfa_core.adapters.audit.audit_log import SHARDS
from mfa_core.adapters.aws import reaching

NAMES = ("passed", "refused", "locks")
KEPT_DAYS = 31
_PREFIX = "HOURS#"


def hour_of(time: str) -> str:
    """Both are as events give their time."""
    return time[: len("2027-03-01T09")] + ":00:00Z"


class Outcomes:
    def __init__(self, client: Any, table: str) -> None:
        self._client = client
        self._table = table

    def add(self, hour: str, shard: int, counts: Mapping[str, int], now: int) -> None:
        values = {**counts, "format": 1, "expires": now + KEPT_DAYS * 24 * 3600}
        added = ", ".join(f"#{name} :{name}" for name in counts)
        with reaching("DynamoDB"):
            self._client.update_item(
                TableName=self._table,
                Key={"pk": {"S": f"{_PREFIX}{shard}"}, "sk": {"S": hour}},
                UpdateExpression=f"SET #format = :format, #expires = :expires ADD {added}",
                ExpressionAttributeNames={f"#{name}": name for name in values},
                ExpressionAttributeValues={f":{k}": {"N": str(v)} for k, v in values.items()},
            )

    def read(self, since: str) -> dict[str, Counter[str]]:
        by_hour: dict[str, Counter[str]] = defaultdict(Counter)
        for shard in range(SHARDS):
            with reaching("DynamoDB"):
                reply = self._client.query(  # a month of hours fits into one page
                    TableName=self._table,
                    KeyConditionExpression="pk = :pk AND sk >= :since",
                    ExpressionAttributeValues={
                        ":pk": {"S": f"{_PREFIX}{shard}"},
                        ":since": {"S": since},
                    },
                    ConsistentRead=True,
                )
            for item in reply["Items"]:
                by_hour[item["sk"]["S"]].update({n: int(item[n]["N"]) for n in NAMES if n in item})
        return by_hour
