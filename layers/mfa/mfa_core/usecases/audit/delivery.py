"""Delivering the events of the table's stream: to the history, EventBridge and mail.

A batch goes through each step together, since a call for each event would limit a shard to a few
events a second. Each step marks an event's line in the history, so a repeat skips what is done.
"""

import hashlib
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import groupby, zip_longest
from typing import Any

from mfa_core.adapters.audit import history
from mfa_core.adapters.audit.audit_log import AuditLog
from mfa_core.adapters.audit.history import Entry, Line
from mfa_core.adapters.audit.outbox import MOST_EVENTS, Bus
from mfa_core.adapters.aws import Aws
from mfa_core.adapters.table import items
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.audit import audit_log, mails
from mfa_core.rules.times import iso, seconds_of
from mfa_core.telemetry import Telemetry
from mfa_core.usecases.audit.counting import Counting
from mfa_core.usecases.audit.mailing import Mailing

_METRICS = {
    "codeAccepted": "CodesAccepted",
    "codeRefused": "CodesRefused",
    "passwordRefused": "PasswordsRefused",
    "lockedOut": "LockOuts",
}


@dataclass(frozen=True)
class _Record:
    """One record of the stream, which is one write of an account."""

    index: int  # in its batch
    sequence_number: str
    partition: str


@dataclass(frozen=True)
class _Event:
    record: _Record
    account: Account
    at: int
    line: Line
    owner: Entry  # to whom its mail goes

    @property
    def is_deletion(self) -> bool:
        return bool(self.line.entry["type"] == "accountDeleted")


