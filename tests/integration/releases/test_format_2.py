"""What format 2 stored opens in this release. Never edit the fixture: add one for a new format.

It is a dump of a local stack with made-up accounts. known.json has what their owners knew.
"""

import json
import time
from pathlib import Path

import pyotp
import pytest

from mfa_core.adapters.table import items
from tests.support import commands
from tests.support.imports import SECRET, sign_in
from tests.support.prompt import App

FIXTURES = Path(__file__).parents[2] / "fixtures"
FIXTURE = FIXTURES / "format-2"
KNOWN = json.loads((FIXTURE / "known.json").read_text("utf-8"))
TABLE = [json.loads(line) for line in (FIXTURE / "table.jsonl").read_text("utf-8").splitlines()]


@pytest.fixture
def stack(new_stack, clock):
    clock.move_to(KNOWN["time"])
    return new_stack()


def restore_table(stack):
    stack.cloud.client("secretsmanager").put_secret_value(
        SecretId=stack.environment["KEY_RING"], SecretString=(FIXTURE / "ring.json").read_text()
    )
    for item in TABLE:
        stack.put(item)


def test_every_account_is_read_and_written_back_without_loss():
    stored = [item for item in TABLE if item["pk"]["S"].startswith(items.ACCOUNT_PREFIX)]
    assert sum(item["format"]["N"] == "2" for item in stored) == 4
    for item in stored:
        account = items.account_from(item)
        written = items.account_item(account, account.version, account.write_tags)
        for name in {"state", "hints"} & item.keys():
            assert json.loads(written[name]["S"]).items() >= json.loads(item[name]["S"]).items()


def test_the_signing_key_a_remembered_browser_and_a_finished_prompt_hold(stack):
    restore_table(stack)
    app = App.known(stack, **KNOWN["app"])
    assert stack.send("GET", "/oidc/jwks").json == KNOWN["jwks"]
    assert app.open(cookies=dict(KNOWN["ann"]["cookies"])).page.status == 303
    flow, finished = app.prompt(), KNOWN["unredeemed"]
    flow.verifier = finished["verifier"]
    assert flow.claims(finished["way_back"])["sub"] == "ann"


@pytest.mark.slow
@pytest.mark.parametrize("source", ["table", "export"])
def test_every_credential_works_and_every_refusal_holds(stack, tmp_path, source):
    if source == "table":
        restore_table(stack)
    else:
        assert commands.on(stack, tmp_path)("import", FIXTURE / "export.jsonl").status == 0
    app, ann, lost = App.known(stack, **KNOWN["app"]), KNOWN["ann"], KNOWN["lost"]
    assert app.open().verify(ann["used_scratch"]).status == 403
    stack.clock.shift(30)
    for subject, code in (
        ("ann", pyotp.TOTP(ann["secret"]).now()),
        ("ann", ann["scratch"]),
        ("staff", KNOWN["staff"]["scratch"]),
    ):
        tab = app.open(subject)
        assert tab.verify(code).status == 200
        assert tab.flow.claims(tab.finish())["sub"] == subject
    assert stack.operator.find_outside("staff", "shop").role == "support"

    assert sign_in(stack, "lost", password=lost["password"]).outcome == (403, "mfaTokenRequired")
    assert sign_in(stack, "lost", lost["support_code"], lost["password"]).status == 200
    assert sign_in(stack, "token", pyotp.TOTP(SECRET).at(time.time() - 150)).status == 200
    assert sign_in(stack, "realm").status == 200


@pytest.mark.slow
def test_an_account_that_uses_nothing_new_has_only_what_the_release_reads(new_stack, clock):
    fields = json.loads((FIXTURES / "release-1/surface.json").read_text())["stored"]
    stack = new_stack()
    user, app = stack.user().enable(), App(stack, remember_days=1)
    user.token = user.verify(user.code())["token"]
    user.add_passkey()
    user.challenge()
    user.add_totp()
    user.post("/account/mfa/authenticators", type="totp")
    user.verify(user.wrong_code())
    ann = app.enrolled()
    app.open().remembered(ann.code())
    stored = [item for item in stack.items() if item["pk"]["S"].startswith(items.ACCOUNT_PREFIX)]
    assert [item["format"]["N"] for item in stored] == ["1", "1"]
    parts = {"authenticators": "Authenticator", "challenges": "Challenge", "apikeys": "ApiKey"}
    parts |= {"pending": "Authenticator", "sign_in_failures": "Failures"}
    for state in (json.loads(item["state"]["S"]) for item in stored):
        assert set(state) <= set(fields["Account"])
        for name, kind in (parts | {"step_up_failures": "Failures"}).items():
            held = state.get(name, [])
            for each in held if isinstance(held, list) else [held]:
                assert set(each) <= set(fields[kind])
