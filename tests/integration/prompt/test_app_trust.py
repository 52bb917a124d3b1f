"""What an app can get with its secret: never the console unasked, and nothing past the secret."""

import time

import pytest

from tests.support import commands
from tests.support.issuer import outsider
from tests.support.prompt import App, Tab

PARAMETERS = {"MailFrom": "mfa@example.com"}
MANAGE = {"scope": "openid manage"}


def admin_in_settings(app):
    tab = app.open(email="ann@example.com", **MANAGE).enrol()
    app.stack.operator.edit(app.account(), None, None, "admin")
    return tab


def rotate(app, overlap):
    record = app.stack.registry.find(app.id)
    secret = record.new_secret(overlap, int(time.time()))
    app.stack.registry.save(record)
    return App.known(app.stack, app.id, secret)


@pytest.mark.slow
def test_only_a_marked_app_opens_the_console_and_the_owner_is_told(stack, tmp_path):
    app, mfa = App(stack), commands.on(stack, tmp_path)
    tab = admin_in_settings(app)
    assert (tab.state["isStaff"], tab.post("/console").outcome) == (False, (403, "wrongStep"))
    affected = f"'ann@example.com' (admin, of '{app.record.users}'"
    assert affected in mfa("smoke").err

    assert mfa("app", "edit", app.id, "--console", "--json").json["app"]["console"] is True
    assert affected not in mfa("smoke").err
    stack.spy.calls.clear()
    console = outsider(stack, tab.post("/console")["signIn"])
    assert console.get("/admin/report").status == 200
    opened = console.history()[-1]
    assert (opened["type"], opened["detail"]) == ("consoleOpened", {"app": app.record.name})
    (mail,) = (params for _, name, params in stack.spy.calls if name == "SendEmail")
    assert f"App: {app.record.name}" in mail["Content"]["Simple"]["Body"]["Text"]["Data"]

    assert mfa("app", "edit", app.id, "--no-console").status == 0
    assert console.get("/admin/report").status == 401


def test_the_console_is_not_offered_where_no_page_is_served(new_stack):
    tab = admin_in_settings(App(new_stack(ServePage="false"), console=True))
    assert (tab.state["isStaff"], tab.post("/console").status) == (False, 403)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["leak", "overlap", "deletion"])
def test_all_that_a_secret_got_ends_with_it_or_with_its_app(stack, ending):
    app = App(stack, console=True)
    if ending == "overlap":
        heir = rotate(app, 30)
        lasting = outsider(stack, heir.first_factor("bob")["token"])
    settings = admin_in_settings(app)
    first = outsider(stack, app.first_factor("bob")["token"])
    passed = outsider(stack, app.first_factor()["token"]).verify(settings.scratch.pop())["token"]
    console = settings.post("/console")["signIn"]
    access = app.enrolled("cy").tokens["access_token"]
    unopened, finished = app.prompt("di"), app.open("ed").enrol()
    way_back = finished.finish()

    def statuses():
        return [
            first.post("/apikeys", name="k", level=4, expiresIn=300 * 86400).status,
            outsider(stack, passed).get("/whoami").status,
            outsider(stack, console).get("/admin/report").status,
            stack.send("GET", "/oidc/userinfo", None, f"Bearer {access}").status,
            settings.send("GET", "").status,
        ]

    assert statuses() == [201, 200, 200, 200, 200]
    if ending == "overlap":
        stack.clock.shift(30)
        assert lasting.get("/whoami").status == 200
    elif ending == "leak":
        heir = rotate(app, 0)
    else:
        heir = app
        stack.registry.delete(app.record)
    assert statuses() == [401] * 5
    assert Tab(unopened, {}).load().page.status == 400
    assert finished.flow.redeem(way_back, by=heir).status in (400, 401)


@pytest.mark.slow
def test_smoke_warns_of_a_set_that_no_app_has(stack, tmp_path):
    app, mfa = App(stack, "Shpo"), commands.on(stack, tmp_path)
    app.enrolled()
    assert "'shpo'" not in mfa("smoke").err
    stack.registry.delete(app.record)
    assert "No app has the set of users 'shpo', so the MFA of its 1 account(s)" in mfa("smoke").err
