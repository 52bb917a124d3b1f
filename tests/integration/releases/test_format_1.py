"""What format 1 stored opens in this release. Never edit the fixture: add one for a new format.

It is a dump of a local stack with made-up accounts. known.json has what their owners knew.
"""

import json
from pathlib import Path

import pyotp
import pytest
from cryptography.hazmat.primitives.asymmetric import ec

from mfa_core.adapters.table import items
from tests.support import commands
from tests.support.harness import User
from tests.support.issuer import outsider, shared_secret_token
from tests.support.passkey import SoftPasskey

FIXTURE = Path(__file__).parents[2] / "fixtures/format-1"
KNOWN = json.loads((FIXTURE / "known.json").read_text("utf-8"))
TABLE = [json.loads(line) for line in (FIXTURE / "table.jsonl").read_text("utf-8").splitlines()]


@pytest.fixture
def stack(new_stack, clock):
    clock.move_to(KNOWN["time"])
    return new_stack(**KNOWN["parameters"])


def restore_table(stack):
    stack.cloud.client("secretsmanager").put_secret_value(
        SecretId=stack.environment["KEY_RING"], SecretString=(FIXTURE / "ring.json").read_text()
    )
    for item in TABLE:
        stack.put(item)


def person(stack, name):
    return User(stack, "key", KNOWN["users"][name])


def passkey():
    key = ec.derive_private_key(int(KNOWN["passkey"]["private"], 16), ec.SECP256R1())
    return SoftPasskey("https://example.com", key, bytes.fromhex(KNOWN["passkey"]["id"]))


def test_every_account_is_read_and_written_back_without_loss():
    stored = [item for item in TABLE if "state" in item]
    assert len(stored) == 8
    for item in stored:
        account = items.account_from(item)
        written = items.account_item(account, account.version, account.write_tags)
        assert json.loads(written["state"]["S"]).items() >= json.loads(item["state"]["S"]).items()


def test_what_was_begun_can_be_finished(stack):
    restore_table(stack)
    pending, secret = person(stack, "pending"), KNOWN["pending_app"]
    confirm = {"mfa": True, "secret": secret, "token": pyotp.TOTP(secret).now()}
    assert pending.post("/account/mfa", **confirm).outcome == 200
    assertion = passkey().get(KNOWN["passkey"]["open_challenge"], counter=2)
    assert person(stack, "Zoë").post("/account/mfa/verify", passkey=assertion).outcome == 200
    assert pending.sign_in(username="nobody").status == 429


@pytest.mark.slow
@pytest.mark.parametrize("source", ["table", "export"])
@pytest.mark.filterwarnings("ignore::pyotp.InsecureSecretWarning")
def test_every_credential_works_and_every_refusal_holds(stack, tmp_path, source):
    if source == "table":
        restore_table(stack)
    else:
        assert commands.on(stack, tmp_path)("import", FIXTURE / "export.jsonl").status == 0
    zoe = person(stack, "Zoë")
    assert [event["type"] for event in zoe.history()][: len(KNOWN["history"])] == KNOWN["history"]
    assert person(stack, "locked").verify("1").status == 429
    assert person(stack, "blocked").sign_in().outcome == (403, "accountBlocked")
    assert zoe.verify(KNOWN["used_code"]).status == zoe.verify(KNOWN["used_scratch"]).status == 403
    assert zoe.post("/account/mfa/verify", passkey=passkey().get(zoe.challenge())).status == 403

    stack.clock.shift(30)
    codes = [pyotp.TOTP(KNOWN[app]).now() for app in ("first_app", "second_app")]
    for code in (*codes, KNOWN["scratch"]):
        assert zoe.sign_in(username="zoe@example.com", token=code)["account"]["role"] == "admin"
    assertion = passkey().get(zoe.challenge(), counter=9)
    assert zoe.post("/account/mfa/verify", passkey=assertion).outcome == 200

    token = shared_secret_token(stack, {"iss": "app", "aud": "app", "sub": "outside-1"})
    assert outsider(stack, token).verify(codes[1]).outcome == 200
    long_code = pyotp.TOTP(KNOWN["second_app"], digits=8, digest="sha256", interval=60).now()
    assert zoe.sign_in(username="old", password="old password", token=long_code).outcome == 200
    assert zoe.sign_in(username="sewist", password="old secret", token="0a1b2c3d").outcome == 200
    sewist = zoe.using("key", apikey={"key": "k7", "secret": "old secret"})
    assert sewist.verify(pyotp.TOTP("MFRGGZDFMZTWQ2LK").now()).outcome == 200
