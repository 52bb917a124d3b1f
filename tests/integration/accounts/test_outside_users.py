"""An outside user's name and address, finding them by those, and an issuer that moves."""

import time

import pytest

from mfa_core.adapters.table import items
from mfa_core.rules.accounts.account import outside_id
from mfa_core.rules.sessions.callers import Actor
from tests.support import commands
from tests.support.issuer import Issuer, outsider
from tests.support.prompt import App, claims

UUID = "7d3c1b9e-52f4-4c1a-9e0b-3a6f8d2c4b71"
MOVED = "Your security notices now go to another address"


@pytest.fixture
def issuer():
    with Issuer() as started:
        yield started


@pytest.fixture
def stack(new_stack, issuer):
    return new_stack(TrustedIssuer=issuer.url, TrustedAudience="app", MailFrom="mfa@example.com")


@pytest.fixture
def mfa(stack, tmp_path):
    return commands.on(stack, tmp_path)


def mailed(stack):
    """Since this was last asked."""
    stack.audit()
    calls = [params for _, name, params in stack.spy.calls if name == "SendEmail"]
    stack.spy.calls.clear()
    return [
        (each["Destination"]["ToAddresses"][0], each["Content"]["Simple"]["Subject"]["Data"][16:])
        for each in calls
    ]


def profile(stack, token):
    account = outsider(stack, token).get("/whoami")["account"]
    return account["username"], account["email"]


def test_name_and_address_follow_the_newest_token_that_says_anything(stack, issuer, clock):
    access = {"username": UUID, "sub": UUID}
    assert profile(stack, issuer.token(**access)) == (UUID, None)
    old = issuer.token(sub=UUID, email="old@example.org", **{"cognito:username": UUID})
    assert profile(stack, old) == ("old@example.org", "old@example.org")
    clock.shift(1)
    new = issuer.token(sub=UUID, email="\u200fnew@example.org", preferred_username="ida")
    assert profile(stack, new) == ("ida", "new@example.org")
    assert mailed(stack) == [("old@example.org", MOVED)]
    unverified = issuer.token(
        sub=UUID, username="ida", email="x@example.org", email_verified="False"
    )
    for token in (old, issuer.token(**access), unverified, new):
        assert profile(stack, token) == ("ida", "new@example.org")
    assert set(stack.spy.operations()) == {"GetItem"}


@pytest.mark.slow
@pytest.mark.parametrize("way", ["issuer", "/apps/token", "prompt"])
def test_while_mfa_is_on_a_new_address_waits_for_a_second_factor(stack, issuer, way):
    app = App(stack, users="trusted")
    owner = outsider(stack, issuer.token()).enable()

    def arrive(email):
        if way == "prompt":
            return app.open("u1", email=email)
        first = app.first_factor("u1", email=email)["token"] if way != "issuer" else None
        return outsider(stack, first or issuer.token(email=email))

    arrive("old@example.org").verify(owner.code_at(0))  # none yet, so there is nothing to silence
    mailed(stack)
    thief = arrive("thief@example.org")
    assert [thief.verify(owner.wrong_code()).status for _ in range(5)] == [403] * 5
    assert [address for address, _ in mailed(stack)] == ["old@example.org"]

    code = owner.code()
    assert arrive("new@example.org").verify(code).status == 200
    assert (app.account("u1").email, mailed(stack)) == (
        "new@example.org",
        [("old@example.org", MOVED)],
    )
    again, code = arrive("new@example.org"), owner.code()
    stack.spy.operations()
    assert again.verify(code).status == 200
    assert [call for call in stack.spy.operations() if call != "GetItem"] == ["PutItem"]


def test_the_write_that_moves_the_address_is_told_to_the_old_one_whole(stack, issuer):
    owner = outsider(stack, issuer.token(email="old@example.org")).enable()
    mailed(stack)
    thief = outsider(stack, issuer.token(email="thief@example.org"))
    assert thief.post("/account/mfa", mfa=False, token=owner.scratch[0]).status == 200
    assert [address for address, _ in mailed(stack)] == ["old@example.org"] * 3


