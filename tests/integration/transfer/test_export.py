"""mfa export, and importing it into a stack with another key ring."""

import json
import stat

import pytest

from mfa_core.rules.encryption import sealed
from tests.support import commands
from tests.support.duo import DuoApp


@pytest.fixture
def stacks(new_stack, tmp_path):
    source, target = new_stack(), new_stack(PasskeyOrigins="https://app.example")
    target.info = {
        "url": target.url,
        "awsEndpoint": target.cloud.endpoint,
        "environment": target.environment,
        "demo": {},
    }
    return source, commands.on(source, tmp_path), target, commands.on(target, tmp_path)


def whole(stack):
    """Every account in the clear, without what is drawn anew on import."""
    accounts = sorted(stack.service.accounts.scan(), key=lambda account: account.id)
    for account in accounts:
        sealed.convert(account, stack.service.keys.ring().open)
        vars(account).update(version=0, write_tags=[], epoch="", kept_session=None)
    return accounts


@pytest.mark.slow
def test_an_export_is_restored_whole_under_another_key_ring(stacks, tmp_path):
    source, export, target, load = stacks
    user = source.user("key", name="Zoë").enable()
    passkey = user.add_passkey(token=user.scratch[0])
    used = user.code()
    user.verify(used)
    user.verify("1")
    source.operator.block(source.user().account)
    history = user.history()
    file = tmp_path / "export.jsonl"
    file.write_text("an older export")

    assert export("export", file, "--json", stdin="y\n").json["exported"] == 4
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert user.history()[-1]["type"] == "accountExported"
    assert load("import", file, "--dry-run").status == 0
    assert target.items() == []
    assert load("import", file).out == "Imported 4, 0 there already, 0 refused.\n"
    assert whole(target) == whole(source)
    assert user.secret not in str(target.items())

    moved = user.using("key", stack=target)
    assert moved.history()[: len(history)] == history
    assert [moved.verify(code).status for code in (used, user.scratch[0], user.scratch[1])] == [
        403,
        403,
        200,
    ]
    assert moved.sign_in(token=moved.code()).outcome == 200
    assertion = passkey.get(moved.challenge(), "https://app.example")
    assert moved.post("/account/mfa/verify", passkey=assertion).outcome == 200
    assert load("import", file).out == "Imported 0, 4 there already, 0 refused.\n"
    assert moved.status()["scratchCodesLeft"] == 8


@pytest.mark.slow
def test_a_damaged_line_is_refused_without_its_secrets(stacks, tmp_path):
    source, export, target, load = stacks
    user, file = source.user().enable(), tmp_path / "export.jsonl"
    export("export", file, "--yes")
    (line,) = [json.loads(text) for text in file.read_text().splitlines() if user.secret in text]
    account, app = line["account"], line["account"]["authenticators"][0]
    damaged = [
        line | {"export": 3},
        {"export": 1},
        line | {"account": account | {"role": "root"}},
        line | {"account": account | {"unknown": 1}},
        line | {"account": account | {"authenticators": [app | {"last_step": user.secret}]}},
        line | {"account": account | {"authenticators": [app | {"period": 0}]}},
    ]
    file.write_text("\n".join([*map(json.dumps, damaged), json.dumps(line)[:-9]]))
    result = load("import", file)
    assert (result.out, target.items()) == ("Imported 0, 0 there already, 7 refused.\n", [])
    assert user.secret not in result.err


@pytest.mark.slow
def test_another_table_and_ring_can_be_exported(stacks, tmp_path):
    source, _, _, on_target = stacks
    user, file = source.user().enable(), tmp_path / "export.jsonl"
    options = "--table", source.cloud.table, "--yes"
    without_ring = on_target("export", file, *options)
    assert user.account.id in without_ring.mistake
    assert (
        on_target("export", file, *options, "--key-ring", source.environment["KEY_RING"]).status
        == 0
    )
    assert user.secret in file.read_text()
    assert "Kept" in on_target("export", file, *options).err
    assert user.secret in file.read_text()


@pytest.mark.slow
def test_an_app_whose_secret_cannot_be_decrypted_is_named_and_keeps_its_settings(stacks, tmp_path):
    source, export, target, load = stacks
    app, file = DuoApp(source), tmp_path / "export.jsonl"
    result = export("export", file, "--yes", "--json", "--key-ring", target.environment["KEY_RING"])
    assert (result.status, json.loads(result.out)["damagedApps"]) == (1, [app.id])
    assert repr(app.record.name) in result.err
    assert load("import", file).status == 0
    app.stack = target
    app.secret = load("app", "rotate-secret", app.id, "--json").json["app"]["clientSecret"]
    assert "health check passes" in load("smoke").out


@pytest.mark.slow
def test_after_the_rings_secret_is_gone_recovered_accounts_move_and_stay_closed(stacks, tmp_path):
    source, export, target, load = stacks
    user, file = source.user().enable(), tmp_path / "export.jsonl"
    secrets = source.cloud.client("secretsmanager")
    secrets.delete_secret(SecretId=source.environment["KEY_RING"], ForceDeleteWithoutRecovery=True)
    other_ring = "--key-ring", target.environment["KEY_RING"]
    assert user.account.id in export("export", file, "--yes", *other_ring).err
    assert export("account", "recover", user.account.id, "--yes").status == 0
    assert export("export", file, "--yes", *other_ring).status == 0
    assert load("import", file).status == 0
    moved = user.using("jwt", stack=target)
    assert moved.sign_in().outcome == (403, "mfaTokenRequired")
    code = load("account", "recover", user.name, "--yes", "--json").json["code"]
    assert moved.sign_in(token=code).status == 200
