"""An old name is today's object, and patching it changes what today's code does."""

import importlib
import subprocess
import sys
from copy import copy
from dataclasses import replace
from unittest import mock

import pytest

import mfa_client
from mfa_core import old_names
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.factors import checking, requirement
from mfa_core.rules.sessions.tokens import Session
from mfa_tools import old_names as old_tools

MODULES = [
    (f"{package}.{old}", new if new.startswith("mfa_") else f"{package}.{new}")
    for package, table in (("mfa_core", old_names), ("mfa_tools", old_tools))
    for old, new in table._MODULES.items()
]


def test_an_old_module_is_todays_module():
    assert len(MODULES) > 100
    for old, new in MODULES:
        assert importlib.import_module(old) is importlib.import_module(new), old
        assert importlib.import_module(new).__spec__.name == new


def test_a_renamed_class_is_todays_class():
    from mfa_core.rules.factors import Occasion

    assert Occasion is checking.Purpose
    assert mfa_client.Answer is mfa_client.Reply


@pytest.mark.parametrize("with_mock", [True, False])
def test_a_patch_of_an_old_name_reaches_todays_callers_and_is_undone(with_mock):
    before, path = requirement.require_optional, "mfa_core.rules.requirement.require_free"
    if with_mock:
        with mock.patch(path, "patched"):
            assert requirement.require_optional == "patched"
    else:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(path, "patched")
            assert requirement.require_optional == "patched"
    assert requirement.require_optional is before


def test_old_arguments_and_fields_work_beside_todays():
    session = Session("id", (), 1, 2, address="ann@example.com")
    assert session.pending_email == session.address == "ann@example.com"
    assert replace(session, address=None).pending_email is None
    assert replace(session, pending_email="bo@example.com").address == "bo@example.com"


def test_hints_read_and_write_the_accounts_extras():
    from mfa_core.rules.account import Hints

    account = Account(id="1", hints=Hints(7, forgot_at=9))
    assert (account.labels.profile_at, account.revocations.authenticator_removed_at) == (7, 9)
    account.hints.codes_round += 1
    assert account.revocations.scratch_generation == 1
    assert account.hints == Hints(7, forgot_at=9, codes_round=1) != Account(id="2").hints


def test_retired_functions_still_work(stack):
    from mfa_core.rules import factors, receipts

    user, receipt = stack.user().enable(), "r" * 32
    account, ring = user.account, stack.service.keys.ring()
    answer, occasion = factors.Answer(None, user.scratch[0]), factors.Occasion("verify", None)
    assert factors.check(account, answer, occasion, ring, 1, reuse=False) == "otp"
    assert factors.fallback_used(account) == "scratch"
    first = Session.begin(("pwd",), 1, 2**40)
    receipts.keep(account, receipt, first.after_second_factor("hwk", 7))
    claimed = receipts.claim(account, receipt, first)
    assert (claimed.methods, claimed.auth_time, claimed.is_aal2) == (("pwd", "hwk", "mfa"), 7, True)
    assert receipts.claim(account, "x" * 32, first) is None


def test_a_handler_with_routes_of_its_own_is_still_guarded(stack, monkeypatch):
    from mfa_core.http.private import bearer_caller, private_api
    from mfa_core.http.routing import ADMIN, READ, Routes

    from mfa_core.http import replies, routes
    from mfa_tools.local.isolation import isolated

    own = Routes()
    for path, level in (("/name/{auth}", READ), ("/secret/{auth}", ADMIN)):
        own.add("GET", path, level)(lambda _, caller: replies.success(name=caller.account.username))
    monkeypatch.setattr(routes, "OWN_ROUTES", [*routes.OWN_ROUTES, *own])
    with isolated(stack.cloud.endpoint, stack.functions["JwtFunction"].environment):
        handler = private_api("/jwt", bearer_caller)
    user = stack.user()
    events = [user.event("GET", path) for path in ("/name", "/secret", "/admin/accounts")]
    events.append(stack.event("GET", "/name/jwt", None, None))
    assert [handler(each, None)["statusCode"] for each in events] == [200, 403, 403, 401]


def test_an_old_module_runs_by_its_old_name():
    said = subprocess.check_output([sys.executable, "-m", "mfa_tools.openapi"], text=True)
    assert '"openapi": "3.1.0"' in said


def test_todays_code_uses_no_old_name():
    script = """
import pkgutil, sys, mfa_core, mfa_tools, mfa_dev
for package in (mfa_core, mfa_tools, mfa_dev):
    for found in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if "old_names" not in found.name:
            __import__(found.name)
print(*sys.modules)
"""
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "mfa_core.http.prompt.duo" in loaded
    assert loaded & {"mfa_core.old_names.retired", *(old for old, _ in MODULES)} == set()


def test_copies_of_hints_and_of_an_account_with_other_hints_leave_the_account_alone():
    from mfa_core.rules.account import Hints

    account = Account(id="1", hints=Hints(forgot_at=5))
    assert replace(account, hints=Hints()).hints.forgot_at == 0
    for each in (replace(account.hints, language="de"), copy(account.hints)):
        each.forgot_at = 6
    assert account.hints == Hints(forgot_at=5)


def test_a_star_import_of_an_old_module_has_its_names():
    names = {}
    exec("from mfa_core.http.routing import *", names)  # noqa: S102
    assert {"ADMIN", "Route", "Routes"} <= names.keys()
