"""Removing one authenticator, signing a user out, and finding users, tokens and their events."""

import email
import io
import os
import sys
import time
from unittest.mock import patch
from urllib.parse import urlencode

import pyotp
import pytest

from mfa_core.rules.times import iso
from mfa_core.rules.web import proxy
from mfa_tools.cli import tables
from mfa_tools.stack import deployment
from mfa_tools.upkeep import leak
from tests.support import commands
from tests.support.imports import SECRET
from tests.support.prompt import App

PARAMETERS = {"MailFrom": "mfa@example.com"}


@pytest.fixture
def mfa(stack, tmp_path):
    return commands.on(stack, tmp_path)


@pytest.fixture
def inbox(stack, tmp_path):
    """Returns the texts of the mails that were sent since the last call."""
    stack.audit()
    folder = stack.cloud.mailbox.folder = tmp_path / "mail"

    def read():
        stack.audit()
        files = sorted(folder.glob("*.eml"))
        mails = [email.message_from_bytes(each.read_bytes()) for each in files]
        for each in files:
            each.unlink()
        return [each.get_payload(0).get_payload(decode=True).decode() for each in mails]

    yield read
    stack.cloud.mailbox.folder = None


def found(staff, query, limit=50):
    names, cursor = [], ""
    while cursor is not None:
        asked = urlencode({"q": query, "limit": limit, "cursor": cursor})
        page = staff.get("/admin/directory", f"?{asked}")
        names += [each["account"]["username"] for each in page["accounts"]]
        cursor = page["cursor"]
    return names


@pytest.mark.slow
def test_one_authenticator_is_removed_with_what_it_proved(stack, inbox):
    user, staff = stack.user().enable(), stack.staff(role="support")
    lost, secret = user.add_totp(token=user.code())
    stack.clock.shift(30)
    user.token = user.sign_in(token=pyotp.TOTP(secret).now())["token"]
    inbox()
    path = f"/admin/accounts/{user.account.id}/authenticators/{lost}"
    assert len(staff.send("DELETE", path, {"reason": "Stolen"})["mfa"]["authenticators"]) == 1
    (mail,) = inbox()
    assert "An authenticator was removed" in mail
    assert user.post("/account/mfa/authenticators", type="totp").status in (401, 403)
    stack.clock.shift(30)
    assert user.sign_in(token=pyotp.TOTP(secret).now()).status == 401
    assert user.sign_in(token=user.code()).status == 200
    assert user.sign_in(token=user.scratch[0]).status == 200
    assert staff.send("DELETE", path).status == 404


@pytest.mark.slow
def test_removing_the_last_leaves_the_account_closed(stack, mfa, inbox):
    user = stack.user().enable()
    removal = ("account", "remove-authenticator", user.name, "Authenticator app")
    assert "It is the last" in mfa(*removal).err
    assert mfa(*removal, "--yes", "--json").json["mfa"]["recovering"]
    assert "You cannot sign in until" in inbox()[-1]
    assert user.sign_in().outcome == (403, "mfaTokenRequired")
    assert user.get("/account").status == user.using("key").get("/account").status == 401
    code = mfa("account", "recover", user.name, "--yes", "--expires-in", "2h", "--json").json[
        "code"
    ]
    (mail,) = inbox()
    assert time.strftime("%H:%M UTC", time.gmtime(user.account.support_until)) in mail
    assert user.account.support_until == int(time.time()) + 7200
    assert "nothing to do" not in mail
    assert user.sign_in(token=code).status == 200


@pytest.mark.slow
def test_signing_out_ends_sessions_and_forgets_browsers(stack, mfa, inbox):
    app = App(stack, remember_days=30)
    secret = app.enrolled(email="ann@example.com", email_verified="true").secret
    stack.clock.shift(30)
    app.open().remembered(pyotp.TOTP(secret).now())
    assert app.account().remembered.browsers
    assert stack.staff().post(f"/admin/accounts/{app.account().id}/signout").status == 200
    assert not app.account().remembered.browsers
    user = stack.user()
    inbox()
    assert mfa("account", "sign-out", user.name, "--reason", "Left on a train").status == 0
    assert (user.get("/account").status, user.using("key").get("/account").status) == (401, 200)
    (mail,) = inbox()
    assert "signed you out everywhere" in mail
    assert "Left on a train" in mfa("events", "--type", "signInsEnded").out


def test_a_thief_who_swapped_the_authenticator_loses_the_session_with_it(stack):
    user = stack.user().enable()
    stolen, secret = user.add_totp(token=user.code())
    stack.clock.shift(30)
    user.token = user.sign_in(token=pyotp.TOTP(secret).now())["token"]
    own, _ = user.add_totp()
    assert user.send("DELETE", f"/account/mfa/authenticators/{stolen}").status in (200, 204)
    stack.operator.remove_authenticator(user.account, own)
    assert user.post("/account/mfa/authenticators", type="totp").status in (401, 403)


@pytest.mark.parametrize("action", ["sign_out", "remove_authenticator"])
def test_a_support_code_is_withdrawn(stack, action):
    user = stack.user().enable()
    lost, _ = user.add_totp(token=user.code())
    code = stack.operator.recover(user.account, keep_factors=True)[1]
    getattr(stack.operator, action)(user.account, *[lost] * (action != "sign_out"))
    assert user.sign_in(token=code).status == 401


