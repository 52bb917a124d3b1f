"""mfa demo, mfa smoke"""

import json
import os
import secrets
import time
from typing import Any

import click
import segno

from mfa_tools.cli import options
from mfa_tools.cli.options import Target
from mfa_tools.local.isolation import forget_shell
from mfa_tools.problem import Problem
from mfa_tools.smoke import prompt_check as prompt_smoke
from mfa_tools.smoke.client import Client, Exchange, basic
from mfa_tools.smoke.walkthrough import Walkthrough
from mfa_tools.stack.census import Census
from mfa_tools.stack.template import Template
from mfa_tools.upkeep import health, settings_check

_AUDIT_WAIT_SECONDS = 90
_LONGEST_SHOWN = 200


@click.command()
def demo() -> None:
    """Walk through the API on a throwaway local stack."""
    os.environ.update(POWERTOOLS_LOG_LEVEL="ERROR", POWERTOOLS_METRICS_DISABLED="true")
    forget_shell()
    from mfa_tools.local.stack import LocalStack  # moto is slow to import

    with LocalStack() as stack:
        user = stack.seed("demo")
        click.echo(f"A throwaway stack runs at {stack.url}.")
        walk = Walkthrough(Client(stack.url), user["username"], user["password"], _narrate)
        walk.run("jwt", walk.sign_in())
    click.echo("\nDone. `mfa serve` keeps such a stack running.")


def _narrate(title: str, exchange: Exchange) -> None:
    click.secho(f"\n{title}", bold=True)
    click.echo(f"> {exchange.method} {exchange.path} {json.dumps(exchange.sent)}")
    click.echo(f"< {exchange.status} {json.dumps(_shortened(exchange.body), indent=2)}")
    if "mfa" in exchange.body:
        rows = list(segno.make_qr(exchange.body["mfa"]["otpauth"], error="L").matrix_iter(border=4))
        for upper, lower in zip(rows[::2], [*rows[1::2], rows[0]], strict=False):
            blocks = "".join(
                " \u2580\u2584\u2588"[a + 2 * b] for a, b in zip(upper, lower, strict=True)
            )
            click.secho(blocks, fg="black", bg="bright_white")  # dark on light on any terminal


def _shortened(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _shortened(inner) for name, inner in value.items()}
    too_long = isinstance(value, str) and len(value) > _LONGEST_SHOWN
    return value[:60] + "..." if too_long else value


@click.command()
@click.option(
    "--all",
    "everyone",
    is_flag=True,
    help="Check every account, in place of a sample. This scans the table.",
)
@options.on_a_stack
def smoke(target: Target, everyone: bool = False) -> None:
    """Check a stack's settings, and try it on throwaway accounts."""
    deployment = target.connect()
    settings_check.require_sound(Template({}, deployment.parameters))
    warnings = list(health.of_settings(deployment))
    if everyone:
        accounts = options.counted(Census(deployment.service).scanned())
        warnings += health.of_accounts(deployment, accounts)
    else:
        warnings += health.of_table(deployment)
    client, operator = Client(deployment.url), deployment.operator
    passed: list[str] = []

    def note(title: str) -> None:
        passed.append(title)
        if not target.as_json:
            click.echo(f"ok  {title}")

    username, password = f"smoke-{secrets.token_hex(6)}", secrets.token_urlsafe(24)
    settings = deployment.service.settings
    required = settings.require_mfa == "everyone"
    walk = Walkthrough(
        client,
        username,
        password,
        lambda title, e: note(f"{title} ({e.path})"),
        reuse=settings.allow_code_reuse,
        required=required,
    )
    account = operator.create(username, password, None, None)
    try:
        bearer = walk.sign_in()
        walk.run("jwt", bearer)
        order = {"name": "smoke", "level": 4, "expiresIn": 600}
        key = walk.step("Make an API key", 201, "/apikeys/jwt", order, bearer)["apikey"]
        by_key = basic(key["key"], key["secret"])
        if required:
            operator.reset_mfa(operator.by_id(account.id))
        walk.run("key", by_key)
        _await_history(client, by_key)
        note("The audit function wrote the history")
    finally:
        operator.delete(operator.by_id(account.id))
    prompt_smoke.run(deployment, note)
    prompt_smoke.check_duo_apps(deployment, note)
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
    target.show(
        {"passed": passed, "warnings": warnings}, f"Passed. Removed the account {username}."
    )


def _await_history(client: Client, authorization: str) -> None:
    give_up_at = time.monotonic() + _AUDIT_WAIT_SECONDS
    while time.monotonic() < give_up_at:
        reply = client.send("GET", "/account/mfa/events/key", None, authorization)
        if [each["type"] for each in reply.body.get("events", ())].count("mfaEnabled") == 2:
            return
        time.sleep(1)
    raise Problem(f"No history after {_AUDIT_WAIT_SECONDS} s. See the audit function's logs.")
