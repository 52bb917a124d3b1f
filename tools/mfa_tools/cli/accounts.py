"""mfa account"""

import json
from pathlib import Path
from typing import Any

import click

from mfa_core.http import views
from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.account import ROLE_LEVELS, Account
from mfa_core.rules.factors import recovery, serials
from mfa_core.rules.times import iso
from mfa_core.usecases.service import clock
from mfa_tools import files
from mfa_tools.cli import options, tables
from mfa_tools.cli.events import warn_if_behind
from mfa_tools.cli.options import Command, Target, ask
from mfa_tools.problem import Problem
from mfa_tools.stack import queries


@click.group()
def account() -> None:
    """Manage accounts. ACCOUNT is an id, a username or an email address."""


def on_an_account(command: Command) -> Command:
    return click.argument("reference", metavar="ACCOUNT")(
        options.subject(options.users(options.on_a_stack(command)))
    )


def _show(target: Target, found: Account) -> None:
    target.show(views.for_operator(found, clock()))


@account.command()
@click.argument("username")
@click.option("--email", help="Where security mail goes. It also works as a login name.")
@click.option(
    "--role",
    type=click.Choice(list(ROLE_LEVELS)),
    default="user",
    show_default=True,
    help="Support and admins may use the console.",
)
@options.reason
@options.on_a_stack
def create(target: Target, username: str, email: str | None, role: str) -> None:
    """Create an account that has its password here.

    The password is asked for, or read from standard input.
    """
    _show(target, target.operator().create(username, options.read_password(), email, role))


@account.command()
@on_an_account
def show(target: Target, reference: str, subject: bool) -> None:
    """Show an account and its authenticators."""
    found = target.find(reference, is_subject=subject)[1]
    notes = [f"This user gets no mail: {why}."] if (why := _no_mail(target, found)) else []
    target.show(views.for_operator(found, clock()) | ({"notes": notes} if notes else {}))


@account.command("export")
@on_an_account
@click.argument("file", type=click.Path(path_type=Path))
@options.yes
def export_one(target: Target, reference: str, subject: bool, file: Path, yes: bool) -> None:
    """Write one user's data to FILE, without secrets."""
    found = target.find(reference, is_subject=subject)[1]
    if file.exists():
        ask(f"Replace {file}?", yes=yes)
    with files.private(file) as output:
        data = queries.personal_data(target.connect().service, found)
        output.write(json.dumps(data, indent=2, ensure_ascii=False) + "\n")
    target.show({"file": str(file)}, f"Wrote the data of {found.username} to {file}.")


def _no_mail(target: Target, found: Account) -> str | None:
    if found.email is None and found.subject:
        return "their issuer or app has sent no verified email address. `account edit` can set one"
    if found.email is None:
        return "the account has no email address"
    if names.mailable(found.email) is None:
        return "SES does not accept the characters in their email address"
    return None if target.connect().service.settings.mail_from else "the stack has no MailFrom"


@account.command()
@options.reason
@on_an_account
def unlock(target: Target, reference: str, subject: bool) -> None:
    """Clear the locks and the counts of wrong guesses."""
    operator, found = target.find(reference, is_subject=subject)
    _show(target, operator.unlock(found))


@account.command("reset-mfa")
@options.yes
@options.reason
@on_an_account
def reset_mfa(target: Target, reference: str, subject: bool, yes: bool) -> None:
    """Turn MFA off, so that the password alone signs in.

    For a user who has lost their authenticator, `recover` is safer.
    """
    operator, found = target.find(reference, is_subject=subject)
    ask(f"Erase every authenticator and scratch code of {found.username}?", yes=yes)
    _show(target, operator.reset_mfa(found))


@account.command()
@click.option("--keep-factors", is_flag=True, help="Erase nothing, as for a phone left at home.")
@click.option(
    "--expires-in",
    type=options.Seconds(1, recovery.LONGEST_LIFETIME),
    default=recovery.USUAL_LIFETIME,
    help="How long the code is valid, in seconds or as in 2h: an hour by default, a day at most.",
)
@options.yes
@options.reason
@on_an_account
def recover(
    target: Target, reference: str, subject: bool, keep_factors: bool, expires_in: int, yes: bool
) -> None:
    """Print a support code for a user who has lost their authenticator.

    This erases their authenticators, scratch codes and API keys. With their password and the code,
    they sign in once and enrol again.
    """
    operator, found = target.find(reference, is_subject=subject)
    if not keep_factors:
        ask(f"Erase every authenticator, scratch code and API key of {found.username}?", yes=yes)
    changed, code = operator.recover(found, expires_in, keep_factors=keep_factors)
    text = (
        f"Support code for {changed.username}: {code}\n"
        f"It works once, until {iso(changed.support_until)}, wherever a code is asked for."
    )
    target.show({"code": code} | views.for_operator(changed, clock()), text)


