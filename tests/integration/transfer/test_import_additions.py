"""mfa import --add-factors"""

import base64
import json
import time

import pyotp
import pytest
from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.ses.models import ses_backends

from mfa_core.adapters.table.accounts import Accounts
from tests.support.imports import HASH, OTHER, SECRET, accounts, as_csv, one, sign_in
from tests.support.prompt import App

PARAMETERS = {"MailFrom": "mfa@example.com", "ServiceName": "Acme"}
CODES = "aaaa1111 bbbb2222"


def row(user, secret=SECRET, **cells):
    return as_csv(["username", "totp", *cells], [user.name, secret, *cells.values()])


def recorded(user):
    stack = user.stack
    stack.audit()
    return [
        (each["type"], each["detail"].get("first"))
        for each in reversed(stack.service.history.page(user.account.id, 100, None, 0)[0])
    ]


def last_mail(user):
    delivered = ses_backends[DEFAULT_ACCOUNT_ID]["us-east-1"].sent_messages
    return [m.subject for m in delivered if user.account.email in m.destinations["ToAddresses"]][-1]


def test_a_user_who_met_the_prompt_first_gets_their_factors(stack, load):
    app = App(stack)
    app.open("42")
    content, users = f"subject,totp\n42,{SECRET}\n", ("--users", app.record.users)
    assert "--add-factors" in load(content, *users).mistake
    assert "Would add factors to 1" in load(content, *users, "--add-factors", "--dry-run").out
    assert not app.account("42").mfa_enabled
    assert "Added factors to 1" in load(content, *users, "--add-factors").out
    assert app.open("42").verify(pyotp.TOTP(SECRET).now()).status == 200
    assert app.account("42").scratch_codes_left == 0
    assert SECRET not in str(stack.items())


def test_a_first_factor_ends_sign_ins_and_is_recorded(stack, load):
    user = stack.user()
    before = recorded(user)
    load(row(user, recovery_codes=CODES), "--add-factors")
    assert user.get("/whoami").status == 401
    assert recorded(user)[len(before) :] == [("authenticatorAdded", True), ("mfaEnabled", None)]
    assert last_mail(user) == "Acme: Two-factor authentication was turned on"
    assert user.sign_in(token="aaaa1111").status == 200


@pytest.mark.slow
def test_a_later_token_leaves_all_else_as_it_is(stack, load):
    user = stack.user().enable()
    before = recorded(user)
    load(row(user, recovery_codes=CODES, role="admin", password=HASH), "--add-factors")
    added = [("authenticatorAdded", False), ("scratchCodesReplaced", None)]
    assert recorded(user)[len(before) :] == added
    assert last_mail(user) == "Acme: Your scratch codes were replaced"
    codes = (pyotp.TOTP(SECRET).now(), user.code(), user.scratch[0], "aaaa1111")
    assert [user.verify(code).status for code in codes] == [200] * 4
    assert (user.account.role, user.sign_in(token=user.scratch[1]).status) == ("user", 200)


@pytest.mark.slow
@pytest.mark.parametrize("first", [one(), one(totp=SECRET, recovery_codes=CODES)], ids=range(2))
def test_no_later_run_revives_a_recovery_code(stack, load, first):
    content = one(totp=SECRET, recovery_codes=CODES)
    load(first)
    load(content, "--add-factors")
    assert [sign_in(stack, "m", code).status for code in CODES.split()] == [200, 200]
    version = accounts(stack)["m"].version
    assert load(content, "--add-factors", "--json").json["unchanged"] == 1
    assert accounts(stack)["m"].version == version
    assert "Left out: 2 recovery" in load(content.replace(SECRET, OTHER), "--add-factors").out
    stack.operator.reset_mfa(stack.service.accounts.by_name("m"))
    load(content, "--add-factors")
    assert sign_in(stack, "m", "aaaa1111").status == 401


def test_an_export_of_the_same_account_revives_no_scratch_code(stack, load, tmp_path):
    app = App(stack)
    used = app.enrolled().scratch[0]
    load.mfa("export", tmp_path / "all", "--yes")
    assert app.open().verify(used).status == 200
    lines = (tmp_path / "all").read_text().splitlines()
    (line,) = [each for each in lines if app.account().id in each and '"version"' in each]
    options = ("--users", app.record.users, "--subject-column", "subject", "--add-factors")
    assert load(line, *options).status == 0
    assert app.open().verify(used).status == 403


def test_a_secret_that_the_account_has_is_not_added_again(stack, load):
    user, step = stack.user().enable(), int(time.time()) // 30 + 1
    result = load(row(user, user.secret.lower(), last_step=step), "--add-factors", "--json").json
    assert (result["extended"], result["unchanged"]) == (0, 1)
    assert [each.last_step for each in user.account.authenticators] == [step]


def test_what_cannot_be_added_is_refused_and_changes_nothing(stack, load):
    user = stack.user().enable()
    before = user.account
    ten = [base64.b32encode(bytes([n + 1]) * 20).decode() for n in range(10)]
    for content, cause in (
        (json.dumps({"username": user.name, "totp": ten}), "more than 10 authenticators"),
        (row(user, user.secret, digits=8), "other digits"),
        (row(user, blocked=1), "Block it first"),
        (as_csv(["username", "email", "totp"], ["demo", "x@example.org", SECRET]), "another email"),
    ):
        assert cause in load(content, "--add-factors").mistake
        assert "--add-factors" not in load(content).mistake
    assert user.account == before


def test_a_write_that_comes_between_is_kept(stack, load, monkeypatch):
    user, save = stack.user(), Accounts.save

    def after_another(*arguments):
        monkeypatch.setattr(Accounts, "save", save)
        user.enable()
        return save(*arguments)

    monkeypatch.setattr(Accounts, "save", after_another)
    assert load(row(user), "--add-factors").status == 0
    assert (len(user.account.authenticators), user.account.scratch_codes_left) == (2, 10)
