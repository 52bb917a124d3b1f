"""`mfa restore`: a new stack, from another's backup and a copy of its key ring."""

from types import SimpleNamespace

import jwt
import pytest

from mfa_tools.problem import Problem
from mfa_tools.stack import bulk
from tests.support import commands
from tests.support.duo import DuoApp
from tests.support.prompt import App


@pytest.fixture
def move(new_stack, tmp_path):
    old, new = new_stack(PasskeyRpId="localhost"), new_stack(PasskeyRpId="localhost")
    new.info = new.description() | {"demo": {}}  # so that it stays without accounts
    secret = old.cloud.client("secretsmanager").get_secret_value
    (ring := tmp_path / "ring.json").write_text(
        secret(SecretId=old.service.settings.key_ring)["SecretString"]
    )
    mfa = commands.on(new, tmp_path)
    arguments = "restore", "--table", old.cloud.table, "--key-ring-file", ring, "--json"
    return SimpleNamespace(old=old, new=new, ring=ring, mfa=mfa, run=lambda: mfa(*arguments))


@pytest.mark.slow
def test_everyone_gets_in_again_and_nothing_is_told_twice(move):
    user, app = move.old.user().enable(), App(move.old, remember_days=1)
    ida = app.enrolled("ida")
    cookies = app.open("ida").remembered(ida.scratch[0])
    midway = app.open("ida")
    midway.verify(ida.scratch[1])
    way_back, history = midway.finish(), user.history()

    assert move.run().json == {"restored": 2}
    user.stack = app.stack = midway.flow.stack = move.new
    assert user.get("/account").status == 401
    user.token = user.sign_in(token=user.code())["token"]
    assert user.using("key").verify(user.scratch[0]).status == 200
    assert user.history()[: len(history)] == history
    assert len([e for e in user.history() if e["type"] == "mfaEnabled"]) == 1
    assert midway.flow.redeem(way_back).status == 400
    assert app.open("ida", dict(cookies)).page.status == 303
    tab = app.open("ida")
    assert tab.verify(ida.scratch[0]).status == 403
    assert tab.verify(ida.scratch[2]).status == 200
    signed = tab.flow.redeem(tab.finish())["id_token"]
    assert jwt.get_unverified_header(signed) == jwt.get_unverified_header(ida.tokens["id_token"])
    assert move.mfa("reindex", "--json").json == {"added": 0, "removed": 0}
    assert "would overwrite" in move.run().mistake


def test_a_wrong_key_ring_is_refused_before_any_app_works_and_the_right_one_goes_on(move):
    App(move.old).enrolled()
    right = move.ring.read_text()
    move.ring.write_text("[]")
    assert "no copy of a key ring" in move.run().mistake
    move.ring.write_text('{"format": 1, "key-0": "%s"}' % ("x" * 64))
    assert "which that copy of the key ring lacks" in move.run().mistake
    assert move.new.registry.all() == []
    move.ring.write_text(right)
    assert move.run().json == {"restored": 1}


@pytest.mark.slow
def test_secrets_that_can_be_made_again_stop_no_restore_and_are_named(move):
    app = DuoApp(move.old)
    move.ring.write_text('{"format": 1, "key-0": "%s"}' % ("x" * 64))
    done = move.run()
    assert (done.status, repr(app.record.name) in done.err) == (0, True)
    assert "Run `mfa keys reencrypt`" in done.err
    move.new.clock.shift(60)
    move.mfa("app", "rotate-secret", app.id)
    assert move.mfa("keys", "reencrypt").status == 0
    assert "health check passes" in move.mfa("smoke").out


def test_an_interrupted_restore_has_no_app_and_is_run_again(move, monkeypatch):
    App(move.old).enrolled()
    put = bulk.put

    def put_and_stop(*arguments):
        put(*arguments)
        raise Problem("The line went dead.")

    with monkeypatch.context() as patch:
        patch.setattr(bulk, "put", put_and_stop)
        assert move.run().status == 1
    assert move.new.registry.all() == []
    assert (move.run().status, len(move.new.registry.all())) == (0, 1)
