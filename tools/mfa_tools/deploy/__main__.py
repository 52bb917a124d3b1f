"""`make deploy`: say where and what will change, ask where that is needed, build, and deploy."""

import json
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
from botocore.exceptions import BotoCoreError, ClientError

from mfa_core.errors import MfaError
from mfa_tools.cli.options import ask
from mfa_tools.declared import applying, reading
from mfa_tools.deploy import changes, config, releases, repairs, snapstart
from mfa_tools.deploy.artifact import SAM_HOME
from mfa_tools.problem import Problem
from mfa_tools.stack import deployment, template
from mfa_tools.upkeep import settings_check

_BUILT = Path(".aws-sam/build/template.yaml")
_APPS = Path("apps.toml")


@click.command()
@click.argument("environment")
@click.argument("arguments", nargs=-1)
@click.option("--sam", default=SAM_HOME / "bin/sam")
@click.option("--built", type=click.Path(path_type=Path), help="A built template; skips the build.")
@click.option("--snapstart", "with_snapstart", is_flag=True)
@click.option("--yes", is_flag=True)
@click.option("--apps", type=click.Path(path_type=Path), help="In place of apps.toml, or `none`.")
@click.option("--commit", help="Deploy this older commit, with today's checks.")
def deploy(
    environment: str,
    arguments: tuple[str, ...],
    sam: str,
    built: Path | None,
    with_snapstart: bool,
    yes: bool,
    apps: Path | None = None,
    commit: str | None = None,
) -> None:
    has_apps = str(apps) != "none" and (apps or (_APPS.exists() and not commit))
    declared = reading.read(apps or _APPS) if has_apps else []
    asked = config.read(environment, list(arguments))
    settings_check.require_sound(template.Template(asked.parameters, {}))
    session = deployment.session(asked.region, asked.profile)
    if not session.region_name:
        raise Problem("No region is set. Set AWS_REGION, or `region` in samconfig.toml.")
    with ExitStack() as cleanup:
        folder = Path.cwd()
        if commit:
            folder = releases.unpack(Path(cleanup.enter_context(TemporaryDirectory())), commit)
        source = template.load(folder / "template.yaml")
        defaults = {name: str(each["Default"]) for name, each in source["Parameters"].items()}
        wanted = {name: asked.parameters.get(name, value) for name, value in defaults.items()}
        status = _agree(session, asked, wanted, with_snapstart=with_snapstart, yes=yes)

        # Every parameter, since SAM keeps the old value of any that it is not given.
        overrides = config.as_arguments(wanted)
        if built is None:
            built = folder / _BUILT
            _run(sam, "build", *asked.config, *overrides, folder=folder)
        if with_snapstart:
            built.write_text(json.dumps(snapstart.enable(template.load(built)), indent=1), "utf-8")
        repairs.prepare(session, asked.stack, status, yes=yes)
        if status not in repairs.NEVER_MADE:
            kept = source["Resources"]["Api"]["Properties"].get("RouteSettings", {})
            cleanup.enter_context(repairs.only_route_settings(session, asked.stack, kept))
        where = [f"--stack-name={asked.stack}", f"--region={session.region_name}"]
        where += [f"--profile={asked.profile}"] if asked.profile else []
        own = [f"--template-file={built}", *asked.config, *where]
        _run(sam, "deploy", *own, *asked.others, *overrides)
    if commit and not commit.startswith(releases.COMMIT):
        click.echo(
            "Before anyone acts on an account by name, run `mfa reindex` from a checkout of "
            f"{commit}, if it has that command. Until then its search misses newer accounts."
        )
    if declared and "--no-execute-changeset" not in asked.others:
        _apply(declared, asked.stack, session)


def _agree(
    session: Any,
    asked: config.DeployConfig,
    wanted: dict[str, str],
    *,
    with_snapstart: bool,
    yes: bool,
) -> str | None:
    """Show what would change, and ask if it is dangerous. Returns the stack's status."""
    account = session.client("sts").get_caller_identity()["Account"]
    status, deployed = repairs.describe(session, asked.stack)
    repairs.require_idle(asked.stack, status)
    is_new = status in repairs.NEVER_MADE
    verb = "Creating" if is_new else "Updating"
    click.echo(f"{verb} {asked.stack} in account {account}, region {session.region_name}.")
    for name in asked.overruled:
        click.echo(f"Warning: {name} under `global` does not count, since `deploy` sets it too.")
    for line in changes.differences(
        template.Template({}, {}).values if is_new else deployed, wanted
    ):
        click.echo(line)
    if not is_new:
        dangers = list(changes.dangers(deployed, wanted, asked.parameters))
        if not with_snapstart and _has_snapstart(session, asked.stack):
            dangers.append("SnapStart is on, and without SNAPSTART=1 it is turned off.")
        if dangers:
            click.echo("\n".join(f"Warning: {each}" for each in dangers))
            ask("Deploy anyway? (YES=1 skips this question.)", yes=yes)
    return status


def _apply(declared: list[reading.Declaration], stack: str, session: Any) -> None:
    try:
        target = deployment.deployed(stack, {}, session)
        steps = applying.plan(target, declared)
        applying.carry_out(target, steps)
    except (Problem, MfaError, BotoCoreError, ClientError) as error:
        sys.exit(f"The stack is deployed, but its apps are not as declared. {error}")
    click.echo(applying.report(steps))


def _has_snapstart(session: Any, stack: str) -> bool:
    body = session.client("cloudformation").get_template(StackName=stack)["TemplateBody"]
    return "PublishedVersions" in str(body)


def _run(*command: str, folder: Path | None = None) -> None:
    if status := subprocess.run(command, cwd=folder, check=False).returncode:  # noqa: S603 - the SAM CLI
        sys.exit(status)


if __name__ == "__main__":
    try:
        deploy()
    except (Problem, BotoCoreError, ClientError, OSError) as problem:
        sys.exit(f"Not deployed: {problem}".replace("give --yes", "give YES=1"))
