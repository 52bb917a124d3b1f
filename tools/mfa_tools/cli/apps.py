"""mfa app"""

from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import click

from mfa_core.http import views
from mfa_core.rules.prompt import apps
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.times import iso
from mfa_core.usecases.service import clock
from mfa_tools.cli import options
from mfa_tools.cli.options import Command, Target, ask
from mfa_tools.declared import applying, reading
from mfa_tools.problem import Problem
from mfa_tools.stack.deployment import Deployment


@click.group()
def app() -> None:
    """Manage the apps that use the hosted prompt. APP is a name or a client id."""


def _settings(command: Command) -> Command:
    for option in (
        click.option(
            "--may-delete-users/--no-may-delete-users",
            default=None,
            help="Let its backend erase its users, and with them their MFA.",
        ),
        click.option(
            "--console/--no-console",
            default=None,
            help="Let its users who are operators open the console. The app can then act as them.",
        ),
        click.option(
            "--require-passkey/--no-require-passkey",
            default=None,
            help="Accept only passkeys. Users who have none must add one.",
        ),
        click.option(
            "--remember-days",
            type=int,
            help="Let users skip the prompt on a browser for this many days, 90 at most.",
        ),
        click.option(
            "--require-from",
            metavar="DATE",
            help="Let users put off enrolling until this day: YYYY-MM-DD, in UTC.",
        ),
        click.option(
            "--mfa",
            type=click.Choice(apps.POLICIES),
            help="Whether users without MFA must enrol: `required` by default.",
        ),
        click.option(
            "--redirect-uri",
            "redirect_uris",
            multiple=True,
            metavar="URI",
            help="Where the prompt sends the browser back. Can be repeated.",
        ),
    ):
        command = option(command)
    return options.on_a_stack(command)


def _given(redirect_uris: tuple[str, ...], require_from: str | None, **rest: Any) -> dict[str, Any]:
    given = {name: value for name, value in rest.items() if value is not None}
    if redirect_uris:
        given["redirect_uris"] = [uri.strip() for uri in redirect_uris]
    if require_from is not None or given.get("mfa") == "optional":
        given["require_from"] = _date(require_from or "none")
    return given


def _date(text: str) -> int | None:
    if text.lower() == "none":
        return None
    try:
        return reading.seconds_of(text)
    except ValueError:
        raise Problem("Give --require-from as YYYY-MM-DD, or as `none`.") from None


def _view(of: App, deployment: Deployment, secret: str | None = None) -> dict[str, Any]:
    overlaps = clock() < of.old_secret_until
    return {
        "name": of.name,
        "issuer": deployment.issuer,
        **({"apiHost": deployment.api_host} if of.duo else {}),
        "clientId": of.id,
        **({"clientSecret": secret} if secret else {}),
        **views.app(of),
        "oldSecretWorksUntil": iso(of.old_secret_until) if overlaps else None,
    }


@app.command()
@click.argument("name")
@click.option(
    "--users",
    metavar="SET",
    help="Share the users of another app's set, or `trusted` for the trusted issuer's. "
    "By default the app gets a set of its own.",
)
@click.option("--public", is_flag=True, help="A single-page or mobile app, which has no secret.")
@click.option("--duo", is_flag=True, help="Software with a Duo plugin or SDK.")
@click.option(
    "--client-id", "id", metavar="ID", help="Use this client id, in place of a random one."
)
@click.option(
    "--secret-stdin",
    is_flag=True,
    help="Read the client secret from standard input, in place of a random one.",
)
@_settings
def create(target: Target, name: str, secret_stdin: bool = False, **settings: Any) -> None:
    """Register an app. Its secret is shown this once."""
    deployment = target.connect()
    kept = options.read_password("Secret").strip() if secret_stdin else None
    new, secret = deployment.registry.create(name, target.users, secret=kept, **_given(**settings))
    target.show({"app": _view(new, deployment, None if secret_stdin else secret)})
    if new.duo and not deployment.api_host:
        click.echo("Duo's clients need https, so start `mfa serve` with --https.", err=True)
    if not new.redirect_uris:
        click.echo(
            "Without a --redirect-uri, the app can call /apps/ but cannot use the prompt.",
            err=True,
        )
    if new.public:
        parts = (urlsplit(uri) for uri in new.redirect_uris if uri.startswith(("http:", "https:")))
        if origins := ",".join(sorted({f"{each.scheme}://{each.netloc}" for each in parts})):
            click.echo(f"For a browser, CorsOrigins must have {origins}.", err=True)


@app.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
@options.on_a_stack
def apply(target: Target, file: Path, dry_run: bool) -> None:
    """Create and update the apps that FILE declares. It deletes none."""
    declarations = reading.read(file)
    deployment = target.connect()
    steps = applying.plan(deployment, declarations)
    if not dry_run:
        applying.carry_out(deployment, steps)
    shown = [
        _view(s.after, deployment) | {"outcome": s.outcome, "changes": s.changes} for s in steps
    ]
    target.show({"apps": shown, "dryRun": dry_run}, applying.report(steps, dry_run=dry_run))


@app.command("list")
@options.on_a_stack
def list_apps(target: Target) -> None:
    """List the apps."""
    deployment = target.connect()
    target.show({"apps": [_view(each, deployment) for each in deployment.registry.all()]})


@app.command()
@click.argument("reference", metavar="APP")
@options.on_a_stack
def show(target: Target, reference: str) -> None:
    """Show an app."""
    deployment = target.connect()
    target.show({"app": _view(deployment.registry.find(reference), deployment)})


@app.command()
@click.argument("reference", metavar="APP")
@click.option("--name", help="The new name, which users see.")
@_settings
def edit(target: Target, reference: str, **settings: Any) -> None:
    """Change an app's settings. Any --redirect-uri replaces the whole list."""
    changes = _given(**settings)
    if not changes:
        raise click.UsageError("Give something to change. See --help.")
    deployment = target.connect()
    changed = replace(deployment.registry.find(reference), **changes)
    deployment.registry.save(changed)
    target.show({"app": _view(changed, deployment)})
    click.echo(
        "If a file declares this app, change it there too, or `apply` undoes this.", err=True
    )


@app.command("rotate-secret")
@click.argument("reference", metavar="APP")
@click.option(
    "--overlap",
    type=options.Seconds(),
    default=apps.USUAL_OVERLAP,
    help="Seconds for which the old secret keeps working: a day by default. Give 0 after a leak.",
)
@options.on_a_stack
def rotate_secret(target: Target, reference: str, overlap: int) -> None:
    """Give an app a new secret, which is shown this once."""
    deployment = target.connect()
    found = deployment.registry.find(reference)
    secret = deployment.registry.give_secret(found, None, overlap)
    deployment.registry.save(found)
    target.show({"app": _view(found, deployment, secret)})


@app.command()
@click.argument("reference", metavar="APP")
@options.yes
@options.on_a_stack
def delete(target: Target, reference: str, yes: bool) -> None:
    """Delete an app. Its users keep their factors, for any app with the same --users."""
    registry = target.connect().registry
    found = registry.find(reference)
    ask(f"Delete {found.name}? Nobody can sign in to it through the prompt then.", yes=yes)
    registry.delete(found)
    target.show({"deleted": found.id}, f"Deleted {found.name}. The users {found.users!r} stay.")
