"""mfa account list, mfa report"""

from collections import Counter, defaultdict
from itertools import islice
from typing import Any

import click

from mfa_core.adapters.audit.outcomes import NAMES
from mfa_core.adapters.table import items
from mfa_core.http import views
from mfa_core.rules.accounts import adoption, names, user_sets
from mfa_core.rules.accounts import search as searching
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.factors import serials
from mfa_core.rules.times import iso
from mfa_core.usecases.audit import overview
from mfa_core.usecases.service import clock
from mfa_tools.cli import options, tables
from mfa_tools.cli.options import Target
from mfa_tools.stack.census import Census

_FIRST = ("id", "username", "email", "users", "role", "mfa", "factors", "locked", "blocked")
_COLUMNS = (*_FIRST, "scratchCodesLeft", "subject", "createdAt", "lastUsedAt")
_ON_A_TERMINAL = (*_FIRST, "lastUsedAt")
_ATTEMPTS = "{span}: {passed} passed, {refused} refused, {locks} lock(s)."
_LOW_SHOWN, _LOW_IN_JSON = 20, 100


def _row(account: Account, now: int) -> dict[str, Any]:
    last_used = adoption.last_used_at(account)
    return views.account(account) | {
        "lastUsedAt": iso(last_used) if last_used else None,
        "users": user_sets.of(account),
        "subject": account.subject,
        "mfa": adoption.state(account),
        "factors": " ".join(sorted({each.type for each in account.authenticators})),
        "scratchCodesLeft": account.scratch_codes_left,
        "locked": adoption.is_locked(account, now),
        "blocked": account.blocked,
    }


def _has(account: Account, part: str) -> bool:
    texts = account.username, account.email, account.subject, *serials.all_of(account)
    wanted = searching.plain(part)
    is_within = any(wanted in searching.plain(each or "") for each in texts)
    return part == account.id or is_within or searching.matches(account, part)


@click.command("list")
@click.option(
    "--search",
    default="",
    metavar="TEXT",
    help="A part of the name, email address, subject or token's serial, or a whole account id.",
)
@click.option("--mfa", type=click.Choice(adoption.CHOICES["mfa"]), help="Only in this state.")
@click.option(
    "--factor",
    type=click.Choice(adoption.CHOICES["factor"]),
    help="Only with such an authenticator.",
)
@click.option("--role", type=click.Choice(adoption.CHOICES["role"]), help="Only with this role.")
@click.option(
    "--locked", flag_value="true", default=None, help="Only those locked by wrong guesses."
)
@click.option(
    "--blocked", flag_value="true", default=None, help="Only those an operator has blocked."
)
@click.option(
    "--low-on-scratch-codes",
    "lowOnScratchCodes",
    flag_value="true",
    default=None,
    help="Only those with fewer than three.",
)
@click.option(
    "--unused-days", "unusedDays", metavar="N", help="Only those who have not used MFA for N days."
)
@options.users_filter
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@options.on_a_stack
def list_accounts(target: Target, search: str, as_csv: bool, **filters: str | None) -> None:
    """List the accounts that match all filters."""
    if as_csv and target.as_json:
        raise click.UsageError("Give either --csv or --json.")
    now, part = clock(), items.directory_label(search)
    options.refuse_empty(users=target.users, **filters)
    given = {n: value for n, value in (filters | {"users": target.set_of_users()}).items() if value}
    selects = adoption.selector(given, now)
    census, shortlist = Census(target.connect().service), adoption.shortlist_for(given)
    rows = [
        _row(account, now)
        for account in options.counted(
            census.on_shortlist(shortlist) if shortlist else census.everyone()
        )
        if selects(account) and (not part or _has(account, part))
    ]
    if not rows:
        target.require_known_set()
    rows.sort(key=lambda row: names.fold(row["username"]))
    if as_csv:
        tables.print_csv(_COLUMNS, ([r[n] for n in _COLUMNS] for r in rows))
    else:
        cells = ([row[name] for name in _ON_A_TERMINAL] for row in rows)
        target.show({"accounts": rows}, tables.aligned(_ON_A_TERMINAL, cells))


@click.command()
@click.option(
    "--all", "everyone", is_flag=True, help="Read every account, in place of the stored counters."
)
@options.on_a_stack
def report(target: Target, everyone: bool = False) -> None:
    """Show who has MFA, and how many attempts passed or were refused in the last day."""
    service, now = target.connect().service, clock()
    census, is_low = Census(service), adoption.selector({"lowOnScratchCodes": "true"}, now)
    by_set: dict[str, Counter[str]] = defaultdict(Counter)
    low = []
    if everyone or census.is_small:
        for account in options.counted(census.everyone()):
            by_set[user_sets.of(account)].update(adoption.counted_in(account))
            low += [_row(account, now)] if is_low(account) else []
    else:
        by_set, listed = service.figures.read(), census.on_shortlist("lowOnScratchCodes")
        low = [_row(each, now) for each in islice(listed, _LOW_IN_JSON) if is_low(each)]
        if census.unlisted(census.sample):
            click.echo("These figures may lack accounts until you run `mfa reindex`.", err=True)
    attempts = _attempts(overview.outcomes(service, target.connect().actor.level, now))
    figures = adoption.report(by_set)
    rows = [
        [each["users"], f"{each['share']:.0%}", *(each[name] for name in adoption.COUNTS)]
        for each in (*figures["sets"], {"users": "(all)"} | figures["total"])
    ]
    parts = [tables.aligned(["users", "share", *adoption.COUNTS], rows)]
    parts.append(_ATTEMPTS.format(**attempts["thisHour"], span="This hour"))
    parts[-1] += "\n" + _ATTEMPTS.format(**attempts["lastDay"], span="In 24 hours")
    if addresses := attempts["refusedMost"]:
        parts.append(tables.aligned(list(addresses[0]), ([*each.values()] for each in addresses)))
    if low:
        columns = ("id", "username", "users", "scratchCodesLeft")
        shown = tables.aligned(columns, ([row[n] for n in columns] for row in low[:_LOW_SHOWN]))
        parts.append(
            f"Low on scratch codes (all: mfa account list --low-on-scratch-codes)\n{shown}"
        )
    target.show(figures | {"lowOnScratchCodes": low, "at": iso(now)} | attempts, "\n\n".join(parts))


def _attempts(outcomes: dict[str, Any]) -> dict[str, Any]:
    def total(hours: int) -> dict[str, int]:
        return {name: sum(each[name] for each in outcomes["hours"][-hours:]) for name in NAMES}

    return {"thisHour": total(1), "lastDay": total(24), "refusedMost": outcomes["addresses"]}
