"""What the audit function keeps for the console: figures, short lists and outcomes by the hour.

A failure is reported and not repeated, since that would hold up the stream.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from mfa_core.adapters.audit import history, outcomes
from mfa_core.adapters.audit.audit_log import shard_of
from mfa_core.adapters.audit.backlog import Backlog
from mfa_core.adapters.audit.figures import Figures
from mfa_core.adapters.audit.shortlists import Shortlists
from mfa_core.adapters.table import items
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.audit import audit_log
from mfa_core.telemetry import Telemetry

_USUAL_LAG = 30  # seconds. Below this, no command says that the log is behind
# Most writes have only these, which change no figure.
_EVERYDAY = {
    *("codeAccepted", "codeRefused", "passwordRefused", "lockedOut"),
    *("secondFactorAsked", "signedIn", "signedOut", "accountExported"),
}


class Counting:
    def __init__(self, client: Any, table: str, telemetry: Telemetry) -> None:
        self._figures, self._shortlists = Figures(client, table), Shortlists(client, table)
        self._outcomes = outcomes.Outcomes(client, table)
        self._backlog = Backlog(client, table)
        self._telemetry = telemetry
        self._noted: dict[tuple[str, int], Counter[str]] = defaultdict(Counter)

    def follow_all(self, images: Iterable[items.Item]) -> None:
        """Follow a batch of accounts' writes, which are in order."""
        changed: dict[str, Account] = {}
        for image in images:
            with self._reported():
                if events := items.events_of(image):
                    account, types = items.account_from(image), {each["type"] for each in events}
                    if types - _EVERYDAY:
                        changed[account.id] = account  # only its last state counts
                    self._shortlists.keep(account, types, events[0]["at"])
        with self._reported():
            self._figures.count_all(list(changed.values()))

    def note_lag(self, seconds: int) -> None:
        if seconds > _USUAL_LAG:
            with self._reported():
                self._backlog.note_lag(seconds, int(time.time()))

    def note(self, account_id: str, entry: history.Entry) -> None:
        """Count an event's outcome at the next `flush`, so that a batch costs few writes."""
        if outcome := audit_log.OUTCOMES.get(entry["type"]):
            self._noted[outcomes.hour_of(entry["at"]), shard_of(account_id)][outcome] += 1

    def flush(self) -> None:
        while self._noted:
            (hour, shard), counts = self._noted.popitem()
            with self._reported():
                self._outcomes.add(hour, shard, counts, int(time.time()))

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # noqa: BLE001 - `mfa reindex` mends the figures and the lists
            self._telemetry.failure("FiguresBehind", error)
