"""Delivering the events of the table's stream: to the history, EventBridge and mail."""

import hashlib
from collections.abc import Mapping
from functools import partial
from typing import Any

from mfa_core.adapters.audit import history
from mfa_core.adapters.audit.audit_log import AuditLog
from mfa_core.adapters.audit.outbox import Bus, Mailer, Undeliverable
from mfa_core.adapters.aws import Aws
from mfa_core.adapters.table import items
from mfa_core.errors import Unavailable
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.audit import audit_log, mails
from mfa_core.rules.times import iso
from mfa_core.telemetry import Telemetry
from mfa_core.usecases.audit.counting import Counting

_METRICS = {
    "codeAccepted": "CodesAccepted",
    "codeRefused": "CodesRefused",
    "passwordRefused": "PasswordsRefused",
    "lockedOut": "LockOuts",
}
MAIL_TRIES = 5  # then the stream moves on: one bad address must not hold up the others


class Auditor:
    def __init__(self, env: Mapping[str, str], aws: Aws, telemetry: Telemetry) -> None:
        self._telemetry = telemetry
        looks = (env.get(name, "").strip() for name in ("HELP_URL", "LOGO_URL", "BRAND_COLOR"))
        self._brand = mails.Brand(env["SERVICE_NAME"], *looks)
        self._issuer = env["TOKEN_ISSUER"]
        self._retention = int(env["HISTORY_DAYS"]) * 24 * 3600
        table = aws.client("dynamodb"), env["TABLE_NAME"]
        self._history, self._log = history.History(*table), AuditLog(*table)
        self._counter = Counting(*table, telemetry)
        self._bus = Bus(aws.client("events"), env["EVENT_BUS"])
        sender = env.get("MAIL_FROM")
        self._mailer = Mailer(aws.client("sesv2"), sender) if sender else None

    def take_batch(self, changes: list[dict[str, Any]]) -> list[str]:
        """Returns the sequence numbers left undone. Lambda repeats all from the first of them."""
        left: list[str] = []
        behind: set[str] = set()
        for change in changes:
            image = change.get("NewImage", {})
            owner = str(image.get("pk"))
            # An account's events keep their order. A deletion also waits for all earlier records,
            # since it erases the marks by which a repeated record is recognised.
            held = owner in behind or bool(left and "events" in image and "expires" in image)
            if held or not self._took(image, change["SequenceNumber"]):
                left.append(change["SequenceNumber"])
                behind.add(owner)
        for change in changes:
            self._counter.follow(change.get("NewImage", {}))
        self._counter.flush()
        return left

    def _took(self, image: items.Item, sequence_number: str) -> bool:
        try:
            with self._telemetry.log.append_context_keys(sequence_number=sequence_number):
                self._deliver_all(image)
        except Exception as error:  # noqa: BLE001 - whatever failed, the record comes again
            self._telemetry.failure("AuditFailures", error)
            return False
        return True

    def _deliver_all(self, image: items.Item) -> None:
        if not (events := items.events_of(image)):
            return
        account, deliveries = items.account_from(image), []
        for index, event in enumerate(events):
            entry = event | {"id": f"{account.write_tags[0]}-{index}", "at": iso(event["at"])}
            if event["type"] == "accountDeleted":
                self._deliver_deletion(account, entry, event["at"])
                return
            place = history.position(account.version, index)
            # Each step leaves a mark, so that a record which comes again repeats only what failed.
            done = self._store(account.id, place, entry, event["at"], audit_log.about(account))
            deliveries.append((place, entry, done))
        try:
            for place, entry, done in deliveries:
                if "published" not in done:
                    self._publish(account, entry)
                    self._history.mark(account.id, place, "published")
                    self._counter.note(account.id, entry)
        finally:  # the owner is told even while the bus fails
            for delivery in deliveries:
                self._mail(account, mails.recipient(events, account.email), *delivery)

    def _store(
        self,
        account_id: str,
        place: str,
        entry: history.Entry,
        at: int,
        whose: history.Entry | None,
    ) -> set[str]:
        """Store the entry, and return its marks. The history goes first: erasing starts there."""
        line = account_id, place, entry, at + self._retention, whose
        done = self._history.add(*line)
        if "published" not in done:
            self._log.add(*line)
        return done

    def _deliver_deletion(self, remains: Account, entry: history.Entry, at: int) -> None:
        """Erase the history, publish and mail. With no marks left, the mail is retried here."""
        owner = entry.pop("owner", None)
        self._history.erase(remains.id, partial(self._log.remove, remains.id))
        # The log keeps who deleted an account, under an id that says nothing of whose it was.
        nobody = hashlib.sha256(entry["id"].encode()).hexdigest()[:32]
        self._store(nobody, history.position(0, 0), entry, at, None)
        self._publish(remains, entry)
        notice = owner and mails.mail(entry, self._brand, owner["name"], owner.get("language"))
        if not (self._mailer and notice):
            return
        for tries in range(1, MAIL_TRIES + 1):
            try:
                self._mailer.send(owner["address"], notice.subject, notice.text, notice.html)
            except (Undeliverable, Unavailable) as error:
                if isinstance(error, Unavailable) and tries < MAIL_TRIES:
                    continue
                self._telemetry.failure("MailRejected", error)
            break

    def _mail(
        self,
        account: Account,
        address: str | None,
        place: str,
        entry: history.Entry,
        done: set[str],
    ) -> None:
        notice = mails.mail(entry, self._brand, user_sets.label(account), account.labels.language)
        if not (self._mailer and address and notice) or "mailed" in done:
            return
        try:
            self._mailer.send(address, notice.subject, notice.text, notice.html)
        except Undeliverable as error:
            self._telemetry.failure("MailRejected", error)
        except Unavailable as error:
            tries = 1 + sum(mark.startswith("try") for mark in done)
            if tries < MAIL_TRIES:
                self._history.mark(account.id, place, f"try{tries}")
                raise
            self._telemetry.failure("MailRejected", error)
            return  # without the mark, so that an operator can hand the record in again
        self._history.mark(account.id, place, "mailed")

    def _publish(self, account: Account, entry: history.Entry) -> None:
        about = {"id": account.id, "username": account.username or None}
        if account.subject:
            about |= {"issuer": account.issuer, "subject": account.subject}
        self._bus.publish(entry | {"account": about, "stack": self._issuer})
        self._telemetry.log.info("event", event_type=entry["type"], account_id=account.id)
        if entry["type"] in _METRICS:
            self._telemetry.count(_METRICS[entry["type"]])
