"""Mailing an event to its account's owner, and sending again what had to be given up."""

import time
from collections.abc import Mapping, Sequence

from mfa_core.adapters.audit.backlog import Backlog
from mfa_core.adapters.audit.history import Entry, History, Line
from mfa_core.adapters.audit.outbox import Mailer, Undeliverable
from mfa_core.adapters.aws import Aws
from mfa_core.errors import Unavailable
from mfa_core.rules.accounts import names
from mfa_core.rules.audit import mails
from mfa_core.telemetry import Telemetry

MAIL_TRIES = 5  # then the stream moves on: one bad address must not hold up the others


class Mailing:
    def __init__(self, env: Mapping[str, str], aws: Aws, telemetry: Telemetry) -> None:
        looks = (env.get(name, "").strip() for name in ("HELP_URL", "LOGO_URL", "BRAND_COLOR"))
        self._brand = mails.Brand(env["SERVICE_NAME"], *looks)
        sender = env.get("MAIL_FROM")
        self._mailer = Mailer(aws.client("sesv2"), sender) if sender else None
        table = aws.client("dynamodb"), env["TABLE_NAME"]
        self._history, self._backlog = History(*table), Backlog(*table)
        self._telemetry = telemetry

    def send(self, line: Line, owner: Entry) -> bool:
        """Send the line's mail if one is due. Return whether the line now needs saving.

        `owner` has `address`, `name` and `language`. Raises Unavailable if another try may help.
        """
        try:
            return self._send(line, owner)
        except (Undeliverable, Unavailable) as error:
            tries = 1 + sum(mark.startswith("try") for mark in line.marks)
            if isinstance(error, Unavailable) and tries < MAIL_TRIES:
                line.marks.add(f"try{tries}")
                self._history.mark(*line.key, f"try{tries}")
                raise
            self._telemetry.failure("MailRejected", error)
        # Nothing may keep the address of a deleted account, whose line is nobody's.
        if line.whose is None or names.mailable(owner["address"]) is None:
            return False
        self._backlog.add_unsent(line.key, int(time.time()))
        line.unsent = owner
        return True

    def send_again(self, keys: Sequence[tuple[str, str]]) -> list[str]:
        """Try mails that were given up. Each gives `sent`, `needless` or its failure's cause."""
        lines = self._history.read(keys)
        return [self._send_again(key, lines.get(key)) for key in keys]

    def _send_again(self, key: tuple[str, str], line: Line | None) -> str:
        if self._mailer is None:
            return "the stack has no MailFrom"
        outcome = "needless"  # the account has been deleted, or a repeat of the record has sent it
        if line and line.unsent:
            try:
                self._send(line, line.unsent)
            except (Undeliverable, Unavailable) as error:
                return error.cause
            self._history.write([line])
            outcome = "sent"
        self._backlog.remove_unsent([key])
        return outcome

    def _send(self, line: Line, owner: Entry) -> bool:
        if not (self._mailer and owner.get("address")) or "mailed" in line.marks:
            return False
        mail = mails.mail(line.entry, self._brand, owner["name"], owner.get("language", ""))
        if mail is None:
            return False
        self._mailer.send(owner["address"], mail.subject, mail.text, mail.html)
        line.marks.add("mailed")
        line.unsent = None
        return True