class Auditor:
    def __init__(self, env: Mapping[str, str], aws: Aws, telemetry: Telemetry) -> None:
        self._telemetry = telemetry
        self._issuer = env["TOKEN_ISSUER"]
        self._retention = int(env["HISTORY_DAYS"]) * 24 * 3600
        table = aws.client("dynamodb"), env["TABLE_NAME"]
        self._history, self._log = history.History(*table), AuditLog(*table)
        self._counter = Counting(*table, telemetry)
        self._bus = Bus(aws.client("events"), env["EVENT_BUS"])
        self.mailing = Mailing(env, aws, telemetry)
        self._first_failed: dict[str, int] = {}  # by partition, in the present batch

    def take_batch(self, changes: list[dict[str, Any]], *, is_replay: bool = False) -> list[str]:
        """Return the sequence numbers left undone. Lambda repeats all from the first of them.

        Once a record has failed, its account's later ones wait, so that they keep their order.
        """
        self._first_failed = {}
        images = [change.get("NewImage", {}) for change in changes]
        records = [
            _Record(index, change["SequenceNumber"], str(image.get("pk")))
            for index, (change, image) in enumerate(zip(changes, images, strict=True))
        ]
        events: list[_Event] = []
        for record, image in zip(records, images, strict=True):
            try:
                events += self._events_of(record, image)
            except Exception as error:  # noqa: BLE001 - whatever failed, the record comes again
                self._fail(record, error)
        for deletion, run in groupby(events, lambda each: each.is_deletion and each.record):
            # A deletion erases the marks by which a repeated record is known. So it waits until no
            # record before it can come again.
            if deletion and any(each < deletion.index for each in self._first_failed.values()):
                self._first_failed.setdefault(deletion.partition, deletion.index)
            else:
                self._deliver(list(run))
        self._counter.follow_all(images)
        self._counter.flush()
        if events and not is_replay:
            self._counter.note_lag(int(time.time()) - min(each.at for each in events))
        return [each.sequence_number for each in records if each.index >= self._failed_at(each)]

    def _events_of(self, record: _Record, image: items.Item) -> list[_Event]:
        """Only an account's item has events, so the function's own writes cannot loop."""
        if not (stored := items.events_of(image)):
            return []
        account, events = items.account_from(image), []
        address = mails.recipient(stored, account.email)
        owner: Any = {"address": address, "name": user_sets.label(account)}
        owner["language"] = account.labels.language
        for index, event in enumerate(stored):
            entry = event | {"id": f"{account.write_tags[0]}-{index}", "at": iso(event["at"])}
            key = account.id, history.position(account.version, index)
            if event["type"] == "accountDeleted":
                # The log keeps who deleted an account, under an id that does not say whose it was.
                key = hashlib.sha256(entry["id"].encode()).hexdigest()[:32], history.position(0, 0)
                owner = entry.pop("owner", {})
            line = Line(*key, entry, event["at"] + self._retention, audit_log.about(account))
            events.append(_Event(record, account, event["at"], line, owner))
        return events

    def _deliver(self, events: list[_Event]) -> None:
        self._attempt(self._store, self._not_failed(events))
        stored = self._not_failed(events)
        unpublished = [each for each in stored if "published" not in each.line.marks]
        for some in _in_order(unpublished):
            self._attempt(self._publish, self._not_failed(some))
        published = [each for each in unpublished if "published" in each.line.marks]
        self._attempt(self._save_and_count, published)
        self._attempt(self._save, list(self._mail(stored)))

    def _attempt(self, step: Callable[[list[_Event]], None], events: list[_Event]) -> None:
        """Run a step for all the events at once. If that fails, find the records at fault."""
        try:
            if events:
                step(events)
        except Exception as error:  # noqa: BLE001 - whatever failed, the record comes again
            by_record = [list(same) for _, same in groupby(events, lambda each: each.record)]
            if len(by_record) == 1:
                self._fail(events[0].record, error)
            else:
                for same in by_record:
                    self._attempt(step, same)

    def _store(self, events: list[_Event]) -> None:
        """The history is written before its index, since erasing finds the index through it."""
        known, new = self._history.read(each.line.key for each in events), []
        for event in events:
            line, earlier = event.line, known.get(event.line.key)
            if earlier and earlier.entry["id"] == line.entry["id"]:
                line.marks, line.unsent = earlier.marks, earlier.unsent
                continue
            if event.is_deletion:
                self._history.erase(event.account.id, partial(self._unfile, event))
            new.append(line)
        self._history.write(new)
        self._log.add_all(each.line for each in events if "published" not in each.line.marks)

    def _unfile(self, deletion: _Event, entries: dict[str, Entry]) -> None:
        """Take a deleted account's entries out of the log. Operators' acts join its deletion."""
        account_id, anonymous_id = deletion.account.id, deletion.line.account_id
        kept = [
            Line(anonymous_id, place, act, self._retention + seconds_of(act["at"]))
            for place, entry in entries.items()
            if (act := audit_log.without_its_subject(entry, account_id))
        ]
        self._history.write(kept)
        self._log.add_all(kept)
        self._log.remove(account_id, entries)

    def _publish(self, events: list[_Event]) -> None:
        details = [
            e.line.entry | {"account": _about(e.account), "stack": self._issuer} for e in events
        ]
        for event, failure in zip(events, self._bus.publish_all(details), strict=True):
            if failure:
                self._fail(event.record, failure)
                continue
            event.line.marks.add("published")
            kind = event.line.entry["type"]
            self._telemetry.log.info("event", event_type=kind, account_id=event.account.id)
            if kind in _METRICS:
                self._telemetry.count(_METRICS[kind])

    def _mail(self, events: list[_Event]) -> Iterator[_Event]:
        """Yield the events whose lines have changed. The owner is told even while the bus fails."""
        waiting = set()
        for event in events:
            record = event.record
            if record.partition in waiting or record.index > self._failed_at(record):
                continue
            try:
                with self._telemetry.log.append_context_keys(
                    sequence_number=record.sequence_number
                ):
                    if self.mailing.send(event.line, event.owner):
                        yield event
            except Exception as error:  # noqa: BLE001 - whatever failed, the record comes again
                waiting.add(record.partition)
                self._fail(record, error)

    def _save(self, events: list[_Event]) -> None:
        self._history.write(each.line for each in events)

    def _save_and_count(self, events: list[_Event]) -> None:
        """An outcome is counted only once its mark is saved, so no repeat counts it again."""
        self._save(events)
        for event in events:
            self._counter.note(event.account.id, event.line.entry)

    def _fail(self, record: _Record, error: Exception) -> None:
        self._first_failed[record.partition] = int(min(record.index, self._failed_at(record)))
        with self._telemetry.log.append_context_keys(sequence_number=record.sequence_number):
            self._telemetry.failure("AuditFailures", error)

    def _failed_at(self, record: _Record) -> float:
        """The index of the first record of this one's account that has failed."""
        return self._first_failed.get(record.partition, math.inf)

    def _not_failed(self, events: list[_Event]) -> list[_Event]:
        return [each for each in events if each.record.index < self._failed_at(each.record)]


def _in_order(events: list[_Event]) -> Iterator[list[_Event]]:
    """Split the events into calls to the bus, in which no account has two.

    A call can fail for some of its entries, and a later event must not pass one that has failed.
    """
    by_account: dict[str, list[_Event]] = defaultdict(list)
    for event in events:
        by_account[event.account.id].append(event)
    for row in zip_longest(*by_account.values()):
        present = [each for each in row if each]
        for start in range(0, len(present), MOST_EVENTS):
            yield present[start : start + MOST_EVENTS]


def _about(account: Account) -> Entry:
    outside = {"issuer": account.issuer, "subject": account.subject} if account.subject else {}
    return {"id": account.id, "username": account.username or None} | outside
