"""mfa events"""

import json
from collections.abc import Iterable
from itertools import islice
from typing import Any

import click

from mfa_core.adapters.audit.history import Entry
from mfa_tools.cli import options, tables
from mfa_tools.cli.options import Target
from mfa_tools.stack import queries
from mfa_tools.upkeep import lag

_ON_A_TERMINAL = ("at", "type", "account", "users", "by", "app", "ip", "reason", "detail")
_COLUMNS = (*_ON_A_TERMINAL, "accountId", "actorId", "apikey", "browser", "id")
TIME_HELP = "From a time in UTC, a date, or a while ago, such as 30m, 12h or 7d."


@click.command()
@click.option("--since", metavar="TIME", help=TIME_HELP)
@click.option("--until", metavar="TIME", help="Up to such a time. A date includes its whole day.")
@click.option(
    "--type",
    multiple=True,
    metavar="TYPE",
    help="An event type, such as mfaReset. Can be repeated.",
)
@click.option(
    "--actor",
    help="Only what this operator did: a name or id, an IAM ARN, or `cli` for all commands.",
)
@click.option("--user", metavar="ACCOUNT", help="Only this account: its id, name or address.")
@click.option("--ip", metavar="ADDRESS", help="Only events from this IP address.")
@click.option("--app", help="Only events in this app, by its name or client id.")
@options.users_filter
@click.option(
    "--limit",
    type=click.IntRange(0),
    default=1000,
    show_default=True,
    help="The most events to print, or 0 for all.",
)
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@options.on_a_stack
def events(target: Target, limit: int, as_csv: bool, **given: Any) -> None:
    """Search the audit log of all accounts, newest first."""
    if as_csv and target.as_json:
        raise click.UsageError("Give either --csv or --json.")
    options.refuse_empty(users=target.users, **given)
    filters = {"type": list(given.pop("type"))}
    filters |= {name: [text] for name, text in (given | {"users": target.users}).items() if text}
    warn_if_behind(target)
    found = list(islice(queries.events(target.connect(), filters), limit + 1 if limit else None))
    if not found:
        target.require_known_set()
    if limit and len(found) > limit:
        found.pop()
        click.echo(f"These are the newest {limit}. For all, give --limit 0.", err=True)
    if as_csv:
        rows = ([row[name] for name in _COLUMNS] for row in map(_row, found))
        tables.print_csv(_COLUMNS, rows)
    else:
        target.show({"events": found}, as_table(found))


def warn_if_behind(target: Target, account_id: str | None = None) -> str | None:
    """Call this before reading the log, so that no event can slip in between."""
    if warning := lag.warning(target.connect(), account_id):
        click.echo(f"Warning: {warning}", err=True)
    return warning


def as_table(found: Iterable[Entry]) -> str:
    rows = [[row[name] for name in _ON_A_TERMINAL] for row in map(_row, found)]
    return tables.aligned(_ON_A_TERMINAL, rows) if rows else "No event matches."


def _row(event: Entry) -> dict[str, Any]:
    actor, whose, detail = event["actor"], event["account"] or {}, event["detail"]
    is_own = actor["type"] == "account" and actor.get("id") == whose.get("id")
    own = "the app, as the user" if actor.get("app") and not actor.get("browser") else "the user"
    return {
        **{name: event[name] for name in ("at", "type", "id")},
        **{name: actor.get(name) for name in ("ip", "reason", "apikey", "browser")},
        "account": whose.get("username"),
        "accountId": whose.get("id"),
        "users": whose.get("users"),
        "by": own if is_own else actor.get("name") or actor.get("id") or actor["type"],
        "actorId": actor.get("id"),
        "app": actor.get("appName") or detail.get("app") or actor.get("app"),
        "detail": json.dumps(detail, ensure_ascii=False) if detail else None,
    }
