"""`mfa app leak`: listing what an app's secret has done, and undoing it."""

import pytest

from tests.support import commands
from tests.support.bad_day import MARKUP, THIEF
from tests.support.prompt import App

pytestmark = pytest.mark.slow


def test_a_leak_is_listed_and_undone_and_leaves_the_account_closed(day):
    stack, leak = day.stack, ("app", "leak", "Shop", "--since", "1h", "--json")
    other = day.thief.using("jwt", token=day.shop.first_factor("keyed")["token"])
    other.post("/apikeys", name="k", level=2, expiresIn=60)
    day.wiki.enrolled("bystander")
    stack.audit()
    listed = day.mfa(*leak).json
    assert THIEF in {each["actor"].get("ip") for each in listed["events"]}
    found = {
        each["username"]: (len(each["apikeys"]), len(each["authenticators"]))
        for each in listed["accounts"]
    }
    assert found == {MARKUP: (2, 1), "keyed": (1, 0)}
    assert day.mfa(*leak, "--except", "keyed").json["accounts"][0]["username"] == MARKUP
    assert (day.mfa(*leak, "--revoke").status, day.thief.get("/whoami").status) == (1, 200)
    assert "No app has" in day.mfa("app", "leak", "Shpo", "--since", "1h").mistake

    assert day.mfa(*leak, "--revoke", "--yes").status == 0
    assert [stack.send("GET", "/whoami/key", None, key).status for key in day.keys] == [401, 401]
    tab = day.shop.open("victim")
    assert (tab.state["step"], tab.add().status, tab.verify(day.thief.scratch[0]).status) == (
        "verify",
        403,
        403,
    )
    assert (day.shop.account("keyed").apikeys, day.wiki.account("bystander").recovering) == (
        [],
        False,
    )
    assert day.mfa(*leak).json["accounts"] == []


def test_a_leak_is_undone_for_a_thiefs_email_and_a_support_code_from_the_console(
    new_stack, tmp_path
):
    stack = new_stack()
    app, mfa, local = App(stack, console=True), commands.on(stack, tmp_path), stack.user().enable()
    app.first_factor("bob", email="bob@example.com")
    staff = app.enrolled("ida")
    stack.operator.edit(app.account("ida"), None, None, "admin")
    stack.clock.shift(7200)
    app.enrolled("bob", email="thief@example.com")
    tab = app.open("ida", scope="openid manage")
    tab.verify(staff.code())
    console = local.using("jwt", token=tab.post("/console")["signIn"])
    code = console.post(f"/admin/accounts/{local.account.id}/recover")["code"]
    console.post("/admin/accounts", username="planted", password="a password", role="admin")
    stack.audit()
    done = mfa("app", "leak", app.id, "--since", "1h", "--revoke", "--yes", "--json").json
    assert "planted" in [each["account"]["username"] for each in done["checkByHand"]]
    assert (app.account("bob").email, app.account("bob").recovering) == ("bob@example.com", True)
    assert local.sign_in(token=code).status == 401
