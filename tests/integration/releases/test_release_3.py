"""The tokens, cookies and receipts of commit 32b4b1e stay good, and gain nothing.

The fixture is a dump of a local stack with made-up accounts. Never edit it.
"""

import json
from pathlib import Path
from types import SimpleNamespace

import pyotp
import pytest

from mfa_core.rules.resuming import kept_factors
from mfa_core.rules.sessions.callers import Actor
from tests.support.harness import Harness, User
from tests.support.issuer import outsider
from tests.support.prompt import App, Tab

FIXTURE = Path(__file__).parents[2] / "fixtures/release-3"
KNOWN = json.loads((FIXTURE / "known.json").read_text())
RECEIPT = KNOWN["receiptValue"]


@pytest.fixture(scope="module")
def shared_stack():
    """Its name is part of each token's issuer."""
    with Harness({"RequirePasskey": "operators"}, name="release3") as harness:
        harness.cloud.client("secretsmanager").put_secret_value(
            SecretId=harness.environment["KEY_RING"],
            SecretString=(FIXTURE / "ring.json").read_text(),
        )
        yield harness


@pytest.fixture(autouse=True)
def _as_released(stack):
    stack.clock.move_to(KNOWN["time"] + 1)
    for line in (FIXTURE / "table.jsonl").read_text().splitlines():
        stack.put(json.loads(line))


@pytest.fixture
def app(stack):
    return App.known(stack, **KNOWN["apps"]["lax"])


def tab_of(stack, name):
    flow = SimpleNamespace(stack=stack, pushed={"request_uri": KNOWN[name]["requestUri"]})
    return Tab(flow, dict(KNOWN[name]["cookies"]))


def test_prompts_go_on_where_they_were(stack, app):
    assert tab_of(stack, "remover").state["step"] == "settings"
    assert tab_of(stack, "passkeyThenCode").state["step"] == "settings"
    assert tab_of(stack, "lapsed").state["step"] == "verify"
    assert (
        tab_of(stack, "lostAnswer").post("/catch-up", receipt=RECEIPT)["prompt"]["step"] == "done"
    )
    flow = app.prompt()
    flow.verifier = KNOWN["finished"]["verifier"]
    assert flow.claims(KNOWN["finished"]["wayBack"])["acr"] == "aal2"


def test_a_token_is_proof_for_the_rest_of_its_five_minutes(stack):
    admin = outsider(stack, KNOWN["admin"]["first"]["token"])
    assert admin.get("/admin/report").status == 200
    assert admin.post("/account/mfa/authenticators", type="passkey").status == 201
    stack.clock.shift(300)
    assert admin.post("/account/mfa/authenticators", type="passkey").status == 403
    assert admin.get("/admin/report").status == 200


def test_each_way_to_go_on_with_a_recovery_still_works(stack, app):
    user = User(stack, "jwt", KNOWN["receipt"])
    assert (user.sign_in().status, user.sign_in(receipt=RECEIPT).status) == (403, 200)
    assert user.post("/account/mfa/authenticators", type="totp").status == 201
    assert app.open("di").state["step"] == "verify"
    assert app.open("di", dict(KNOWN["recoveryCookie"])).state["step"] == "enrol"


@pytest.mark.parametrize("wait", [0, 3600], ids=["pending", "by resume"])
def test_a_set_up_that_came_with_the_support_code_is_confirmed(stack, app, wait):
    stack.clock.shift(wait)
    pending, later = KNOWN["setUp"], outsider(stack, app.first_factor("ed")["token"])
    resume = {"resume": pending["resume"]} if wait else {}
    code = pyotp.TOTP(pending["mfa"]["secret"]).now()
    assert later.confirm(pending, token=code, **resume).status == 200


def test_a_passkey_that_a_code_had_renewed_is_no_longer_recent(stack):
    assert tab_of(stack, "passkeyThenCode").add("passkey").outcome == (403, "passkeyRequired")


def test_a_receipt_that_outlived_a_block_has_ended(stack):
    user = User(stack, "jwt", KNOWN["receiptBeforeBlock"])
    assert user.sign_in(receipt=RECEIPT).outcome == (403, "mfaTokenRequired")


def test_a_token_that_names_no_authenticator_ends_with_any_that_another_removes(stack):
    thief, owner = (outsider(stack, each["token"]) for each in KNOWN["admin"].values())
    stolen = KNOWN["admin"]["first"]["id"]
    assert owner.send("DELETE", f"/account/mfa/authenticators/{stolen}").status == 204
    assert (thief.get("/admin/report").status, owner.get("/admin/report").status) == (403, 200)


def test_a_prompts_receipt_that_outlived_the_end_of_sign_ins_resumes_nothing(stack, app):
    def as_if_blocked(account, now):  # that version emptied these, and kept the receipt
        holder = kept_factors.prompt("session", RECEIPT)
        kept = {"mark": holder.hash, "methods": ["otp", "mfa"], "fallback": "support", "at": now}
        account.resumption.receipt, account.resumption.recovered_epochs = kept, []

    account = next(a for a in stack.service.accounts.scan() if a.subject == "di")
    stack.service.change(account, Actor("cli"), as_if_blocked)
    cookie = dict.fromkeys(KNOWN["recoveryCookie"], "session" + RECEIPT)
    assert app.open("di", cookie).state["step"] == "verify"
