"""What the functions ask of AWS: routes, permissions, calls and capacity."""

import gc
import json
import math
import re
import subprocess
import sys
from collections import Counter

import pytest

from mfa_core.rules.sessions.callers import Actor
from mfa_tools.local import functions
from mfa_tools.local.isolation import variables
from tests.support.faults import aws_reply
from tests.support.issuer import shared_secret_token
from tests.support.prompt import App
from tests.support.tour import STOPS, is_success


@pytest.mark.slow
def test_a_new_instance_finds_each_route_at_its_first_request(stack):
    """Some are imported only then, by the beginning of their path."""
    for name in ("JwtFunction", "KeyFunction", "PromptFunction"):
        by_beginning = {tuple(key.split("/")[1:3]): key for key in stack.functions[name].routes}
        for key in by_beginning.values():
            method, path = re.sub(r"\{\w+\}", "1", key).split()
            handler = functions.load_handler(stack.functions[name], stack.cloud.endpoint)
            assert "no such route" not in handler(stack.event(method, path), None)["body"], key


def test_every_route_of_the_template_is_served_and_no_other(stack):
    for function in stack.functions.values():
        if function.routes:
            handler = functions.load_handler(function, stack.cloud.endpoint)
            served = sorted(f"{method} {path}" for method, path in handler.served)
            assert served == sorted(set(function.routes) - {"$default"})


@pytest.mark.slow
def test_each_role_allows_exactly_the_calls_that_its_function_makes(new_stack):
    stack = new_stack(
        MailFrom="mfa@example.com",
        TrustedIssuer="app",
        TrustedAudience="app",
        TrustedSecretArn="iam-test",
    )
    toured = set()
    for prepare in STOPS.values():
        event = prepare(stack)
        toured.add(event["routeKey"])
        assert is_success(event, stack.handle(event))
    token = shared_secret_token(stack, {"iss": "app", "aud": "app", "sub": "u"})
    assert stack.send("GET", "/whoami/jwt", None, f"Bearer {token}").status == 200
    public = App(stack, public=True)
    assert public.prompt(None, id_token_hint=token).pushed.status == 201
    App(stack).prompt(email="ann@example.com")
    assert App(stack).prompt(email="ann@example.com", email_is_unique="true").pushed.status == 201
    stack.audit()
    # A batch that changes the figures of two accounts, and has a mail that needs a second try.
    failures = [aws_reply(400, __type="LimitExceededException")] * 2
    stack.spy.before_send = lambda r: failures.pop() if failures and "outbound" in r.url else None
    for name in ("ann", "bob"):
        stack.operator.reset_mfa(stack.operator.create(name, "password", f"{name}@x.example", None))
    stack.audit()
    without_aws = {"$default", "GET /", "GET /page/{file}", "GET /openapi.json"}
    without_aws |= {
        "POST /oidc/authorize",
        "GET /oidc/page/{file}",
        "GET /.well-known/openid-configuration",
    }
    without_aws |= {route.replace("GET", "HEAD") for route in without_aws}
    assert toured == set(stack.gateway.routes) - without_aws
    for function in stack.functions:
        assert stack.spy.used[function] == stack.spy.allowed(function), function


def test_a_key_costs_a_read_more_only_at_first_and_its_revocation_shows_at_once(stack):
    user = stack.user("key")
    for reads in (2, 1):
        stack.spy.operations()
        assert user.get("/whoami").status == 200
        assert stack.spy.operations() == ["GetItem"] * reads
    assert user.using("jwt").send("DELETE", f"/apikeys/{user.apikey['key']}").status < 300
    assert user.get("/whoami").status == 401


def test_a_key_that_an_import_has_given_to_another_account_is_found_there(stack):
    old, new = stack.user("key"), stack.user("key")
    assert old.get("/whoami").status == 200
    (key,) = old.account.apikeys
    stack.operator.delete(old.account)
    actor = Actor.command_line("test")
    stack.service.change(new.account, actor, lambda account, _: account.apikeys.append(key))
    assert old.get("/account")["account"]["username"] == new.name


@pytest.mark.slow
def test_a_warm_verify_makes_one_read_and_one_small_write(stack, auth):
    user = stack.user(auth).enable()
    for _ in range(8):  # so that the item holds all its write tags
        user.verify(user.code())
    assert user.verify(user.code_at(1)).outcome == 200
    stack.spy.operations()
    assert user.verify(user.scratch[0]).outcome == 200
    assert stack.spy.operations() == ["GetItem", "PutItem"]

    stack.clock.shift(30)
    assert user.verify(user.code()).outcome == 200
    calls = [
        (name, params) for function, name, params in stack.spy.calls if function != "AuditFunction"
    ]
    assert all(params["ConsistentRead"] for name, params in calls if name == "GetItem")
    assert write_units(calls[-1][1]["Item"]) <= 2


def test_starting_calls_nothing_and_draws_nothing_that_snapstart_would_share(stack, monkeypatch):
    for source in ("os.urandom", "random._urandom", "botocore.client.BaseClient._make_api_call"):
        monkeypatch.setattr(source, lambda *_, source=source: pytest.fail(source))
    for name in stack.functions:
        stack.restart(name)
    assert gc.isenabled()


@pytest.mark.slow
@pytest.mark.parametrize("auth", ["jwt", "key"])
def test_the_jwt_and_key_functions_import_only_what_they_need(stack, auth):
    user, function = stack.user(auth).enable(), stack.functions[f"{auth.title()}Function"]
    event = user.event("POST", "/account/mfa/verify", {"token": user.scratch[0]})
    script = "import app, sys, json; app.handler(json.load(sys.stdin), None); print(*sys.modules)"
    said = subprocess.check_output(
        [sys.executable, "-c", script],
        input=json.dumps(event),
        cwd=function.folder,
        env=function.environment | variables(stack.cloud.endpoint),
        text=True,
    )
    ours = [name for name in said.split() if name.startswith("mfa_core.")]
    assert "mfa_core.usecases.mfa" in ours
    assert [name for name in ours if re.search(r"\.(prompt|pages|admin)", name)] == []
    assert ("jwt" in said.split()) == (auth == "jwt")
    assert user.status()["scratchCodesLeft"] == 9


def test_a_whole_prompt_keeps_to_its_budget(stack):
    app = App(stack)
    ann = app.enrolled()
    code = ann.code()
    stack.spy.operations()
    tab = app.open()
    way_back = tab.post("/account/mfa/verify", token=code, receipt="r" * 32, finish=True)[
        "location"
    ]
    assert tab.flow.redeem(way_back).status == 200
    calls = [(name, params) for f, name, params in stack.spy.calls if f == "PromptFunction"]
    assert Counter(name for name, _ in calls) == {"GetItem": 9, "PutItem": 5}
    assert sum("APP#" in str(params.get("Key")) for _, params in calls) == 2
    assert sum(write_units(params["Item"]) for name, params in calls if name == "PutItem") == 6


def write_units(item):
    size = sum(len(name) + len(next(iter(value.values())).encode()) for name, value in item.items())
    return math.ceil(size / 1024)