@pytest.mark.slow
def test_a_token_is_found_by_its_serial_after_a_renaming_and_goes_to_the_next_user(stack, load):
    app, staff = App(stack), stack.staff()
    options = ("--users", app.record.users, "--subject-column", "username")
    table = "username,serial,totp\n{},7000001," + SECRET
    assert load(table.format("holder"), *options).status == 0
    tab = app.open("holder", scope="openid manage")
    tab.verify(pyotp.TOTP(SECRET).now())
    path = f"/account/mfa/authenticators/{app.account('holder').authenticators[0].id}"
    assert tab.send("PATCH", path, {"name": "Token 1"}).status == 200
    assert found(staff, "7000001") == ["holder"]
    assert "holder" in load.mfa("account", "list", "--search", "7000001").out
    assert load.mfa("account", "remove-authenticator", "holder", "7000001", "--yes").status == 0
    assert load(table.format("heir"), *options).status == 0
    assert found(staff, "7000001") == ["heir"]


@pytest.mark.slow
def test_a_search_forgives_accents_apostrophes_and_order(stack, mfa):
    people = ["José García", "Jose Ruiz", "Seán O\u2019Brien", "Ann Weber", "Łukasz Müller-Lang"]
    app, staff = App(stack), stack.staff()
    for name in people:
        app.first_factor(name)
    expected = {"jose": [0, 1], "José": [0, 1], "garcia, jose": [0], "o'brien": [2], "obrien": [2]}
    expected |= {"Weber Ann": [3], "ann weber": [3], "lukasz": [4], "muller-lang": [4], "ann x": []}
    for query, numbers in expected.items():
        wanted = sorted(people[each] for each in numbers)
        assert sorted(found(staff, query)) == sorted(found(staff, query, 1)) == wanted, query
        listed = mfa("account", "list", "--search", query, "--json").json["accounts"]
        assert sorted(each["username"] for each in listed) == wanted, query
    assert mfa("account", "show", "Jose Garcia").status == 1


@pytest.mark.slow
def test_a_question_that_cannot_match_gets_no_answer(stack, mfa):
    App(stack, "Backoffice", users="staff").first_factor("ida")
    later = iso(int(time.time()) + 3600)
    assert "in the future" in mfa("app", "leak", "Backoffice", "--since", later).err
    assert "ida" in mfa("account", "list", "--users", "Backoffice").out
    for command in (("account", "list"), ("events",)):
        assert "staff" in mfa(*command, "--users", "stafff").err.splitlines()[-1]
        assert "is empty" in mfa(*command, "--users", "").mistake
    assert "is empty" in mfa("events", "--ip", "").mistake
    assert mfa("events", "--since", "2020-12-24 09:00 UTC").status == 0
    assert proxy.viewer_ip("::ffff:198.51.100.9") == "198.51.100.9"


@pytest.mark.slow
def test_events_are_filtered_by_user_within_the_searchers_reach(stack, mfa):
    user, other, support = stack.user().enable(), stack.user().enable(), stack.staff(role="support")
    stack.audit()
    events = mfa("events", "--user", user.name, "--json").json["events"]
    assert {each["account"]["id"] for each in events} == {user.account.id}
    first = support.get("/admin/events", f"?user={other.name}&limit=1")
    rest = support.get("/admin/events", f"?user={other.name}&cursor={first['cursor']}")
    assert len(first["events"] + rest["events"]) == len(events)
    assert len(support.get("/admin/events", f"?user={user.name}&type=mfaEnabled")["events"]) == 1
    assert support.get("/admin/events", f"?user={stack.staff().name}").status == 403
    assert support.get("/admin/events", "?user=nobody").outcome == (400, "unknownUser")


@pytest.mark.slow
def test_an_operators_act_outlives_its_user_without_their_name(stack, mfa):
    user, staff = stack.user().enable(), stack.staff()
    path = f"/admin/accounts/{user.account.id}"
    traces = (user.name, user.account.id, "elsewhere")
    staff.post(f"{path}/recover", reason=f"{user.name} called")
    staff.send("PATCH", path, {"email": "elsewhere@example.com"})
    staff.send("DELETE", path)
    stack.audit()
    assert mfa("reindex").status == 0
    acts = mfa("events", "--actor", staff.name, "--json").json["events"]
    assert [each["type"] for each in acts].count("accountDeleted") == 1
    assert {"recoveryBegun", "supportCodeIssued", "profileChanged"} < {e["type"] for e in acts}
    assert leak.damage(deployment.local(stack.info, {}), acts, []) == []
    assert not any(each in str(acts) for each in traces)


@pytest.mark.parametrize(("encoding", "mark"), [("cp1252", "\ufeff"), ("utf-8", "")])
def test_csv_is_utf8_in_any_locale(encoding, mark):
    reading, writing = os.pipe()
    with (
        io.TextIOWrapper(io.FileIO(writing, "w"), encoding) as out,
        patch.object(sys, "stdout", out),
    ):
        tables.print_csv(["name"], [["Łukasz"]])
    with io.FileIO(reading) as piped:
        assert piped.read().decode() == f"{mark}name\nŁukasz\n"