@pytest.mark.slow
def test_operators_find_outside_users_and_change_nobody_on_a_double_match(stack, issuer, mfa):
    user = outsider(stack, issuer.token(preferred_username="Ida", email="ida@example.org")).enable()
    found = stack.operator.find_outside("u1")
    for reference in ("IDA@example.org", "ida", "\u200eida"):
        assert mfa("account", "show", reference, "--json").json["account"]["id"] == found.id
    local = stack.operator.create("local", "a password", "ida@example.org", None)
    mistake = mfa("account", "reset-mfa", "ida@example.org", "--yes").mistake
    assert (found.id in mistake, local.id in mistake, user.status()["enabled"]) == (True,) * 3
    for users, wanted in (("local", local), ("trusted", found)):
        shown = mfa("account", "show", "ida@example.org", "--users", users, "--json").json
        assert shown["account"]["id"] == wanted.id

    support = stack.user(role="support")
    stack.spy.operations()
    reply = support.get("/admin/accounts", "?username=ida@example.org")
    assert {each["id"] for each in reply["accounts"]} == {found.id, local.id}
    assert "Scan" not in stack.spy.operations()
    profile(stack, issuer.token(preferred_username="Renamed"))
    assert support.get("/admin/accounts", "?username=ida").status == 404
    assert support.get("/admin/accounts", "?username=renamed")["account"]["id"] == found.id


def test_show_says_who_gets_no_mail_and_delete_says_that_they_come_back(stack, issuer, mfa):
    profile(stack, issuer.token())
    assert "gets no mail: their issuer" in mfa("account", "show", "u1").out
    assert "no mail" not in mfa("account", "show", "demo").out
    said = mfa("account", "delete", "u1", stdin="n\n").err
    assert said.index("mfa account block") < said.index("for good?")
    assert "block" not in mfa("account", "delete", "demo", "--yes").err


@pytest.mark.slow
def test_reindex_enters_what_an_older_release_stored_and_drops_what_it_left(stack, issuer, mfa):
    profile(stack, issuer.token(email="ida@example.org"))
    client, table = stack.cloud.client("dynamodb"), stack.cloud.table
    for entry in items.directory_entries(stack.operator.find_outside("u1")):
        client.delete_item(TableName=table, Key=items.pointer_keys(entry)[0])
    demo = stack.operator.find("demo")
    stack.put(items.pointer_item(f"DIRECTORY#email\x1fgone@example.org\x1f{demo.id}", demo.id))
    assert mfa("account", "show", "ida@example.org").status == 1
    assert mfa("account", "show", "gone@example.org").status == 1
    assert "1 account(s) cannot be found by name yet" in mfa("smoke").err
    before = list(stack.service.accounts.scan())
    assert mfa("reindex", "--json").json == {"added": 3, "removed": 1}
    assert mfa("reindex", "--json").json == {"added": 0, "removed": 0}
    assert list(stack.service.accounts.scan()) == before
    assert mfa("account", "show", "ida@example.org").status == 0


@pytest.mark.slow
def test_accounts_follow_an_issuer_that_moves(stack, issuer, mfa):
    user = outsider(stack, issuer.token()).enable()
    with Issuer("/new") as moved:

        def deploy(**variables):
            for environment in (
                stack.functions["JwtFunction"].environment,
                stack.info["environment"],
            ):
                environment.update(TRUSTED_ISSUER=moved.url, **variables)
            stack.restart("JwtFunction")
            return commands.on(stack, mfa.info_file.parent)

        assert f"left under the issuer {issuer.url}." in deploy()("smoke").err
        assert not outsider(stack, moved.token()).status()["enabled"]  # and now there are two

        mfa = deploy(TRUSTED_FORMER_ISSUERS=f"https://older.example, {issuer.url}")
        assert "left under" not in mfa("smoke").err
        ours = outsider(stack, moved.token()).verify(user.code())["token"]
        assert claims(ours)["ext_iss"] == moved.url
        assert mfa("account", "show", "u1", "--subject", "--json").json["mfa"]["enabled"]
        twin = stack.service.accounts.get(outside_id(moved.url, "u1"))
        stack.operator.block(twin)
        assert outsider(stack, moved.token()).get("/whoami").outcome == (403, "accountBlocked")
        assert outsider(stack, issuer.token(exp=int(time.time()) + 9)).get("/whoami").status == 401


def test_invisible_characters_are_dropped_from_new_names_and_stored_ones_still_sign_in(stack):
    made = stack.operator.create(
        "\ufeffan\u200bn\u3164", "a password", "\u200fa@example.org\u2060", None
    )
    assert (made.username, made.email) == ("ann", "a@example.org")
    user = stack.user()
    for typed in ("ann", "an\u200bn", "\u200fa@example.org"):
        assert user.sign_in(username=typed, password="a password").status == 200
    stored = "\u200fold"
    stack.service.change(user.account, Actor("cli"), lambda a, _: setattr(a, "username", stored))
    assert user.sign_in(username=stored).status == 200
    assert stack.operator.find("old").username == stored
    order = {"level": 0, "expiresIn": 9}
    assert user.post("/apikeys", name="\u200b\u200d", **order).outcome == (400, "invalidName")
    assert user.post("/apikeys", name="\u200e👩\u200d💻", **order)["apikey"]["name"] == "👩\u200d💻"
