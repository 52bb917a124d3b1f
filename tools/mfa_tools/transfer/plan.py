"""Reading a whole source, whichever system it is from, into candidates for the importer."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.settings import Trust
from mfa_core.usecases.service import clock
from mfa_tools.problem import Problem
from mfa_tools.transfer import archive, user_record
from mfa_tools.transfer.files.documents import Document
from mfa_tools.transfer.files.rows import Row, Source
from mfa_tools.transfer.importer import Candidate
from mfa_tools.transfer.mapping import advice
from mfa_tools.transfer.mapping.columns import Choices
from mfa_tools.transfer.mapping.headings import plain
from mfa_tools.transfer.mapping.unmapped_columns import Suspicious
from mfa_tools.transfer.readers import auth0, clerk, django, keycloak, pskc, seeds, table
from mfa_tools.transfer.readers.owners import Owners
from mfa_tools.transfer.staging import Staging
from mfa_tools.transfer.user_record import Record
from mfa_tools.transfer.values import ids
from mfa_tools.transfer.values.cells import cell_text
from mfa_tools.transfer.values.dates import DateOrders

_MALFORMED = (KeyError, TypeError, ValueError, AttributeError, IndexError)


class Plan:
    def __init__(
        self,
        trust: Trust | None,
        users: str | None,
        subject_column: str | None,
        *,
        for_duo: bool = False,
    ) -> None:
        """`for_duo` says that `users` is a Duo app's set, whose subjects have no case."""
        self._as_stored = user_sets.folded if for_duo else str
        self._trust, self._users = trust, users
        self._subject = subject_column and plain(subject_column)
        self.staging = Staging()
        self.kind = ""
        self._orders, self._long_numbers = DateOrders(), ids.LongNumbers()
        self._ids_as_is = False
        if users or subject_column:
            user_record.issuer_for(trust, users)

    def read(self, source: Source, owners: Path | None) -> None:
        """Raises Problem for whatever must stop the import. Nothing has been written then."""
        with source.input.repeatable():
            try:
                self._read(source, owners)
            except Suspicious as stop:
                trial = partial(self._try_out, source, stop.name)
                raise advice.advise(stop, source.columns.choices, trial) from None
        if not self._ids_as_is:
            self._long_numbers.require_unrounded()

    def _try_out(self, source: Source, heading: str, choices: Choices) -> Iterator[Candidate]:
        trial = Plan(self._trust, self._users, self._subject)
        with closing(trial.staging):
            trial._read(source.on_trial(choices, heading), None)
            yield from trial.candidates()

    def _read(self, source: Source, owners: Path | None) -> None:
        document, choices = Document(source.input), source.columns.choices
        self._ids_as_is = choices.ids_as_is
        self.kind, found = _of_a_system(document, source, owners) or ("", iter(()))
        if choices.django_mfa and self.kind != django.NAME:
            raise Problem("--django-mfa is only for Django's dumpdata.")
        if not self.kind:
            for row in source.rows(document):
                self._add_row(row, source)
            source.columns.require_all_met()
            self.kind = source.kind
            return
        if choices.mapped:
            raise Problem(f"This is {self.kind}, which needs no --map.")
        if self._users and self.kind in (pskc.NAME, seeds.NAME):
            self._subject = self._subject or "user"  # a token's owner has no other name
        try:
            for record in found:
                self._add(record, record.ids)
        except _MALFORMED as error:
            what = f"lacks {error}" if isinstance(error, KeyError) else "has a damaged entry"
            raise Problem(
                f"This looks like {self.kind}, but {what}. Nothing was imported."
            ) from None

    def add_whole(self, candidates: Iterable[Candidate]) -> None:
        """What is whole already: an export's lines, or FreeSewing's accounts."""
        for each in candidates:
            content = each.content
            if self._subject and isinstance(content, Account):
                try:
                    subject = self._as_stored(self._chosen(vars(content)))
                    content = user_record.moved(
                        content, user_record.issuer_for(self._trust, self._users), subject
                    )
                except Invalid as invalid:
                    content = invalid.message
            elif self._users and not self._subject:
                raise Problem("Give --subject-column with --users: id, username, email or subject.")
            if not self._subject or isinstance(content, Account | str):
                self.staging.add(replace(each, content=content))

    def candidates(self) -> Iterator[Candidate]:
        for progress, held in enumerate(self.staging, 1):
            if isinstance(held, Candidate):
                yield replace(held, progress=progress)
                continue
            try:
                account = held.account(self._trust, clock(), self._users, self._orders)
            except Invalid as invalid:
                yield Candidate(progress, held.where, invalid.message)
            else:
                yield Candidate(progress, held.where, account, held.left_out)

    def _add_row(self, row: Row, source: Source) -> None:
        if "export" in row.fields:
            try:
                self.add_whole([Candidate(0, row.where, archive.read(row.fields))])
            except Invalid as invalid:
                self.staging.add(Candidate(0, row.where, invalid.message))
            source.columns.report.setdefault(
                self._subject or "accounts", "subject" if self._subject else "whole"
            )
            return
        system = source.kind if source.columns.preset else ""
        record = table.record_from(
            row.where, row.fields, clock(), system, ids_as_is=self._ids_as_is
        )
        record.fault = row.fault or record.fault
        chosen = row.fields.get("chosen_subject")
        self._add(record, {self._subject or "": table.unescaped(cell_text(chosen), system)})

    def _add(self, record: Record, known_as: dict[str, Any]) -> None:
        if self._subject:
            record = record.as_subject(self._chosen(known_as))
            if not self._ids_as_is:
                record.fault = record.fault or ids.damage("subject", record.subject)
        record.subject = record.subject and self._as_stored(record.subject)
        self._long_numbers.see(record.subject or record.username)
        for deadline in record.deadlines:
            self._orders.learn(deadline)
        record.ids = {}
        first: Record | None = self.staging.find(record.owner)
        if first is None:
            self.staging.add(record, record.owner)
            return
        if first.fault or not first.absorb(record):
            what = "subject" if record.subject else "username"
            reason = record.fault or f"Its {what} is that of {first.where}."
            self.staging.add(Candidate(0, record.where, reason))
            if record.guards and not first.fault:
                first.fault = f"The same user's {record.where} is refused."
        self.staging.replace(first, record.owner)

    def _chosen(self, known_as: dict[str, Any]) -> str:
        values = {plain(name): value for name, value in known_as.items()}
        if self._subject not in values:
            raise Problem(f"--subject-column must be one of: {', '.join(known_as)}.")
        return cell_text(values[self._subject])


def _of_a_system(
    document: Document, source: Source, owners: Path | None
) -> tuple[str, Iterator[Record]] | None:
    now, columns = clock(), source.columns
    if document.form == "xml":
        return pskc.NAME, pskc.read(document.text(), columns, now, owners)
    if document.form == "text" and seeds.recognises(document.opening, has_owners=bool(owners)):
        if owners is None:
            raise Problem(
                f"This is {seeds.NAME}, which names no users. "
                "Give --owners, a CSV file with a serial number and a user on each line."
            )
        users = Owners(owners, columns.warn, ids_as_is=columns.choices.ids_as_is)
        return seeds.NAME, seeds.read(document.lines, columns, now, users)
    if owners:
        raise Problem("--owners is only for PSKC, and for lines of: serial, seed in hex, totp.")
    for reader in (django, keycloak, clerk):
        if reader.recognises(document.first):
            return reader.NAME, reader.read(document.values, columns, now)
    if auth0.recognises(document.values if document.form == "whole" else [document.first]):
        return auth0.NAME, auth0.read(document.values, columns, now)
    return None
