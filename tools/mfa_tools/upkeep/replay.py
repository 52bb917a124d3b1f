"""`mfa replay`: handing dead letters and unsent mail to the audit function again."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from botocore.exceptions import ClientError

from mfa_core.adapters.audit.backlog import Backlog
from mfa_core.adapters.aws import error_code
from mfa_core.adapters.table import items
from mfa_core.usecases.service import clock
from mfa_tools.problem import Problem
from mfa_tools.stack import bulk
from mfa_tools.stack.deployment import Deployment

Invoke = Callable[[dict[str, Any]], Any]
_Record = dict[str, Any]

_BATCH = 25
_HIDDEN_SECONDS = 3600  # from other readers of the queue, while this command works on a letter
_MOST_EMPTY_PAGES = 200  # GetRecords may answer with no record although more follow
_RANGE = {"streamArn", "shardId", "startSequenceNumber", "endSequenceNumber"}
_GONE = ("TrimmedDataAccessException", "ResourceNotFoundException")


@dataclass
class Outcome:
    """What became of the events in the dead letters' ranges, and of the unsent mails."""

    letters: int = 0
    delivered: int = 0  # now or before: the function skips what is done
    erased: int = 0  # of accounts that have been deleted since
    failed: int = 0
    expired: list[str] = field(default_factory=list)  # the times of each range that is gone
    unread: list[str] = field(default_factory=list)  # why a letter could not be worked through
    mails_sent: int = 0
    mails_failed: Counter[str] = field(default_factory=Counter)  # by cause

    @property
    def is_whole(self) -> bool:
        return not (self.failed or self.expired or self.unread or self.mails_failed)


def run(deployment: Deployment, queue: str | None, invoke: Invoke) -> Outcome:
    """A letter leaves the queue once all of its events that the stream still has are delivered."""
    outcome = Outcome()
    if queue:
        sqs = deployment.aws.client("sqs")
        left = dict(_letters(sqs, queue, is_on_aws=bool(deployment.outputs)))
        try:
            for receipt, letter in sorted(left.items(), key=lambda pair: _start(pair[1])):
                outcome.letters += 1
                if _replay(deployment, letter, invoke, outcome):
                    sqs.delete_message(QueueUrl=queue, ReceiptHandle=receipt)
                    del left[receipt]
        finally:
            for receipt in left:
                sqs.change_message_visibility(
                    QueueUrl=queue, ReceiptHandle=receipt, VisibilityTimeout=0
                )
    backlog = Backlog(deployment.aws.client("dynamodb"), deployment.service.settings.table)
    for keys in bulk.batches(backlog.unsent(clock()), _BATCH):
        results = Counter(invoke({"Mails": keys})["mails"])
        outcome.mails_sent += results.pop("sent", 0)
        del results["needless"]
        outcome.mails_failed += results
    return outcome


def by_lambda(deployment: Deployment, function: str) -> Invoke:
    def invoke(event: dict[str, Any]) -> Any:
        client = deployment.aws.client("lambda")
        reply = client.invoke(FunctionName=function, Payload=json.dumps(event))
        if reply.get("FunctionError"):
            raise Problem("The audit function crashed. Read its log, and run this again.")
        return json.load(reply["Payload"])

    return invoke


def _letters(sqs: Any, queue: str, *, is_on_aws: bool) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each message's receipt, and its `DDBStreamBatchInfo`, which is empty if it has none."""
    asked = {"MaxNumberOfMessages": 10, "VisibilityTimeout": _HIDDEN_SECONDS}
    asked["WaitTimeSeconds"] = 2 if is_on_aws else 0  # only a poll that waits asks all its servers
    while messages := sqs.receive_message(QueueUrl=queue, **asked).get("Messages"):
        for message in messages:
            try:
                letter = dict(json.loads(message["Body"])["DDBStreamBatchInfo"])
            except (ValueError, KeyError, TypeError):
                letter = {}
            yield message["ReceiptHandle"], letter if letter.keys() >= _RANGE else {}


