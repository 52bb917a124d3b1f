"""Options, questions and output that the commands share."""

import json
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, TypeVar

import click

from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.audit import audit_log
from mfa_core.usecases.accounts.operators import Operator
from mfa_core.usecases.audit import overview
from mfa_tools import progress
from mfa_tools.problem import Problem
from mfa_tools.stack import deployment

Command = Callable[..., None]
T = TypeVar("T")
counted = progress.counted

info_file = click.option(
    "--info-file",
    type=click.Path(path_type=Path),
    default=".mfa-local.json",
    show_default=True,
    help="The file with the local stack's URL and credentials.",
)
users_filter = click.option(
    "--users",
    metavar="SET",
    help="Only this set of users: an app's, `trusted` for the trusted issuer's, or `local` for "
    "accounts with a password here.",
)
yes = click.option("--yes", "-y", is_flag=True, help="Do not ask for confirmation.")
subject = click.option(
    "--subject",
    is_flag=True,
    help="ACCOUNT is the user's id in your app or at your issuer. See --users.",
)
reason = click.option("--reason", help="Why, for the audit log. The user does not see it.")
users = click.option(
    "--users",
    metavar="SET",
    help="The set of users, which by default has the app's name. For a subject, the default is "
    "`trusted`: the trusted issuer's users.",
)


class Seconds(click.IntRange):
    """A number of seconds, or a span such as 90m, 2h or 7d."""

    name = "span"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        seconds = audit_log.span(value) if isinstance(value, str) else None
        return super().convert(value if seconds is None else seconds, param, ctx)

    def _describe_range(self) -> str:
        return "" if self.min is None else super()._describe_range()


@dataclass
class Target:
    """The stack that the options name, and the way to print."""

    stack: str | None
    info_file: Path
    as_json: bool
    overrides: dict[str, str] = field(default_factory=dict)
    users: str | None = None
    reason: str | None = None

    def connect(self) -> deployment.Deployment:
        return self._connection

    @cached_property
    def _connection(self) -> deployment.Deployment:
        if self.stack:
            return deployment.deployed(self.stack, self.overrides)
        return deployment.local(deployment.read_info(self.info_file), self.overrides)

    def operator(self) -> Operator:
        return Operator(self.connect().service, self.connect().actor, self.reason)

    def find(self, reference: str, *, is_subject: bool) -> tuple[Operator, Account]:
        operator, users = self.operator(), self.set_of_users()
        if is_subject:
            return operator, operator.find_outside(reference, users or user_sets.TRUSTED)
        return operator, operator.find(reference, users)

    def set_of_users(self) -> str | None:
        """The set that --users names, itself or by one of its apps."""
        return self.users and overview.set_named(self.connect().service, self.users)

    def require_known_set(self) -> None:
        """Call this where nothing was found, so that a mistyped --users is not an answer."""
        if self.users:
            known = overview.sets(self.connect().service)
            if self.set_of_users() not in known:
                listed = ", ".join(sorted(known))
                raise Problem(f"There is no set of users {self.users!r}. There are: {listed}.")

    def show(self, result: Mapping[str, Any], text: str | None = None) -> None:
        if self.as_json:
            click.echo(json.dumps(result, indent=2))
        else:
            click.echo(text or "\n".join(_outline(result)))


def on_a_stack(command: Command) -> Command:
    """Give a command --stack, --local, --info-file and --json, and pass it a Target."""

    @click.option(
        "--stack",
        metavar="NAME",
        help="Work on this deployed stack, with your shell's AWS credentials and region.",
    )
    @click.option("--local", is_flag=True, help="Work on the stack that `mfa serve` is running.")
    @info_file
    @click.option("--json", "as_json", is_flag=True, help="Print JSON.")
    @wraps(command)
    def wrapper(
        stack: str | None, local: bool, info_file: Path, as_json: bool, **rest: Any
    ) -> None:
        if bool(stack) == local:
            raise click.UsageError("Give either --stack NAME or --local.")
        shared = {name: rest.pop(name, None) for name in ("users", "reason")}
        command(Target(stack, info_file, as_json, **shared), **rest)

    return wrapper


def refuse_empty(**filters: str | tuple[str, ...] | None) -> None:
    """An empty filter, as from a script's unset variable, must not select everything."""
    for name, given in filters.items():
        if any(not text.strip() for text in ([given] if isinstance(given, str) else given or ())):
            raise click.UsageError(f"The filter `{name}` is empty. Give a value, or leave it out.")


def ask(question: str, *, yes: bool) -> None:
    if yes:
        return
    click.echo(f"{question} [y/N] ", err=True, nl=False)
    answer = sys.stdin.readline()
    if answer.strip().lower() not in ("y", "yes"):
        raise Problem("Nothing was changed. Answer y, or give --yes.")


def read_password(label: str = "Password") -> str:
    """Ask for a password. An argument would show in the process list and the shell's history."""
    if sys.stdin.isatty():
        return str(click.prompt(label, hide_input=True, confirmation_prompt=True, err=True))
    try:
        return sys.stdin.buffer.readline().decode("utf-8-sig").rstrip("\r\n")
    except UnicodeError:
        raise Problem("The password on standard input is not UTF-8.") from None


def _outline(values: Mapping[str, Any], indent: str = "") -> list[str]:
    lines = []
    for name, value in values.items():
        if isinstance(value, Mapping):
            lines += [f"{indent}{name}:", *_outline(value, indent + "  ")]
        elif isinstance(value, list):
            lines.append(f"{indent}{name}:" + ("" if value else " none"))
            for each in value:
                first, *rest = [each] if isinstance(each, str) else _outline(each, indent + "    ")
                lines += [f"{indent}  - {first.lstrip()}", *rest]
        else:
            lines.append(
                f"{indent}{name}: {value if isinstance(value, str) else json.dumps(value)}"
            )
    return lines
