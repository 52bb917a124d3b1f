"""Storing accounts, many at a time, and never in place of one that exists."""

import secrets
import sqlite3
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from copy import copy, deepcopy
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from mfa_core.adapters.table import items
from mfa_core.adapters.table.accounts import MOST_IN_A_TRANSACTION
from mfa_core.errors import IntegrityFailure, Invalid, MfaError, Taken, Unavailable
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption import sealed
from mfa_core.rules.prompt.apps import App
from mfa_core.usecases.accounts import outside_users
from mfa_core.usecases.accounts.creation import store_new, store_together
from mfa_core.usecases.service import clock
from mfa_tools.stack.deployment import Deployment
from mfa_tools.transfer import additions, sharing
from mfa_tools.transfer.archive import HistoryLine
from mfa_tools.transfer.values import duplicates
from mfa_tools.transfer.values.otp import refusal

T = TypeVar("T")
WRITERS = 8
_TRIES = 7  # with waits of up to 0.2, 0.4 ... 6.4 seconds between them
_THROTTLED = ("Throttl", "ThroughputExceeded", "RequestLimitExceeded", "TransactionCanceled")


@dataclass(frozen=True)
class Candidate:
    progress: int
    where: str  # "line 7"
    content: Account | App | HistoryLine | str  # a string is the reason for refusing it
    left_out: Counter[str] = field(default_factory=Counter)


@dataclass(frozen=True)
class _Stored:
    count: str  # the one that it adds to
    account: Account
    left_out: Counter[str] = field(default_factory=Counter)


_Outcome = _Stored | MfaError | None  # None for a line of history