def _start(letter: dict[str, Any]) -> int:
    return int(letter["startSequenceNumber"]) if letter else 0


def _replay(
    deployment: Deployment, letter: dict[str, Any], invoke: Invoke, outcome: Outcome
) -> bool:
    """Return whether nothing is left to do for this letter."""
    if not letter:
        outcome.unread.append("A message in the queue is no dead letter of the stream.")
        return False
    first, last = (letter.get(f"approximateArrivalOf{end}Record") for end in ("First", "Last"))
    try:
        records, is_whole = _read(deployment.aws.client("dynamodbstreams"), letter)
    except Problem as problem:
        outcome.unread.append(f"The events from {first} to {last}: {problem}")
        return False
    if not is_whole:
        outcome.expired.append(f"{first} to {last}")
    with_events = [each for each in records if "events" in each.get("NewImage", {})]
    wanted = _of_present_accounts(deployment, with_events)
    outcome.erased += _count(with_events) - _count(wanted)
    for start in range(0, len(wanted), _BATCH):
        batch = wanted[start : start + _BATCH]
        sent = [
            {"dynamodb": {n: each[n] for n in ("NewImage", "SequenceNumber")}} for each in batch
        ]
        reply = invoke({"Records": sent, "Replay": True})
        failed = {each["itemIdentifier"] for each in reply["batchItemFailures"]}
        outcome.delivered += _count([e for e in batch if e["SequenceNumber"] not in failed])
        if failed:  # the rest must wait, so that each account's events keep their order
            outcome.failed += _count([e for e in batch if e["SequenceNumber"] in failed])
            outcome.failed += _count(wanted[start + _BATCH :])
            return False
    return True


def _read(streams: Any, letter: dict[str, Any]) -> tuple[list[_Record], bool]:
    """The records of the letter's range that the stream still has, and whether that is all."""
    shard = {"StreamArn": letter["streamArn"], "ShardId": letter["shardId"]}
    at = {
        "ShardIteratorType": "AT_SEQUENCE_NUMBER",
        "SequenceNumber": letter["startSequenceNumber"],
    }
    for position in (at, {"ShardIteratorType": "TRIM_HORIZON"}):
        try:
            iterator = streams.get_shard_iterator(**shard, **position)["ShardIterator"]
            return _pages(streams, iterator, letter, is_trimmed=position is not at), position is at
        except ClientError as error:
            if error_code(error) not in _GONE:
                raise
    return [], False


def _pages(
    streams: Any, iterator: str | None, letter: dict[str, Any], *, is_trimmed: bool
) -> list[_Record]:
    """A range also has the records that the function's filter drops, and can take many pages."""
    wanted = range(_start(letter), int(letter["endSequenceNumber"]) + 1)
    records: list[_Record] = []
    empty = 0
    while iterator and empty < _MOST_EMPTY_PAGES:
        reply = streams.get_records(ShardIterator=iterator)
        page = [each["dynamodb"] for each in reply["Records"]]
        records += [each for each in page if int(each["SequenceNumber"]) in wanted]
        if page and int(page[-1]["SequenceNumber"]) >= wanted[-1]:
            return records
        iterator, empty = reply.get("NextShardIterator"), 0 if page else empty + 1
    if is_trimmed and not records:
        return []
    raise Problem("the stream did not reach their end.")


def _of_present_accounts(deployment: Deployment, records: list[_Record]) -> list[_Record]:
    """Leave out the events of deleted accounts, which would bring an erased history back."""
    written = [items.account_from(each["NewImage"]) for each in records]
    present = deployment.service.directory.accounts([each.id for each in written])
    created = {each.id: each.created_at for each in present}
    return [
        record
        for record, account in zip(records, written, strict=True)
        if account.expires_at or created.get(account.id) == account.created_at
    ]


def _count(records: list[_Record]) -> int:
    return sum(len(items.events_of(each["NewImage"])) for each in records)
