"""Reading and writing many items at once, for operators' commands."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, TypeVar

from mfa_core.adapters.aws import reaching
from mfa_core.adapters.items import Item
from mfa_core.errors import Unavailable

T = TypeVar("T")
R = TypeVar("R")
THREADS = 8  # below the ten connections that a boto3 client keeps
_BATCH = 25  # BatchWriteItem's limit
_TRIES = 8


def scan(client: Any, table: str) -> Iterator[Item]:
    """Every item, in no order. The table's segments are read side by side."""

    def page(segment: int, **start: Item) -> tuple[int, Any]:
        with reaching("DynamoDB"):
            where = {"TableName": table, "Segment": segment, "TotalSegments": THREADS}
            return segment, client.scan(**where, ConsistentRead=True, **start)

    with ThreadPoolExecutor(THREADS) as pool:
        pending = {pool.submit(page, segment) for segment in range(THREADS)}
        while pending:
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            for segment, reply in (each.result() for each in done):
                if last := reply.get("LastEvaluatedKey"):
                    pending.add(pool.submit(page, segment, ExclusiveStartKey=last))
                yield from reply["Items"]


def put(client: Any, table: str, items: Iterable[Item]) -> int:
    """Write the items, whatever is in their place. Returns how many."""

    def write(batch: Sequence[Item]) -> int:
        left = {table: [{"PutRequest": {"Item": item}} for item in batch]}
        for attempt in range(_TRIES):
            with reaching("DynamoDB"):
                if not (left := client.batch_write_item(RequestItems=left)["UnprocessedItems"]):
                    return len(batch)
            time.sleep(0.05 * 2**attempt)
        raise Unavailable("DynamoDB: it keeps throttling the writes")

    return sum(in_parallel(write, batches(items, _BATCH)))


def in_parallel(work: Callable[[T], R], things: Iterable[T]) -> Iterator[R]:
    """As `map`, on several threads. It reads only a little ahead, so any number of things fit."""
    with ThreadPoolExecutor(THREADS) as pool:
        begun: list[Future[R]] = []
        for thing in things:
            begun.append(pool.submit(work, thing))
            if len(begun) > 2 * THREADS:
                yield begun.pop(0).result()
        yield from (each.result() for each in begun)


def batches(things: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(things)
    while batch := list(islice(remaining, size)):
        yield batch