@account.command("remove-authenticator")
@options.yes
@options.reason
@on_an_account
@click.argument("authenticator")
def remove_authenticator(
    target: Target, reference: str, subject: bool, authenticator: str, yes: bool
) -> None:
    """Remove one lost authenticator, or take a hardware token back.

    AUTHENTICATOR is its id, name or serial number, as `mfa account show` gives them. Removing the
    last one closes the account until `mfa account recover` gives the user a support code.
    """
    operator, found = target.find(reference, is_subject=subject)
    chosen = [each for each in found.authenticators if each.id == authenticator] or [
        each
        for each in found.authenticators
        if authenticator and authenticator in (each.name, serials.of(found, each))
    ]
    if len(chosen) != 1:
        held = ", ".join(f"{each.id} ({each.name})" for each in found.authenticators) or "none"
        raise Problem(f"Give the id of one authenticator. {found.username} has: {held}.")
    last = " It is the last, so their scratch codes and API keys go too, and they need `recover`."
    warning = last if len(found.authenticators) == 1 else ""
    ask(f"Remove {chosen[0].name!r} of {found.username}?{warning}", yes=yes)
    _show(target, operator.remove_authenticator(found, chosen[0].id))


@account.command("sign-out")
@options.reason
@on_an_account
def sign_out(target: Target, reference: str, subject: bool) -> None:
    """End the user's sign-ins, and forget their remembered browsers."""
    operator, found = target.find(reference, is_subject=subject)
    _show(target, operator.sign_out(found))


@account.command()
@click.option("--name", "--username", "username", help="The new username.")
@click.option("--email", help="The new email address. An empty value removes it.")
@click.option("--role", type=click.Choice(list(ROLE_LEVELS)), help="The new role.")
@options.reason
@on_an_account
def edit(target: Target, reference: str, subject: bool, **changes: str | None) -> None:
    """Change the name, the email address or the role."""
    if set(changes.values()) == {None}:
        raise click.UsageError("Give --name, --email or --role.")
    operator, found = target.find(reference, is_subject=subject)
    _show(target, operator.edit(found, **changes))
    if found.subject and (changes["username"], changes["email"]) != (None, None):
        click.echo(
            "The next name or email address that their issuer or app sends will replace this one.",
            err=True,
        )


@account.command()
@click.option(
    "--limit",
    type=click.IntRange(1),
    default=100,
    show_default=True,
    help="The most events to print.",
)
@on_an_account
def history(target: Target, reference: str, subject: bool, limit: int) -> None:
    """Show the security history, newest first."""
    found, cursor = target.find(reference, is_subject=subject)[1], None
    warn_if_behind(target, found.id)
    events: list[dict[str, Any]] = []
    while len(events) < limit and (cursor or not events):
        most = min(limit - len(events), 500)
        page, cursor = target.connect().service.history.page(found.id, most, cursor, clock())
        events += page
        if not page:
            break
    rows = [
        [e["at"], e["type"], *(json.dumps(e[n], ensure_ascii=False) for n in ("actor", "detail"))]
        for e in events
    ]
    target.show({"events": events}, tables.aligned(["at", "type", "actor", "detail"], rows))


@account.command()
@options.reason
@on_an_account
@click.argument("codes", nargs=2)
def resync(target: Target, reference: str, subject: bool, codes: tuple[str, str]) -> None:
    """Resynchronise a hardware token whose clock has drifted.

    CODES are two codes that it shows one after the other. Both are used up.
    """
    operator, found = target.find(reference, is_subject=subject)
    _show(target, operator.resynchronise(found, *codes))


@account.command("set-password")
@options.reason
@on_an_account
def set_password(target: Target, reference: str, subject: bool) -> None:
    """Set the password, from a prompt or standard input. MFA stays on."""
    operator, found = target.find(reference, is_subject=subject)
    _show(target, operator.set_password(found, options.read_password()))


@account.command()
@options.yes
@options.reason
@on_an_account
def block(target: Target, reference: str, subject: bool, yes: bool) -> None:
    """Refuse the account's sign-ins, tokens and API keys."""
    operator, found = target.find(reference, is_subject=subject)
    ask(f"Block {found.username} and end their sign-ins?", yes=yes)
    _show(target, operator.block(found))


@account.command()
@options.reason
@on_an_account
def unblock(target: Target, reference: str, subject: bool) -> None:
    """Let a blocked account sign in again."""
    operator, found = target.find(reference, is_subject=subject)
    _show(target, operator.unblock(found))


@account.command()
@options.yes
@options.reason
@on_an_account
def delete(target: Target, reference: str, subject: bool, yes: bool) -> None:
    """Delete an account with its factors, API keys and history."""
    operator, found = target.find(reference, is_subject=subject)
    result, name = {"deleted": found.id}, found.username
    if found.subject:
        click.echo(
            f"{name} signs in elsewhere, so their next request recreates the account without "
            "MFA. To keep them out, use `mfa account block`.",
            err=True,
        )
    ask(f"Delete {name} for good?", yes=yes)
    operator.delete(found)
    target.show(result, f"Deleted {name}.")
