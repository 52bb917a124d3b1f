"""Telling whoever reads the audit log that it lacks events which have happened."""

import secrets
import string

from mfa_core.adapters.audit import history
from mfa_core.adapters.audit.backlog import Backlog
from mfa_core.adapters.table import batches, items
from mfa_core.usecases.service import clock
from mfa_tools.stack.deployment import Deployment

_USUAL_SECONDS = 30
_STREAM_SECONDS = 24 * 3600  # older events cannot be on their way any more
_SAMPLE = 50


def warning(deployment: Deployment, account_id: str | None = None) -> str | None:
    """A busy audit function reports its own lag. One that has stopped shows only in the accounts.

    Those are a sample, unless the reader wants just one.
    """
    client, table = deployment.aws.client("dynamodb"), deployment.service.settings.table
    ids = [account_id] if account_id else _sample(deployment)
    seconds = max(Backlog(client, table).lag(clock()), _oldest_missing(deployment, ids))
    if seconds <= _USUAL_SECONDS:
        return None
    return (
        f"The audit log is behind, and may lack events of the last {seconds // 60 + 1} minutes. "
        "Ask again later. If this stays, read the audit function's log and run `mfa replay`."
    )


def _sample(deployment: Deployment) -> list[str]:
    """From the start of the directory and from a random letter, since an import may be sorted."""
    directory, letter = deployment.service.directory, secrets.choice(string.ascii_lowercase)
    starts = (None, items.SEPARATOR + letter)
    entries = [e for start in starts for e in directory.entries("username", "", _SAMPLE, start)[0]]
    return [each.rpartition(items.SEPARATOR)[2] for each in entries]


def _oldest_missing(deployment: Deployment, ids: list[str]) -> int:
    """The age of the oldest of these accounts' last events that is not in the history."""
    client, table = deployment.aws.client("dynamodb"), deployment.service.settings.table
    ages = {}
    for item in batches.read(client, table, [items.account_key(each) for each in {*ids}]):
        account, events = items.account_from(item), items.events_of(item)
        if events and not account.expires_at:
            ages[account.id, history.position(account.version, 0)] = clock() - events[0]["at"]
    recent = {key: age for key, age in ages.items() if _USUAL_SECONDS < age < _STREAM_SECONDS}
    stored = deployment.service.history.read(recent)
    return max((age for key, age in recent.items() if key not in stored), default=0)
