"""Getting a stack out of the states in which CloudFormation would refuse or fail an update."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import click

from mfa_tools.cli.options import ask

_STAGE = "$default"


def clear_failed_creation(session: Any, stack: str, *, yes: bool) -> None:
    """A stack whose first deployment rolled back can only be deleted."""
    ask(f"The first deployment of {stack} failed. Delete what is left of it?", yes=yes)
    formation = session.client("cloudformation")
    formation.delete_stack(StackName=stack)
    formation.get_waiter("stack_delete_complete").wait(StackName=stack, WaiterConfig={"Delay": 5})
    click.echo("Deleted. Its table and key ring, if it got so far, are retained, and hold no user.")


def finish_rollback(session: Any, stack: str) -> None:
    """After a failed update, stale route settings can stop CloudFormation's own rollback."""
    click.echo(f"The last update of {stack} is stuck in its rollback. Finishing that first.")
    gateway, formation = session.client("apigatewayv2"), session.client("cloudformation")
    stage = _stage(session, stack)
    for key in _settings(gateway, stage).keys() - _routes(gateway, stage):
        gateway.delete_route_settings(**stage, RouteKey=key)
    formation.continue_update_rollback(StackName=stack)
    formation.get_waiter("stack_rollback_complete").wait(StackName=stack, WaiterConfig={"Delay": 5})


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


def _stage(session: Any, stack: str) -> dict[str, str]:
    listed = session.client("cloudformation").describe_stack_resources(StackName=stack)
    ids = {
        each["LogicalResourceId"]: each["PhysicalResourceId"] for each in listed["StackResources"]
    }
    return {"ApiId": ids["Api"], "StageName": _STAGE} if "Api" in ids else {}


def _settings(gateway: Any, stage: dict[str, str]) -> dict[str, Any]:
    return dict(gateway.get_stage(**stage).get("RouteSettings", {})) if stage else {}


def _routes(gateway: Any, stage: dict[str, str]) -> set[str]:
    pages = gateway.get_paginator("get_routes").paginate(ApiId=stage["ApiId"]) if stage else ()
    return {route["RouteKey"] for page in pages for route in page["Items"]}
