"""No emulator has route settings or stuck stacks, so botocore's stubs check the calls."""

from contextlib import ExitStack
from types import SimpleNamespace

import boto3
import pytest
from botocore.stub import Stubber

from mfa_tools.deploy import repairs
from mfa_tools.problem import Problem

STAGE, STACK = {"ApiId": "a1", "StageName": "$default"}, {"StackName": "s"}
THROTTLE = {"ThrottlingRateLimit": 5.0}


@pytest.fixture
def aws():
    clients = {name: boto3.client(name) for name in ("apigatewayv2", "cloudformation")}
    with ExitStack() as cleanup:
        gateway, formation = (cleanup.enter_context(Stubber(each)) for each in clients.values())
        yield SimpleNamespace(
            client=clients.get, gateway=gateway.add_response, formation=formation.add_response
        )
        gateway.assert_no_pending_responses()
        formation.assert_no_pending_responses()


def has_throttles(aws):
    api = {"LogicalResourceId": "Api", "PhysicalResourceId": "a1", "ResourceType": "Api"}
    api |= {"Timestamp": 0, "ResourceStatus": "CREATE_COMPLETE"}
    aws.formation("describe_stack_resources", {"StackResources": [api]}, STACK)
    settings = {"POST /signin": THROTTLE, "POST /new": THROTTLE}
    aws.gateway("get_stage", {"RouteSettings": settings}, STAGE)


def has_routes(aws, *keys):
    aws.gateway("get_routes", {"Items": [{"RouteKey": key} for key in keys]}, {"ApiId": "a1"})


def becomes(aws, status):
    found = STACK | {"CreationTime": 0, "StackStatus": status}
    aws.formation("describe_stacks", {"Stacks": [found]}, STACK)


@pytest.mark.parametrize("declined", [False, True])
def test_a_stale_throttle_is_deleted_first_and_comes_back_if_its_route_stays(aws, declined):
    has_throttles(aws)
    aws.gateway("delete_route_settings", {}, STAGE | {"RouteKey": "POST /new"})
    with repairs.only_route_settings(aws, "s", ["POST /signin"]):
        has_routes(aws, "POST /signin", *["POST /new"] * declined)
        if declined:
            aws.gateway("update_stage", {}, STAGE | {"RouteSettings": {"POST /new": THROTTLE}})


def test_a_stuck_rollback_goes_on_without_the_throttles_of_routes_that_are_gone(aws):
    has_throttles(aws)
    has_routes(aws, "POST /signin")
    aws.gateway("delete_route_settings", {}, STAGE | {"RouteKey": "POST /new"})
    aws.formation("continue_update_rollback", {}, STACK)
    becomes(aws, "UPDATE_ROLLBACK_COMPLETE")
    repairs.finish_rollback(aws, "s")


def test_a_failed_first_deployment_is_deleted_only_on_a_yes(aws, monkeypatch):
    monkeypatch.setattr("sys.stdin", SimpleNamespace(readline=lambda: "\n"))
    with pytest.raises(Problem, match="Nothing was changed"):
        repairs.clear_failed_creation(aws, "s", yes=False)
    aws.formation("delete_stack", {}, STACK)
    becomes(aws, "DELETE_COMPLETE")
    repairs.clear_failed_creation(aws, "s", yes=True)
