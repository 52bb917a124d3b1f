"""mfa app leak"""

import click

from mfa_core.errors import NotFound
from mfa_core.rules.audit import audit_log
from mfa_core.rules.times import iso
from mfa_core.usecases.accounts.operators import Operator
from mfa_core.usecases.service import clock
from mfa_tools.cli import events, options, tables
from mfa_tools.cli.options import Target, ask
from mfa_tools.problem import Problem
from mfa_tools.stack import queries
from mfa_tools.stack.deployment import Deployment
from mfa_tools.upkeep import leak as undoing

_STILL_WORKS = (
    "If you have not yet, replace the secret first: mfa app rotate-secret APP --overlap 0"
)


@click.command()
@click.argument("reference", metavar="APP")
@click.option("--since", required=True, metavar="TIME", help=events.TIME_HELP)
@click.option(
    "--revoke",
    is_flag=True,
    help="Revoke the API keys and authenticators that were added through the app.",
)
@click.option(
    "--except",
    "spared",
    multiple=True,
    metavar="ACCOUNT",
    help="With --revoke, leave this account alone. Can be repeated.",
)
@options.yes
@options.reason
@options.on_a_stack
def leak(
    target: Target, reference: str, since: str, revoke: bool, spared: tuple[str, ...], yes: bool
) -> None:
    """List what a leaked secret did, and undo it."""
    deployment, start = target.connect(), audit_log.moment(since, clock(), "since")
    operator = Operator(deployment.service, deployment.actor, target.reason or "A secret leaked.")
    is_behind = bool(events.warn_if_behind(target))
    done = undoing.actions_of(deployment, _client_id(deployment, reference), start)
    found = undoing.damage(deployment, done, [operator.find(each).id for each in spared])
    rows = [
        {
            "id": each.account.id,
            "username": each.account.username,
            "apikeys": each.apikeys,
            "authenticators": each.authenticators,
            "remedy": "recovery" if each.needs_recovery else "revoke keys",
        }
        for each in found
    ]
    cells = (
        [r["id"], r["username"], len(r["apikeys"]), len(r["authenticators"]), r["remedy"]]
        for r in rows
    )
    accounts = tables.aligned(["id", "username", "apikeys", "authenticators", "remedy"], cells)
    text = [
        events.as_table(done),
        accounts
        if rows
        else f"No key or authenticator is left to revoke. Searched from {iso(start)}.",
    ]
    if rows and revoke:
        click.echo(f"{accounts}\n{_STILL_WORKS}", err=True)
        ask("Revoke these? Real users among them will need a support code.", yes=yes)
        for each in found:
            undoing.undo(operator, each)
        text = [f"Revoked on {len(rows)} account(s). `mfa account recover` lets an owner back in."]
    elif rows:
        text.append("Nothing was changed. To revoke these, give --revoke.")
    if left := undoing.by_operators(done):
        text.append(
            f"Done in the console through this app. Check each by hand:\n{events.as_table(left)}"
        )
    result = {
        "checkByHand": left,
        "since": iso(start),
        "events": done,
        "accounts": rows,
        "revoked": revoke,
        "logIsBehind": is_behind,
    }
    target.show(result, "\n\n".join(text))
    if is_behind:
        raise Problem("This may not be all, since the audit log is behind. Run it again later.")


def _client_id(deployment: Deployment, reference: str) -> str:
    """Find the client id, of a deleted app too. A mistyped name must not give an all-clear."""
    try:
        return deployment.registry.find(reference).id
    except NotFound:
        deleted = queries.events(deployment, {"app": [reference], "type": ["appDeleted"]})
        if event := next(deleted, None):
            return str(event["detail"]["clientId"])
        raise