class Importer:
    def __init__(self, deployment: Deployment, *, dry_run: bool, add_factors: bool = False) -> None:
        self._service = deployment.service
        self._registry = deployment.registry
        self._duo_sets = {app.users for app in self._registry.all() if app.duo}
        self._actor = deployment.actor
        self._dry_run, self._add_factors = dry_run, add_factors
        self.counts = Counter(imported=0, unchanged=0, refused=0, extended=0)
        # Of those that are not refused.
        self.kinds = Counter(withMfa=0, withoutMfa=0, blocked=0, operators=0)
        self.left_out = Counter[str]()
        self.passkeys = self.apps = self.shared_secrets = 0
        # What the file has claimed so far. A nameless database spills to disk, so memory is flat.
        self._claims = sqlite3.connect("")
        self._claims.execute("CREATE TABLE claims (name TEXT PRIMARY KEY, place TEXT)")

    def run(self, candidates: Iterable[Candidate], refused: Callable[[str, str], None]) -> None:
        """Refusals come in the order of `candidates`."""
        flying: deque[tuple[list[Candidate], Future[list[_Outcome]]]] = deque()

        def land(keep: int) -> None:
            while len(flying) > keep:
                batch, outcomes = flying.popleft()
                for candidate, outcome in zip(batch, outcomes.result(), strict=True):
                    self._count(candidate, outcome, refused)

        pool = ThreadPoolExecutor(WRITERS)
        try:
            with closing(self._claims):
                for batch in self._batches(candidates, partial(land, 0)):
                    flying.append((batch, pool.submit(self._store_batch, batch)))
                    land(2 * WRITERS)
                land(0)
        finally:
            pool.shutdown(cancel_futures=True)

    def _batches(
        self, candidates: Iterable[Candidate], drain: Callable[[], None]
    ) -> Iterator[list[Candidate]]:
        """Each fits into one transaction."""
        batch: list[Candidate] = []
        room, has_drained = MOST_IN_A_TRANSACTION, True
        for candidate in candidates:
            content = candidate.content
            size = len(_claims_of(content)) if isinstance(content, Account) else 4
            # History is only for accounts that were stored, so their outcomes must be known.
            must_drain = isinstance(content, HistoryLine) and not has_drained
            if batch and (size > room or must_drain):
                yield batch
                batch, room = [], MOST_IN_A_TRANSACTION
            if must_drain:
                drain()
            has_drained = isinstance(content, HistoryLine)
            if admitted := self._admit(candidate):
                batch.append(admitted)
                room -= size
        yield batch

    def _admit(self, candidate: Candidate) -> Candidate | None:
        content = candidate.content
        if isinstance(content, HistoryLine):
            is_wanted = not self._dry_run and self._claimed_at(
                items.ACCOUNT_PREFIX + content.account
            )
            return candidate if is_wanted else None
        try:
            if isinstance(content, App):
                self._store_app(content)
                return None
            if isinstance(content, Account):
                self._require_findable(content)
                claims = _claims_of(content)
                for name, what in reversed(claims.items()):
                    if earlier := self._claimed_at(name):
                        raise refusal(f"Its {what} is that of {earlier}.")
                rows = [(name, candidate.where) for name in claims]
                self._claims.executemany("INSERT INTO claims VALUES (?, ?)", rows)
                self._count_shared_secrets(content, candidate.where)
        except (Invalid, Taken) as error:
            return Candidate(candidate.progress, candidate.where, error.message)
        return candidate

    def _count_shared_secrets(self, account: Account, where: str) -> None:
        marks = sharing.secrets_of(account)
        self.shared_secrets += any(map(self._claimed_at, marks))
        rows = [(mark, where) for mark in marks]
        self._claims.executemany("INSERT OR IGNORE INTO claims VALUES (?, ?)", rows)

    def _count(
        self, candidate: Candidate, outcome: _Outcome, refused: Callable[[str, str], None]
    ) -> None:
        content = candidate.content
        if isinstance(outcome, MfaError):
            self.counts["refused"] += 1
            refused(candidate.where, outcome.message)
            if isinstance(content, Account):
                names = [(name,) for name in _claims_of(content)]
                self._claims.executemany("DELETE FROM claims WHERE name = ?", names)
        elif outcome:
            account = outcome.account
            self.counts[outcome.count] += 1
            self.kinds["withMfa" if account.mfa_enabled else "withoutMfa"] += 1
            self.kinds["blocked"] += account.blocked
            self.kinds["operators"] += account.role != "user"
            self.left_out += candidate.left_out + outcome.left_out
            if isinstance(content, Account):
                self.passkeys += len(content.of_type("passkey"))

    def _store_batch(self, batch: list[Candidate]) -> list[_Outcome]:
        """Runs in a thread. Where the accounts cannot go in together, each goes by itself."""
        contents = [_patiently(partial(self._unless_held, each.content)) for each in batch]
        accounts = [each for each in contents if isinstance(each, Account)]
        trust = self._service.settings.trust
        together = bool(accounts) and not self._dry_run and not (trust and trust.former_issuers)
        if together:
            boxed = [self._sealed(each) for each in accounts]
            together = _patiently(
                partial(store_together, self._service, self._actor, boxed, "accountImported")
            )
        outcomes: list[_Outcome] = []
        for content in contents:
            try:
                if isinstance(content, Account):
                    outcomes.append(
                        _Stored("imported", content)
                        if together
                        else _patiently(partial(self._store, content))
                    )
                elif isinstance(content, HistoryLine):
                    _patiently(partial(self._service.history.add, *vars(content).values()))
                    outcomes.append(None)
                else:
                    outcomes.append(refusal(str(content)))
            except (Invalid, Taken) as error:
                outcomes.append(error)
        return outcomes

    def _unless_held(self, content: T) -> T | str:
        """Return a refusal for an account whose hardware token another of its set has."""
        if not isinstance(content, Account) or content.version:
            return content
        for holder in sharing.token_holders(self._service, content):
            if holder.id != getattr(self._find(content), "id", None):
                return f"Account {holder.id} has its hardware token. Take it back first."
        return content

    def _require_findable(self, account: Account) -> None:
        subject = account.subject or ""
        if user_sets.of(account) in self._duo_sets and subject != user_sets.folded(subject):
            raise refusal(
                "Its subject is not in lower case, as a Duo app's users are. "
                "Give --users and --subject-column subject."
            )

    def _store_app(self, app: App) -> None:
        self._registry.check(app)
        if all(each.id != app.id for each in self._registry.all()):
            self.apps += 1
            if not self._dry_run:
                app.seal_secrets(app.duo_secrets, self._service.keys.ring(), clock())
                self._registry.save(app)

    def _store(self, new: Account) -> _Stored:
        accounts = self._service.accounts
        if stored := self._find(new):
            return self._meet(stored, new)
        if not self._dry_run:
            store_new(self._service, self._actor, self._sealed(new), "accountImported")
        elif new.email and not new.subject and accounts.by_name(new.email):
            raise refusal("Another account has that email.")
        elif any(accounts.by_apikey(key.id) for key in new.apikeys):
            raise refusal("Another account has that apikey.")
        return _Stored("imported", new)

    def _sealed(self, new: Account) -> Account:
        ring, now, stored = self._service.keys.ring(), clock(), copy(new)
        stored.authenticators = [copy(each) for each in new.authenticators]
        sealed.convert(stored, lambda clear, context: ring.seal(clear, context, now))
        return stored

    def _find(self, new: Account) -> Account | None:
        if new.issuer and new.subject:
            return outside_users.find(self._service, new.issuer, new.subject)
        return self._service.accounts.get(new.id) or self._service.accounts.by_name(new.username)

    def _meet(self, stored: Account, new: Account) -> _Stored:
        """Handle a row whose account exists already. Raises Invalid if the two conflict."""
        is_whole = bool(new.version)  # an export's account is restored as it was, or not at all
        if is_whole and (stored.id, stored.created_at) == (new.id, new.created_at):
            return _Stored("unchanged", new)
        if self._add_factors and not is_whole:
            if self._dry_run:
                done = additions.preview(self._service, stored, new)
            else:
                done = additions.add(self._service, self._actor, stored, new)
            count = "extended" if done.has_added else "unchanged"
            return _Stored(count, done.account, done.left_out)
        is_same_row = new.import_mark and stored.import_mark == new.import_mark
        if is_same_row and self._has_secrets_of(stored, new):
            return _Stored("unchanged", new)
        what = "subject or id" if stored.id == new.id or new.subject else "username"
        reason = f"An account with that {what} exists, and stays as it is."
        if stored.import_mark:
            reason += " It differs from this row: delete it to import it again."
        with suppress(Invalid):
            if not is_whole and additions.preview(self._service, stored, new).has_added:
                reason += " To give it this row's factors beside its own, give --add-factors."
        raise refusal(reason)

    def _has_secrets_of(self, stored: Account, new: Account) -> bool:
        """Whether the stored secrets are the row's. The import mark does not cover them."""
        opened = deepcopy(stored)
        try:
            sealed.convert(opened, self._service.ring_for(stored).open)
        except IntegrityFailure:
            return False
        held = {duplicates.codes_of(each): each for each in opened.authenticators}
        return all(
            (app := held.get(duplicates.codes_of(each)))
            and (app.drift is not None or not each.drift)
            for each in new.authenticators
        )

    def _claimed_at(self, name: str) -> str | None:
        found = self._claims.execute("SELECT place FROM claims WHERE name = ?", (name,)).fetchone()
        return found[0] if found else None


def _claims_of(account: Account) -> dict[str, str]:
    # An export is restored as it was.
    tokens = {} if account.version else dict.fromkeys(sharing.tokens_of(account), "hardware token")
    return tokens | items.pointers(account) | {items.ACCOUNT_PREFIX + account.id: "subject or id"}


def _patiently(work: Callable[[], T]) -> T:
    """While DynamoDB throttles, as it does until a new table has grown, back off and go on."""
    for attempt in range(1, _TRIES):
        try:
            return work()
        except Unavailable as error:
            if not any(sign in error.cause for sign in _THROTTLED):
                raise
            time.sleep(secrets.randbelow(100 << attempt) / 1000)
    return work()
