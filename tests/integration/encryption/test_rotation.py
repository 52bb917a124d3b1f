"""mfa keys, while instances hold the old ring."""

import json

import jwt
import pytest

from mfa_core.adapters import keys
from mfa_core.adapters.table import items
from mfa_core.rules.encryption import sealed
from mfa_tools.problem import Problem
from mfa_tools.stack import bulk, deployment
from mfa_tools.stack.census import Census
from mfa_tools.upkeep.rotation import ACTIVATION_DELAY, Rotation
from tests.support import commands


@pytest.fixture
def stack(new_stack):
    return new_stack(TokenLifetime="3600")


@pytest.fixture
def mfa(stack, tmp_path):
    return commands.on(stack, tmp_path)


def kid(token):
    return jwt.get_unverified_header(token)["kid"]


@pytest.mark.slow
def test_rotate_reencrypt_and_retire(stack, mfa, clock):
    user, pending = stack.user().enable(), stack.user()
    pending.set_up()
    by_key = user.using("key")
    for each in (user, by_key):  # every instance holds the old ring, and has just used its reload
        assert each.verify(user.scratch.pop()).outcome == 200
    bogus = jwt.encode({"iss": stack.environment["TOKEN_ISSUER"]}, "k" * 32, headers={"kid": "x"})
    assert user.using("jwt", token=bogus).get("/account").status == 401
    assert len(stack.send("GET", "/.well-known/jwks.json")["keys"]) == 1
    assert "in use" in mfa("keys", "retire", "--yes").mistake

    new = mfa("keys", "rotate", "--json").json["id"]
    stack.restart("PublicFunction")
    assert kid(user.sign_in(token=user.scratch.pop())["token"]) == kid(user.token) != new
    clock.shift(ACTIVATION_DELAY)
    newer = user.using("jwt", token=user.sign_in(token=user.scratch.pop())["token"])
    assert kid(newer.token) == new
    assert newer.get("/account").outcome == user.get("/account").outcome == 200

    assert "Running instances" in mfa("keys", "retire", "--yes", "--end-sign-ins").mistake
    assert mfa("keys", "reencrypt", "--json").json == {"reencrypted": 2, "damaged": []}
    assert sealed.key_ids(user.account) == sealed.key_ids(pending.account) == {new}
    assert by_key.verify(user.code()).outcome == 200
    assert (
        pending.post("/account/mfa", mfa=True, secret=pending.secret, token=pending.code()).outcome
        == 200
    )

    clock.shift(keys.MAX_AGE + 60)
    assert "Tokens signed" in mfa("keys", "retire", "--yes").mistake
    clock.shift(3600)
    assert "in use" in mfa("keys", "retire", new, "--yes").mistake
    assert mfa("keys", "retire", "--yes", "--json").json == {"retired": [kid(user.token)]}
    assert [(key["id"], key["accounts"]) for key in mfa("keys", "list", "--json").json["keys"]] == [
        (new, 2)
    ]
    assert user.sign_in(token=user.code()).outcome == 200


def test_the_jwks_shows_a_new_key_before_it_signs(stack, mfa, clock):
    for _ in range(2):
        stack.send("GET", "/.well-known/jwks.json")
    new = mfa("keys", "rotate", "--json").json["id"]
    clock.shift(ACTIVATION_DELAY - 1)
    assert ACTIVATION_DELAY - keys.REFRESH_INTERVAL > 30  # how long PyJWT waits to fetch again
    assert new in [key["kid"] for key in stack.send("GET", "/.well-known/jwks.json")["keys"]]


def test_a_key_that_still_seals_a_secret_cannot_be_retired(stack, mfa, clock):
    user = stack.user().enable()
    mfa("keys", "rotate")
    clock.shift(400)
    assert "reencrypt" in mfa("keys", "retire", "--yes", "--end-sign-ins").mistake
    mfa("keys", "reencrypt")
    assert mfa("keys", "retire", "--yes", "--end-sign-ins").status == 0
    assert user.get("/account").status == 401
    assert user.sign_in(token=user.code()).outcome == 200


@pytest.mark.slow
def test_reencrypt_reads_no_history_and_retire_finds_what_the_directory_lacks(
    stack, mfa, clock, monkeypatch
):
    listed, unlisted = stack.user().enable(), stack.user().enable()
    for entry in items.directory_entries(unlisted.account):
        key = items.pointer_keys(entry)[0]
        stack.cloud.client("dynamodb").delete_item(TableName=stack.cloud.table, Key=key)
    # As in a large table whose first page has only accounts that the directory knows.
    monkeypatch.setattr(Census, "_first_page", ([listed.account], False))
    mfa("keys", "rotate")
    clock.shift(400)
    with monkeypatch.context() as patch:
        patch.setattr(bulk, "scan", None)
        assert mfa("keys", "reencrypt", "--json").json["reencrypted"] == 1
    assert "`mfa reindex`" in mfa("keys", "retire", "--yes", "--end-sign-ins").mistake
    mfa("reindex")
    assert mfa("keys", "reencrypt", "--json").json["reencrypted"] == 1
    assert mfa("keys", "retire", "--yes", "--end-sign-ins").status == 0
    assert unlisted.sign_in(token=unlisted.code()).outcome == 200


def test_unknown_key_ids_reload_the_ring_at_a_limited_rate(stack):
    user = stack.user()
    user.get("/account")
    stack.spy.operations()
    for number in range(5):
        token = jwt.encode(
            {"iss": stack.environment["TOKEN_ISSUER"]}, "k" * 32, headers={"kid": str(number)}
        )
        assert user.using("jwt", token=token).get("/account").status == 401
    assert stack.spy.operations() == ["GetSecretValue"]


def test_two_operators_cannot_lose_each_others_key(stack, mfa):
    slow = Rotation(deployment.local(stack.info, {}))
    first = mfa("keys", "rotate", "--json").json["id"]
    with pytest.raises(Problem, match="changed meanwhile"):
        slow.rotate()
    assert mfa("keys", "list", "--json").json["keys"][-1]["id"] == first


def test_after_the_ring_is_lost_scratch_codes_still_sign_in(stack, mfa, clock):
    user = stack.user().enable()
    ring = json.dumps({"format": 1, "key-0": "n" * 64})
    stack.cloud.client("secretsmanager").put_secret_value(
        SecretId=stack.environment["KEY_RING"], SecretString=ring
    )
    clock.shift(keys.MAX_AGE)
    assert user.sign_in(token=user.code()).status == 500
    assert user.sign_in(token=user.scratch[0]).outcome == 200
    assert user.account.id in mfa("keys", "reencrypt").mistake
    assert user.using("key").disable(token=user.scratch[1]).outcome == 200
