"""mfa check-parameters"""

import json
from pathlib import Path

import click

from mfa_tools.deploy import changes, repairs
from mfa_tools.problem import Problem
from mfa_tools.stack import deployment
from mfa_tools.stack.template import Template
from mfa_tools.upkeep import settings_check


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--stack", metavar="NAME", help="The deployed stack that is about to get them.")
@click.option("--new", is_flag=True, help="There is no stack yet, so check only the values.")
def check_parameters(file: Path, stack: str | None, new: bool) -> None:
    """Fail if deploying the parameters in FILE would cost users their MFA or their passkeys.

    FILE is a JSON object of names and values. A parameter that it lacks goes back to its default.
    """
    if bool(stack) == new:
        raise click.UsageError("Give either --stack NAME or --new.")
    written = _read(file)
    template = Template(written, {})
    settings_check.require_sound(template)
    deployed = _deployed(stack) if stack else Template({}, {}).values
    for line in changes.differences(deployed, template.values):
        click.echo(line)
    dangers = list(changes.dangers(deployed, template.values, written)) if stack else []
    for each in dangers:
        click.echo(f"Warning: {each}")
    if dangers:
        raise Problem("Have a person approve these changes before they are deployed.")
    click.echo("These parameters are safe to deploy.")


def _deployed(stack: str) -> dict[str, str]:
    status, values = repairs.describe(deployment.session(), stack)
    if status is None:  # a mistyped name or region must not give an all-clear
        raise Problem(f"There is no stack {stack!r} here. For a first deployment, give --new.")
    if "TrustedSubjectClaim" not in values:
        raise Problem(f"{stack!r} is not serverless-mfa. For a nested one, give its own name.")
    return values


def _read(file: Path) -> dict[str, str]:
    try:
        values = json.loads(file.read_bytes(), object_pairs_hook=_unique)
    except (ValueError, RecursionError) as error:
        raise Problem(f"{file} is not JSON: {error}.") from None
    if not isinstance(values, dict) or any(
        not isinstance(each, str | int) for each in values.values()
    ):
        raise Problem(f'{file} must be one object, such as {{"RequireMfa": "operators"}}.')
    return {
        name: each if isinstance(each, str) else json.dumps(each) for name, each in values.items()
    }


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a name stands twice")
    return dict(pairs)
