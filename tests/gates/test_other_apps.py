"""Other people's libraries, unchanged, with the manual's recipes as they are printed."""

import re
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from mfa_tools.project import ROOT
from tests.gates.sites import PAGE, PASSWORD, SCRIPT, Browser, Site, way_on
from tests.support.processes import free_port, listening

on = pytest.mark.sites
AUTHJS = on("app-authjs")


def run(site, *command, folder="."):
    shell = site.shell | {"NODE_OPTIONS": ""}
    done = subprocess.run(
        command, cwd=site.folder / folder, env=shell, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@on("cookie-", "app-nest")
def test_a_recipe_holds_a_login_until_it_has_passed_and_each_login_anew(me):
    assert f"Secret of {me.name}" in me.through(me.get(f"/login?as={me.name}")).text
    thief = Browser(me.site, (me.name, me.subject))
    thief.http.cookies.update({c.name: c.value for c in me.http.cookies if "mfa" in c.name})
    assert thief.prompt(thief.get(f"/login?as={me.name}")).state["step"] == "verify"
    assert thief.get("/secret", SCRIPT).status_code == 401


@on("app-socket-io")
def test_socket_io_is_held_by_long_polling_and_by_websocket(me, stack):
    def heard():
        cookie = "; ".join(map("=".join, me.http.cookies.items()))
        return run(me.site, "node", "socket-client.js", me.site.url, cookie).splitlines()

    assert me.get("/secret").status_code == 200  # `user` returns false for a visitor
    sent = me.get(f"/login?as={me.name}")
    assert heard() == ["refused"] * 2
    me.through(sent)
    me.site.wait(3600)
    assert heard() == [f"Secret of {me.name}"] * 2
    stack.operator.block(me.site.app.account(me.subject))
    me.site.wait(3600)
    assert heard() == ["refused"] * 2


@on("app-better-auth")
def test_better_auth_changes_no_password_for_a_held_user(me):
    def post(who, path, **body):
        headers = SCRIPT | {"Origin": me.site.url, "Sec-Fetch-Site": "same-origin"}
        return who.send("POST", f"/api/auth/{path}", headers, json=body).status_code

    login = {"email": f"{me.name}@example.com", "password": PASSWORD}
    change = {"currentPassword": PASSWORD, "newPassword": "the thief's own"}
    assert post(me, "sign-up/email", name=me.name, **login) == 200
    assert f"Secret of {me.name}" in me.through(me.get("/secret")).text
    thief = Browser(me.site, (me.name, me.subject))
    assert (post(thief, "sign-in/email", **login), post(thief, "change-password", **change)) == (
        200,
        401,
    )
    assert 'href="/goodbye"' in thief.get(thief.prompt(thief.get("/secret")).cancelled()).text
    assert [post(thief, "sign-out"), post(me, "sign-out"), post(me, "sign-in/email", **login)] == [
        200
    ] * 3
    assert me.through(me.get("/secret")).status_code == post(me, "change-password", **change) == 200


@on("app-better-auth")
def test_better_auths_handler_before_the_gate_stops_the_start(new_site):
    assert new_site.start(HANDLER_FIRST="1").wait(60) != 0
    assert "Put mfa() first" in new_site.log.read_text()


@contextmanager
def with_a_provider(site, **changes):
    """Gives a function that signs a new browser in at Auth.js, by way of the provider."""
    port, base = free_port(), "/api/auth" if "next" in site.name else "/auth"
    command = ["node", "provider.js", str(port), f"{site.url}{base}/callback/other"]

    def sign_in(name):
        me = Browser(site, (name, ""))
        page = me.submit(f"{base}/signin?callbackUrl=/secret")
        while not way_on(page).startswith(site.url):
            if page.is_redirect:
                page = me.http.get(way_on(page), allow_redirects=False)
            else:
                page = me.submit(page, follow=False, login=name, password="any")
        return me, me.get(way_on(page))

    with (
        listening(command, port, cwd=site.folder, env=site.shell),
        site.running(PROVIDER=f"http://localhost:{port}", **site.for_authjs | changes),
    ):
        yield sign_in


@AUTHJS
def test_authjs_with_the_recipe_knows_its_user_again_and_keeps_the_pass(new_site):
    with with_a_provider(new_site) as sign_in:
        me, sent = sign_in("ann")
        assert "Secret of ann" in me.through(sent).text
        new_site.wait(300)
        assert ["Secret of ann" in me.get("/secret").text for _ in range(3)] == [True] * 3
        thief, sent = sign_in("ann")
        assert thief.prompt(sent).state["step"] == "verify"


@AUTHJS
def test_an_id_that_authjs_makes_up_is_refused_with_the_remedy(new_site):
    with with_a_provider(new_site, NAIVE="1") as sign_in:
        me, sent = sign_in("ann")
        me.through(sent)
        refused = sign_in("ann")[1]
    assert (refused.status_code, "Secret" in refused.text) == (500, False)
    assert "set `token.sub`" in new_site.log.read_text()


@on("app-authjs-next")
def test_database_sessions_under_a_cookie_name_of_their_own_let_nobody_in(new_site):
    with with_a_provider(new_site, DATABASE="1") as sign_in:
        me, refused = sign_in("ann")
        assert (refused.status_code, "shop" in me.http.cookies) == (500, True)
        assert "ann" not in me.get("/api/auth/session").text
        visitor = PAGE | {"Cookie": "cart=0123456789abcdef0123"}
        assert Browser(new_site).get("/secret", visitor).status_code == 200
    assert "keeps its sessions in a database" in new_site.log.read_text()


@on("django-wsgi")
def test_django_hijack_asks_for_the_admins_factor_and_for_none_on_the_way_back(new_site):
    def post(path, **fields):
        token = {"csrfmiddlewaretoken": admin.http.cookies["csrftoken"]}
        return admin.send("POST", path, data=token | fields)

    with new_site.running(IMPERSONATE="") as site:
        admin, customer = Browser(site).passed(), Browser(site)
        prompt = admin.prompt(post("/hijack/acquire/", user_pk=customer.subject, next="/secret"))
        assert (prompt.state["step"], prompt.state["account"]["username"]) == ("verify", admin.name)
        assert f"Secret of {customer.name}" in admin.get(prompt.passed()).text
        assert f"Secret of {admin.name}" in post("/hijack/release/", next="/secret").text
        assert customer.prompt(customer.sign_in()).state["step"] == "enrol"


@on("django-wsgi")
def test_the_manuals_setting_for_staff_alone(request, stack, name):
    site = Site(name, stack, request.getfixturevalue("python"), mfa="optional")
    with site.running(STAFF="as printed"):
        me = Browser(site)  # every user of that site is staff
        assert me.prompt(me.sign_in()).state["step"] == "enrol"


@on("django-asgi")
def test_django_4_2_works_under_asgi(new_site, tmp_path):
    uv = Path(sys.executable).with_name("uv")
    wanted = ["--target", tmp_path, "--no-deps", "django>=4.2,<4.3", "djangorestframework<3.17"]
    subprocess.run([uv, "pip", "install", "-q", "--python", sys.executable, *wanted], check=True)
    with new_site.running(PYTHONPATH=str(tmp_path)) as site:
        assert Browser(site).passed().is_in()


@on("django-wsgi")
def test_djangos_system_checks_name_what_cannot_be_held(new_site):
    script = """
import django
from django.conf import settings
settings.configure(
    INSTALLED_APPS=["mfa_client.django", "rest_framework"],
    MIDDLEWARE=[
        "django.middleware.cache.FetchFromCacheMiddleware",
        "mfa_client.django.MfaMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
    ],
)
django.setup()
print(*sorted(each.id for each in django.core.checks.run_checks()))
"""
    assert run(new_site, "venv/bin/python", "-c", script).split() == [
        "mfa.E001",
        "mfa.W002",
        "mfa.W004",
    ]


@on("app-sqladmin")
def test_sqladmins_gate_and_the_apps_leave_each_other_alone(new_site, stack):
    uris = [new_site.callback, f"{new_site.url}/admin/mfa/callback"]
    stack.registry.save(replace(new_site.app.record, redirect_uris=uris))
    with new_site.running() as site:
        me = Browser(site)
        me.through(me.get(f"/login?name={me.name}"))
        sent = me.send("POST", "/admin/login", data={"username": f"admin {me.name}"})
        assert me.prompt(sent).state["account"]["username"] == f"admin {me.name}"
        assert me.through(me.get("/admin/")).url == f"{site.url}/admin/"
        assert [me.get(path, SCRIPT).status_code for path in ("/secret", "/admin/") * 2] == [
            200
        ] * 4
    with new_site.running(BELOW="/mfa/") as site:
        assert Browser(site).send("POST", "/admin/login", data={"username": "x"}).status_code == 500
        Browser(site).get("/secret")  # Starlette answers first and logs afterwards
    assert "has the same redirect URI" in site.log.read_text()


@on("app-nest")
def test_the_package_loads_under_jest_29_and_typescripts_commonjs(new_site):
    tools = new_site.folder / "node_modules/.bin"
    run(new_site, tools / "jest", folder="commonjs")
    for options in ("commonjs --moduleResolution node10", "node16"):
        flags = f"--strict --skipLibCheck --lib es2022 --module {options} loads.ts"
        run(new_site, tools / "tsc", *flags.split(), folder="commonjs")
        loaded = run(
            new_site, "node", "--no-experimental-require-module", "loads.js", folder="commonjs"
        )
        assert loaded.split() == ["function"] * 3


@on("passport")
def test_a_passport_user_without_an_id_gets_the_real_cause(new_site):
    script = """import { mfa } from 'serverless-mfa-client/express';
const user = { userId: 1 };
const req = { method: 'GET', url: '/', headers: {}, session: { passport: { user } }, user };
try { mfa()({ ...req, logIn() {} }); }
catch (error) { console.log(error.message); }"""
    assert "has no `id`" in run(new_site, "node", "--input-type=module", "-e", script)


@on("flask-login", "fastapi-session", "express-plain")
def test_an_app_of_the_last_release_keeps_its_passes_and_its_own_tests(new_site, released, name):
    """The app is that release's own test site, with its tests. Only the package is replaced."""
    site, shared = new_site, {"SESSION_SECRET": "the same"}
    site.folder = released.install(site.folder, old=True)
    with site.running(**shared):
        me, midway = Browser(site).passed(), Browser(site)
        way_back = midway.prompt(midway.sign_in()).passed()
    released.install(site.folder, old=False)
    with site.running(**shared):
        assert (me.is_in(), midway.name in midway.get(way_back).text) == (True, True)
        site.wait(300)
        assert me.is_in()
    site.issuer = "http://localhost:9"
    own = ["venv/bin/python", "own_tests.py"]
    commands = {
        "flask-login": [[*own, "flask"], [*own, "django"]],
        "fastapi-session": [[*own, "fastapi"]],
    }
    for command in commands.get(name, [["node", "own-tests.js"]]):
        assert float(run(site, *command)) > 0


def test_every_recipe_is_run():
    text = (ROOT / "docs/gate-recipes.md").read_text()
    sections = re.split("^#+ (.*)\n", text, flags=re.M)[1:]
    printed = {
        name for name, body in zip(sections[::2], sections[1::2], strict=True) if "```" in body
    }
    sources = "".join(each.read_text() for each in Path(__file__).with_name("others").rglob("*.js"))
    assert printed == set(re.findall("recipe: gate-recipes.md (.*)", sources))
