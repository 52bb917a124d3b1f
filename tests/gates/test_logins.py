"""Logins that others wrote, unchanged, and the ways in that only one framework has."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from mfa_tools.project import ROOT
from tests.gates.cost import assert_cheap
from tests.gates.sites import PAGE, PASSWORD, SCRIPT, Browser

DJANGO, NEXT = pytest.mark.sites("django"), pytest.mark.sites("next")
TOKEN = "next-auth.session-token"


@DJANGO
@pytest.mark.parametrize(
    ("page", "field", "way_out"),
    [
        ("/admin/login/?next=/admin/", "username", "/admin/logout/"),
        ("/accounts/login/?next=/admin/", "login", "/accounts/logout/"),
        ("/api-auth/login/?next=/admin/", "username", "/api-auth/logout/"),
    ],
    ids=["admin", "allauth", "rest framework"],
)
def test_each_of_djangos_login_views_is_held_and_its_logout_is_not(me, page, field, way_out):
    login = {field: me.name, "password": PASSWORD}
    assert me.is_sent_to_the_prompt(me.submit(page, **login))
    assert me.is_sent_to_the_prompt(me.get("/admin/auth/user/"))
    me.send("POST", way_out, data={"csrfmiddlewaretoken": me.http.cookies["csrftoken"]})
    assert me.get("/api/data", SCRIPT).status_code == 403
    assert "Site administration" in me.through(me.submit(page, **login)).text


@DJANGO
def test_a_password_reset_that_signs_in_is_held_and_an_api_token_is_not(me):
    stranger = Browser(me.site, (me.name, me.subject))
    me.passed()
    reset, token = stranger.get(f"/mailed/{me.name}").text.split()
    by_token = stranger.get("/api/data", SCRIPT | {"Authorization": f"Token {token}"})
    assert by_token.json() == {"secret": f"Secret of {me.name}"}
    sent = stranger.submit(reset, new_password1="another one", new_password2="another one")
    assert stranger.prompt(sent).state["step"] == "verify"


@DJANGO
def test_a_path_that_only_ends_like_a_sign_out_is_held(me):
    me.sign_in()
    for path in ("/loose/logout", "/loose/x/signout", "/projects/logout/"):
        assert me.is_sent_to_the_prompt(me.get(path)), path


@pytest.mark.sites("django-wsgi")
def test_django_does_not_start_beside_allauths_token_client(new_site):
    script = (
        "from django.conf import settings; settings.configure(INSTALLED_APPS=['allauth.headless']);"
        "from mfa_client.django import MfaMiddleware; MfaMiddleware(print)"
    )
    command = [new_site.folder / "venv/bin/python", "-c", script]
    said = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    assert 'Set HEADLESS_CLIENTS = ("browser",)' in said


@NEXT
def test_a_session_cookie_with_a_name_of_its_own_must_be_named(me):
    me.sign_in()
    cookie = {"Cookie": f"shop-session={me.http.cookies[TOKEN]}"}
    assert Browser(me.site, ("", "")).get("/secret", PAGE | cookie).status_code == 500
    assert "`cookieName`" in me.site.log.read_text()


@pytest.mark.parametrize("amount", ["9" * 200, "1\x1b"], ids=["long", "control"])
def test_a_text_that_cannot_be_shown_gets_400_and_a_way_back(me, amount):
    before = me.passed().site.ran()
    reply = me.submit("/pay", amount=amount)
    assert (reply.status_code, me.site.callback in reply.text) == (400, True)
    assert me.site.ran() == before


@pytest.mark.sites("django", "flask")
def test_a_sign_in_by_a_later_middleware_is_held_before_the_view_runs(me):
    before, sent = me.site.ran(), me.get(f"/act?link={me.name}")
    assert me.site.ran() == before
    assert "Acted" in me.through(sent).text


@pytest.mark.sites("flask-login")
def test_a_remember_me_cookie_is_held(me):
    del me.passed().http.cookies["session"]
    assert me.copy().is_held()
    assert me.name in me.through(me.get("/secret")).text


@pytest.mark.sites("flask-login", "passport")
def test_the_gates_sign_out_ends_a_remember_me_cookie(me, name):
    cookie = "remember_token" if name == "flask-login" else "remember_me"
    problem = me.get(me.prompt(me.sign_in()).cancelled())
    link = re.search(r'href="([^"]*signout=[^"]*)"', problem.text)[1]
    assert f"{cookie}=;" in me.get(link, follow=False).headers["Set-Cookie"]


@pytest.mark.sites("flask-login", "passport")
def test_the_gates_sign_out_stays_below_a_base_path(new_site):
    with new_site.running(MFA_REDIRECT_URI=f"{new_site.url}/shop/mfa/callback") as site:
        me = Browser(site)
        me.sign_in(follow=False)
        reply = me.get("/shop/mfa/callback?signout=x", follow=False)
    assert reply.headers["Location"].removeprefix(site.url) == "/shop/"


@NEXT
def test_nextauths_callback_sees_no_held_user_to_link_an_account_to(me):
    sent = me.sign_in()
    assert me.get("/api/auth/callback/spy", follow=False).json() == {"signedIn": False}
    me.through(sent)
    assert me.get("/api/auth/callback/spy", follow=False).json() == {"signedIn": True}


@pytest.mark.sites("passport", "express")
def test_a_response_that_is_streamed_after_a_sign_in_is_held(me):
    reply = me.get(f"/stream?user={me.name}", SCRIPT)
    assert (reply.status_code, "Secret" in reply.text + str(reply.headers)) == (401, False)
    assert me.is_held()


@pytest.mark.sites("fastapi")
def test_a_websocket_gets_401_until_the_login_has_passed(me):
    def listen():
        cookie = {"Cookie": "; ".join(map("=".join, me.http.cookies.items()))}
        address = f"ws://localhost:{me.site.port}/socket"
        with connect(address, additional_headers=cookie, proxy=None) as socket:
            return socket.recv()

    sent = me.sign_in()
    with pytest.raises(InvalidStatus) as refused:
        listen()
    assert refused.value.response.status_code == 401
    assert refused.value.response.headers["Location"].startswith(me.site.callback)
    me.through(sent)
    assert listen() == f"Secret of {me.name}"


@NEXT
def test_no_server_action_runs_for_a_held_user_on_any_page(me):
    owner = Browser(me.site).passed()
    action = re.search(r"\$ACTION_ID_(\w+)", owner.get("/secret").text)[1]
    before = me.site.ran()
    me.sign_in()
    for path in ("/secret", "/open", "/api/auth/signin", "/_next/static/x"):
        headers = SCRIPT | {"Origin": me.site.url}
        assert (
            me.send("POST", path, headers | {"Next-Action": action}, data="[]").status_code == 401
        )
        assert (
            me.send("POST", path, headers, files={f"$ACTION_ID_{action}": (None, "")}).status_code
            == 401
        )
    assert me.site.ran() == before
    owner.send("POST", "/secret", headers | {"Next-Action": action}, data="[]")
    assert me.site.ran() == [*before, f"acted-as-{owner.name}"]


@NEXT
def test_a_held_token_opens_nothing_however_it_is_sent(me):
    me.sign_in()
    held, own = me.http.cookies[TOKEN], Browser(me.site).passed().http.cookies[TOKEN]
    half = len(held) // 2
    for cookie, bearer in (
        ("", held),
        ("", held.replace("e", "%65", 1)),
        (f"{TOKEN}=junk", held),
        (f"__Secure-{TOKEN}={own}", held),
        (f"{TOKEN}={held}; {TOKEN}=junk", ""),
        (f"{TOKEN}={own}; {TOKEN}={held}", ""),
        (f"{TOKEN}={held}; {TOKEN}={own}", ""),
        (f"__Secure-{TOKEN}={own}; {TOKEN}={held}", ""),
        (f"{TOKEN}.0={held[:half]}; {TOKEN}.1={held[half:]}", ""),
        (f"{TOKEN}.5={held[:half]}; {TOKEN}x.7={held[half:]}", ""),
        (f'{TOKEN}="{held.replace("e", "%65", 1)}"', ""),
        (f"a=b,{TOKEN}={held}", ""),
        (f"{TOKEN}.session-token={held}", ""),
        (f"{TOKEN}.a.session-token={held[:half]}; {TOKEN}.b.session-token={held[half:]}", ""),
        (f"{TOKEN}={held}", ""),
    ):
        headers = PAGE | {"Cookie": cookie, "Authorization": f"Bearer {bearer}"}
        for path in (
            "/secret",
            "/api/data",
            "/api/auth/session",
            "/_next/static/x",
            "/api/auth/error",
        ):
            assert f"{me.name}" not in Browser(me.site, ("", "")).get(path, headers).text, cookie[
                :60
            ]


@NEXT
def test_a_pass_outlives_nextauths_refresh_and_cannot_be_written_by_update(me):
    def update(data):
        csrf = me.get("/api/auth/csrf").json()["csrfToken"]
        return me.send("POST", "/api/auth/session", SCRIPT, json={"csrfToken": csrf, "data": data})

    forged = {
        "mfaGate": {"user": me.subject, "subject": me.subject, "epoch": "x", "recheckAt": 2**50}
    }
    sent = me.sign_in()
    assert update(forged).status_code == 401
    me.through(sent)
    assert update({"large": "x" * 5000}).status_code == 200
    me.site.wait(300)
    assert (me.is_in(), me.is_in(), f"{TOKEN}.1" in me.http.cookies) == (True, True, True)
    assert (update(forged).status_code, me.is_held()) == (200, True)


@NEXT
def test_a_next_app_without_a_setting_serves_nothing(new_site):
    with new_site.running(MFA_CLIENT_SECRET="") as site:
        assert Browser(site).get("/").status_code == 500
    assert "Set MFA_CLIENT_SECRET." in site.log.read_text()


@pytest.mark.sites("django-wsgi", "flask-login", "fastapi-session", "passport")
def test_an_apps_own_tests_need_no_service_and_a_passed_request_is_cheap(
    new_site, name, record_property
):
    shell = new_site.shell | {"MFA_ISSUER": "http://localhost:9", "NODE_OPTIONS": ""}
    python = [new_site.folder / "venv/bin/python", "own_tests.py", name.partition("-")[0]]
    command = ["node", "own-tests.js"] if name == "passport" else python
    run = partial(subprocess.check_output, command, cwd=new_site.folder, env=shell)
    assert_cheap(run, record_property)


@NEXT
def test_a_next_apps_own_tests_need_no_service_and_a_passed_request_is_cheap(
    new_site, record_property
):
    with new_site.running(MFA_ISSUER="http://localhost:9", NODE_OPTIONS="") as site:
        me = Browser(site, ("ann", "1"))
        found = me.get("/benchmark").json()
        assert "Secret of ann" in me.get("/secret", PAGE | {"Cookie": found["cookie"]}).text
        assert_cheap(lambda: me.get("/benchmark").json()["milliseconds"], record_property)


@pytest.mark.sites("flask-login", "passport")
def test_the_client_reads_signs_out_and_deletes_the_apps_users(new_site, name, stack):
    app = new_site.app
    stack.registry.save(replace(app.record, may_delete_users=True))
    app.enrolled("4 2&")
    python = "from mfa_client import Users; users = Users(); {}"
    node = "import {{ Users }} from 'serverless-mfa-client'; const users = new Users(); {}"
    steps = {
        "flask-login": (
            [new_site.folder / "venv/bin/python", "-c", python],
            "print(users.get('4 2&')['mfa']['enabled'], users.get(7)); users.sign_out('4 2&')",
            "users.sign_out(7); users.delete('4 2&')",
        ),
        "passport": (
            ["node", "--input-type=module", "-e", node],
            "console.log((await users.get('4 2&')).mfa.enabled, await users.get(7));"
            "await users.signOut('4 2&')",
            "await users.signOut(7); await users.delete('4 2&')",
        ),
    }
    (*command, script), read_and_sign_out, delete = steps[name]

    def run(step):
        return subprocess.check_output(
            [*command, script.format(step)], cwd=new_site.folder, env=new_site.shell, text=True
        )

    account = app.account("4 2&")
    assert run(read_and_sign_out).strip() in ("True None", "true null")
    assert app.account("4 2&").epoch != account.epoch
    run(delete)
    assert stack.service.accounts.get(account.id) is None


@pytest.mark.sites("passport")
def test_the_node_package_has_types(new_site):
    tsc = ROOT / "clients/node/node_modules/.bin/tsc"
    options = "--noEmit --strict --skipLibCheck --module nodenext typed.ts"
    done = subprocess.run(
        [tsc, *options.split()], cwd=new_site.folder, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout) == (0, "")


@pytest.mark.sites("flask-login")
def test_the_python_package_installs_from_git_and_brings_nothing_of_the_service(new_site, tmp_path):
    source = shutil.copytree(ROOT / "clients/python", tmp_path / "repository/clients/python")
    git = [
        "git",
        "-C",
        source.parents[1],
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@localhost",
    ]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "test"]):
        subprocess.run([*git, *arguments], check=True, capture_output=True)
    url = (
        f"serverless-mfa-client[flask] @ git+file://{source.parents[1]}#subdirectory=clients/python"
    )
    uv, target = Path(sys.executable).with_name("uv"), tmp_path / "installed"
    subprocess.run(
        [uv, "pip", "install", "--python", sys.executable, "--target", target, url], check=True
    )
    installed = {each.name for each in target.iterdir()}
    assert {"mfa_client", "flask"} <= installed
    assert not {"mfa_core", "boto3", "moto", "django"} & installed
    assert (target / "mfa_client/py.typed").exists()
