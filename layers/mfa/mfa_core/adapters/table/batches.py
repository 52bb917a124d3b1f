"""DynamoDB's batch calls, which may do only a part of what they are asked."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

from mfa_core.adapters.aws import reaching
from mfa_core.adapters.table.items import Item
from mfa_core.errors import Unavailable

MOST_READS, MOST_WRITES = 100, 25  # in one call
_TRIES = 3


def read(client: Any, table: str, keys: Sequence[Item]) -> Iterator[Item]:
    """The items that are there, in no order. No key may come twice."""
    for start in range(0, len(keys), MOST_READS):
        left = {table: {"Keys": keys[start : start + MOST_READS], "ConsistentRead": True}}
        for _ in range(_TRIES):
            with reaching("DynamoDB"):
                reply = client.batch_get_item(RequestItems=left)
            yield from reply["Responses"].get(table, ())
            if not (left := reply.get("UnprocessedKeys")):
                break
        else:
            raise Unavailable("DynamoDB: a batch was not read whole")


def write(
    client: Any, table: str, put: Sequence[Item] = (), delete: Sequence[Item] = (), tries: int = 4
) -> None:
    """`put` has items, and `delete` keys. Whatever is in their place is replaced."""
    requests = [{"PutRequest": {"Item": item}} for item in put]
    requests += [{"DeleteRequest": {"Key": key}} for key in delete]
    for start in range(0, len(requests), MOST_WRITES):
        left = {table: requests[start : start + MOST_WRITES]}
        for attempt in range(tries):
            with reaching("DynamoDB"):
                if not (left := client.batch_write_item(RequestItems=left).get("UnprocessedItems")):
                    break
            time.sleep(0.05 * 2**attempt)
        else:
            raise Unavailable("DynamoDB: a batch was not written whole")
