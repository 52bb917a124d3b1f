"""Reading and writing many items at once, for operators' commands."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, TypeVar

from mfa_core.adapters.aws import reaching
from mfa_core.adapters.table import batches as calls
from mfa_core.adapters.table.items import Item

T = TypeVar("T")
R = TypeVar("R")
THREADS = 8  # below the ten connections that a boto3 client keeps
_TRIES = 8


def scan(client: Any, table: str, *prefixes: str) -> Iterator[Item]:
    """Every item, or those whose `pk` has a prefix. The table's segments are read side by side."""
    values = {f":p{number}": {"S": prefix} for number, prefix in enumerate(prefixes)}
    condition = " OR ".join(f"begins_with(pk, {name})" for name in values)
    only = {"FilterExpression": condition, "ExpressionAttributeValues": values} if values else {}

    def page(segment: int, **start: Item) -> tuple[int, Any]:
        with reaching("DynamoDB"):
            where = {"TableName": table, "Segment": segment, "TotalSegments": THREADS}
            return segment, client.scan(**where, ConsistentRead=True, **only, **start)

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
        calls.write(client, table, put=batch, tries=_TRIES)
        return len(batch)

    return sum(in_parallel(write, batches(items, calls.MOST_WRITES)))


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
