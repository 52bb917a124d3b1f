"""Making the indexes agree with the accounts and their history, after an upgrade or a rollback."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from mfa_core.adapters.audit import audit_log, history, shortlists
from mfa_core.adapters.audit.figures import TALLY_PREFIX
from mfa_core.adapters.table import batches, items
from mfa_core.adapters.table.items import Item
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.audit import audit_log as filing
from mfa_core.usecases.service import clock
from mfa_tools.progress import counted
from mfa_tools.stack import bulk
from mfa_tools.stack.deployment import Deployment

_Progress = Callable[[Iterable[Item]], Iterable[Item]]


def stored_entries(deployment: Deployment) -> Iterator[str]:
    for field in (*items.DIRECTORY_FIELDS, *items.WORD_FIELDS):
        yield from deployment.service.directory.walk(field)


def run(deployment: Deployment, accounts: Iterator[Account]) -> tuple[int, int]:
    """The directory, the figures and the short lists. It writes to no account.

    Returns how many entries of the directory it added and removed.
    """
    service, now = deployment.service, clock()
    client, table = deployment.aws.client("dynamodb"), service.settings.table
    unclaimed, removed = set(stored_entries(deployment)), 0
    tallies = bulk.scan(client, table, TALLY_PREFIX)
    gone = {item["pk"]["S"].removeprefix(TALLY_PREFIX) for item in counted(tallies, "Figures")}

    def enter(account: Account) -> int:
        gone.discard(account.id)
        service.figures.count(account)
        entries = items.directory_entries(account)
        missing = [items.pointer_item(e, account.id) for e in entries if e not in unclaimed]
        unclaimed.difference_update(entries)
        batches.write(client, table, [*missing, *shortlists.entries_of(account, now).values()])
        return len(missing)

    added = sum(bulk.in_parallel(enter, accounts))
    for entry in unclaimed:
        if not service.directory.follow([entry]):  # it may have come back meanwhile
            batches.write(client, table, delete=items.pointer_keys(entry))
            removed += 1
    for account_id in gone:
        if service.accounts.get(account_id) is None:
            remains = Account(id=account_id, expires_at=1)
            service.figures.count(remains)
            service.shortlists.keep(remains, ["accountDeleted"], now)
    return added, removed


def file_history(deployment: Deployment, progress: _Progress = iter) -> int:
    """Enter older and imported history into the audit log. Returns how many entries that was.

    Such an entry gets the name that its account has now.
    """
    service, now = deployment.service, clock()
    where = deployment.aws.client("dynamodb"), service.settings.table
    owner_of = lru_cache(maxsize=1024)(service.accounts.get)

    def file(item: Item) -> bool:
        if item["pk"]["S"].startswith(audit_log.PREFIX):
            _, account_id, place = item["sk"]["S"].split("_")
            # An older release erases a user's history, and leaves these behind.
            if owner_of(account_id) is None and not service.history.entries(
                [(account_id, place)], now
            ):
                batches.write(*where, delete=[{"pk": item["pk"], "sk": item["sk"]}])
            return False
        if "entry" not in item or "whose" in item:
            return False
        line = history.line_of(item)
        if line[3] <= now or (owner := owner_of(line[0])) is None:
            return False
        service.audit_log.add(*line, filing.about(owner))
        service.history.add(*line, filing.about(owner))  # last, since it marks the entry as filed
        return True

    return sum(
        bulk.in_parallel(file, progress(bulk.scan(*where, history.PREFIX, audit_log.PREFIX)))
    )
