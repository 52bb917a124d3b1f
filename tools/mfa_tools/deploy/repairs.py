"""Getting a stack out of the states in which CloudFormation would refuse or fail an update."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import click
from botocore.exceptions import ClientError, WaiterError

from mfa_core.adapters.aws import error_code
from mfa_tools.cli.options import ask
from mfa_tools.problem import Problem

_STAGE = "$default"
_FAILED_CREATION = ("CREATE_FAILED", "ROLLBACK_FAILED", "ROLLBACK_COMPLETE")
NEVER_MADE = (None, "REVIEW_IN_PROGRESS", *_FAILED_CREATION)


def describe(session: Any, stack: str) -> tuple[str | None, dict[str, str]]:
    """The stack's status and parameters. The status is None if there is no such stack."""
    try:
        (found,) = session.client("cloudformation").describe_stacks(StackName=stack)["Stacks"]
    except ClientError as error:
        if error_code(error) == "ValidationError":
            return None, {}
        raise
    if found["StackStatus"] == "DELETE_COMPLETE":
        return None, {}
    values = {each["ParameterKey"]: each["ParameterValue"] for each in found.get("Parameters", ())}
    return found["StackStatus"], values


def require_idle(stack: str, status: str | None) -> None:
    """Raise Problem, with the way on, for a state that this command must not change by itself."""
    if status and status.endswith("_IN_PROGRESS") and status not in NEVER_MADE:
        raise Problem(f"{stack} is in {status}. Wait until that has ended, and run this again.")
    ways_on = {
        "DELETE_FAILED": "Finish deleting it in CloudFormation's console. Its table and key ring "
        "are retained: docs/keys-and-backups.md says how to bring its users into a new stack.",
        "IMPORT_ROLLBACK_FAILED": "Its events in CloudFormation's console name the cause.",
    }
    if status in ways_on:
        raise Problem(f"{stack} is in {status}. {ways_on[status]}")


def prepare(session: Any, stack: str, status: str | None, *, yes: bool) -> None:
    """Bring a stack whose last deployment failed into a state in which it can be deployed."""
    if status in _FAILED_CREATION:
        clear_failed_creation(session, stack, yes=yes)
    elif status == "UPDATE_ROLLBACK_FAILED":
        finish_rollback(session, stack)
    elif status == "UPDATE_FAILED":  # after --disable-rollback
        ask(f"The last update of {stack} failed halfway. Roll that back first?", yes=yes)
        formation = session.client("cloudformation")
        formation.rollback_stack(StackName=stack)
        _wait(formation, "stack_rollback_complete", stack)


def clear_failed_creation(session: Any, stack: str, *, yes: bool) -> None:
    """A stack whose first deployment rolled back can only be deleted."""
    ask(f"The first deployment of {stack} failed. Delete what is left of it?", yes=yes)
    formation = session.client("cloudformation")
    formation.delete_stack(StackName=stack)
    _wait(formation, "stack_delete_complete", stack)
    click.echo("Deleted. Its table and key ring, if it got so far, are retained, and hold no user.")


def finish_rollback(session: Any, stack: str) -> None:
    """After a failed update, stale route settings can stop CloudFormation's own rollback."""
    click.echo(f"The last update of {stack} is stuck in its rollback. Finishing that first.")
    gateway, formation = session.client("apigatewayv2"), session.client("cloudformation")
    stage = _stage(session, stack)
    for key in _settings(gateway, stage).keys() - _routes(gateway, stage):
        gateway.delete_route_settings(**stage, RouteKey=key)
    formation.continue_update_rollback(StackName=stack)
    _wait(formation, "stack_rollback_complete", stack)


@contextmanager
def only_route_settings(session: Any, stack: str, kept: Collection[str]) -> Iterator[None]:
    """API Gateway fails an update that removes a route while the stage has a throttle for it.

    So the others are deleted first. A route that is still there afterwards, as when the changes
    were declined, gets its throttle back.
    """
    gateway, stage = session.client("apigatewayv2"), _stage(session, stack)
    stale = {key: each for key, each in _settings(gateway, stage).items() if key not in kept}
    try:
        for key in stale:
            gateway.delete_route_settings(**stage, RouteKey=key)
        yield
    finally:
        if stale and (back := {key: stale[key] for key in stale.keys() & _routes(gateway, stage)}):
            gateway.update_stage(**stage, RouteSettings=back)


def _wait(formation: Any, waiter: str, stack: str) -> None:
    try:
        formation.get_waiter(waiter).wait(StackName=stack, WaiterConfig={"Delay": 5})
    except WaiterError:
        message = "Its events in CloudFormation's console name the cause."
        raise Problem(f"CloudFormation has not finished with {stack}. {message}") from None


def _stage(session: Any, stack: str) -> dict[str, str]:
    listed = session.client("cloudformation").describe_stack_resources(StackName=stack)
    ids = {
        each["LogicalResourceId"]: each.get("PhysicalResourceId")
        for each in listed["StackResources"]
    }
    return {"ApiId": ids["Api"], "StageName": _STAGE} if ids.get("Api") else {}


def _settings(gateway: Any, stage: dict[str, str]) -> dict[str, Any]:
    return dict(gateway.get_stage(**stage).get("RouteSettings", {})) if stage else {}


def _routes(gateway: Any, stage: dict[str, str]) -> set[str]:
    pages = gateway.get_paginator("get_routes").paginate(ApiId=stage["ApiId"]) if stage else ()
    return {route["RouteKey"] for page in pages for route in page["Items"]}
