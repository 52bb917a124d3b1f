"""mfa apikey"""

import click

from mfa_core.http import views
from mfa_core.rules.accounts import apikeys
from mfa_core.usecases.accounts.credentials import KeyOrder
from mfa_core.usecases.service import clock
from mfa_tools.cli import options
from mfa_tools.cli.accounts import on_an_account
from mfa_tools.cli.options import Target, ask


@click.group()
def apikey() -> None:
    """Manage an account's API keys."""


@apikey.command("create")
@click.option("--name", default="command line", show_default=True, help="A label for the key.")
@click.option(
    "--level",
    type=int,
    default=4,
    show_default=True,
    help="What the key may do: 2 read the account, 4 change it, 8 act as support, 9 as admin.",
)
@click.option(
    "--expires-in",
    type=options.Seconds(),
    default=apikeys.MAX_LIFETIME,
    help="Seconds for which the key is valid, or a span such as 30d: a year by default.",
)
@options.reason
@on_an_account
def create_key(
    target: Target, reference: str, subject: bool, name: str, level: int, expires_in: int
) -> None:
    """Create an API key. Its secret is shown this once."""
    operator, found = target.find(reference, is_subject=subject)
    key, secret = operator.create_apikey(found, KeyOrder(name, level, expires_in))
    target.show({"apikey": views.apikey(key, found) | {"secret": secret}})


@apikey.command("list")
@on_an_account
def list_keys(target: Target, reference: str, subject: bool) -> None:
    """List an account's API keys."""
    found = target.find(reference, is_subject=subject)[1]
    target.show({"apikeys": [views.apikey(key, found) for key in apikeys.live(found, clock())]})


@apikey.command()
@click.argument("key")
@options.yes
@options.reason
@options.on_a_stack
def revoke(target: Target, key: str, yes: bool) -> None:
    """Revoke an API key. KEY is its id."""
    operator = target.operator()
    owner = operator.find_by_apikey(key)
    ask(f"Revoke this key of {owner.username}?", yes=yes)
    operator.revoke_apikey(owner, key)
    target.show({"revoked": key}, f"Revoked {key}.")
