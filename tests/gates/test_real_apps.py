"""What real apps have besides a login: hardening, other middleware, hosts, scripts and staff."""

from dataclasses import replace

import pytest

from tests.gates.sites import PAGE, SCRIPT, SITES, Browser, Site, way_on
from tests.gates.test_rules import WITH_SESSIONS

BUT_NEXT = pytest.mark.sites("django", "flask", "fastapi", "passport", "express")


def mark(me, kind):
    assert Browser(me.site, ("", "")).get(f"/mark/{kind}/{me.name}").status_code == 200


def test_a_test_client_gets_redirects_and_a_browser_a_page_that_leads_on(me):
    sent = me.sign_in()
    assert (sent.status_code, me.is_sent_to_the_prompt(sent)) == (401, True)
    plain = me.get("/secret", {"Accept": "text/html"})
    assert (plain.status_code, me.is_sent_to_the_prompt(plain)) == (303, True)


def test_a_browser_that_withholds_its_cookies_on_the_way_back_loses_none(me):
    way_back = me.prompt(me.sign_in()).passed()
    withheld = Browser(me.site, ("", "")).get(
        way_back, PAGE | {"Sec-Fetch-Site": "cross-site"}, follow=False
    )
    assert (withheld.status_code, withheld.headers.get("Set-Cookie")) == (200, None)
    assert me.name in me.get(way_on(withheld)).text


def test_another_users_state_sends_nobody_anywhere(me):
    other = Browser(me.site)
    other.sign_in()
    planted = other.prompt(other.get("/files/planted")).cancelled()
    assert me.passed().get(planted).status_code == 400


@pytest.mark.also_in_chromium
def test_a_confirmed_form_is_posted_again_under_a_strict_policy(me):
    again = me.through(me.passed().submit("/pay", amount="3"))
    assert "Paid 3" in (again if "Paid" in again.text else me.submit(again)).text


@pytest.mark.parametrize(
    ("headers", "status", "named_in", "way_back"),
    [
        ({"HX-Request": "true", "HX-Boosted": "true"}, 401, "HX-Redirect", "/files/asked"),
        ({"HX-Request": "true"}, 401, "HX-Redirect", "/files/shown"),
        (
            {"X-Inertia": "true", "X-Requested-With": "XHR"},
            409,
            "X-Inertia-Location",
            "/files/asked",
        ),
        ({"Accept": "text/html"}, 401, "Location", "/files/asked"),
    ],
    ids=["boosted", "htmx", "inertia", "service worker"],
)
def test_a_script_that_shows_pages_is_told_in_its_own_way(me, headers, status, named_in, way_back):
    me.sign_in()
    shown = {"HX-Current-URL": f"{me.site.url}/files/shown"}
    reply = me.get("/files/asked", SCRIPT | shown | headers)
    assert reply.status_code == status
    assert me.through(me.get(reply.headers[named_in])).url == me.site.url + way_back


def test_a_link_that_finds_nobody_gets_a_page_and_a_line_in_the_log(me):
    me.sign_in()
    reply = Browser(me.site, ("", "")).get(me.get("/api/data", SCRIPT).json()["location"])
    assert (reply.status_code, "Try again" in reply.text) == (400, True)
    assert "nobody is signed in there" in me.site.log.read_text()


def test_a_developer_sees_in_one_step_whom_the_gate_sees(me):
    def status():
        return me.get("/mfa/callback?status").json()

    assert status() == {"state": "nobody"}
    sent = me.sign_in()
    assert status() == {"state": "held", "subject": me.subject, "acr": None}
    me.through(sent)
    assert status() == {"state": "passed", "subject": me.subject, "acr": "aal2"}


@BUT_NEXT
@pytest.mark.parametrize("order", ["before", "after"])
def test_middleware_that_forces_a_new_password_costs_one_prompt(new_site, order):
    with new_site.running(EXPIRY=order) as site:
        me = Browser(site)
        mark(me, "expired")
        landed = me.through(me.sign_in())
    assert (landed.url, me.name in landed.text) == (f"{site.url}/files/new-password", True)


def test_an_app_has_two_hosts_and_no_other_gets_a_redirect_uri(new_site, stack):
    second = new_site.callback.replace("localhost", "127.0.0.1")
    stack.registry.save(replace(new_site.app.record, redirect_uris=[new_site.callback, second]))
    with new_site.running(MFA_REDIRECT_URI=f"{second} {new_site.callback}") as site:
        me = Browser(site).passed()
        me.sign_in()
        forged = me.get("/api/data", SCRIPT | {"X-Forwarded-Host": "evil.example"})
        assert forged.json()["location"].startswith((second, site.callback))
        if site.name != "next":  # NextAuth's own redirects know one host
            site.url = site.url.replace("localhost", "127.0.0.1")
            Browser(site).passed()


@pytest.mark.sites("flask-login", "fastapi-session", "passport")
def test_one_apps_pass_opens_nothing_in_another_that_shares_its_session(new_site, name):
    other = Site(name, new_site.stack, new_site.folder)
    if name == "passport":  # its sessions are in each process's memory
        other.name = new_site.name = "express-plain"
    shared = {"SESSION_SECRET": "shared"}
    with new_site.running(**shared) as site, other.running(**shared):
        me = Browser(site).passed()
        me.site = other
        assert me.is_held()


@BUT_NEXT
def test_mfa_is_required_of_staff_alone_from_their_next_request(request, stack, name):
    site = Site(name, stack, request.getfixturevalue(SITES[name][0]), mfa="optional")

    def skipping(reply):
        return me.get(me.http.get(way_on(reply), allow_redirects=False).headers["Location"])

    with site.running(STAFF="1"):
        me = Browser(site)
        assert me.name in skipping(me.sign_in()).text
        mark(me, "staff")
        prompt = me.prompt(me.get("/secret"))
        assert (prompt.state["step"], prompt.state["putOffUntil"]) == ("enrol", None)
        assert me.name in me.get(prompt.passed()).text
        prompt = me.prompt(me.sign_in())
        prompt.post("/account/mfa/verify", token=me.scratch.pop()), prompt.post("/remember")
        me.get(prompt.post("/finish")["location"])
        assert (me.name in skipping(me.sign_in()).text, me.is_in()) == (True, True)


@BUT_NEXT
def test_a_required_function_that_returns_nothing_makes_the_user_enrol(request, stack, name):
    site = Site(name, stack, request.getfixturevalue(SITES[name][0]), mfa="optional")
    with site.running(STAFF="1"):
        me = Browser(site)
        back = me.http.get(way_on(me.sign_in()), allow_redirects=False).headers["Location"]
        assert me.name in me.get(back).text
        mark(me, "unknown")
        assert me.prompt(me.get("/secret")).state["step"] == "enrol"


@pytest.mark.sites("next")
def test_a_next_app_requires_mfa_by_a_function_of_the_token(request, stack, name):
    site = Site(name, stack, request.getfixturevalue("next"), mfa="optional")
    with site.running():
        staff, other = Browser(site, ("user7", "10")), Browser(site, ("user8", "11"))
        assert staff.prompt(staff.sign_in()).state["step"] == "enrol"
        assert other.http.get(way_on(other.sign_in()), allow_redirects=False).status_code == 303
        unknown = Browser(site, ("user9", "12"))
        assert unknown.prompt(unknown.sign_in()).state["step"] == "enrol"


@pytest.mark.sites("django-wsgi", "flask-plain", "fastapi-session", "express-plain")
def test_an_impersonator_goes_back_without_a_prompt(me):
    me.through(me.passed().get(f"/become/{me.site.new_user()[0]}"))
    assert f"Secret of {me.name}" in me.get(f"/become/{me.name}").text


@WITH_SESSIONS
def test_a_resolver_that_follows_a_sign_in_is_refused(me):
    before = me.site.ran()
    me.copy().get("/resolvers", SCRIPT)
    me.copy().get(f"/resolvers?user={me.name}", SCRIPT)
    me.passed().copy().get("/resolvers", SCRIPT)
    me.get(f"/resolvers?user={me.site.new_user()[0]}", SCRIPT)
    assert me.site.ran() == [*before, "resolved"]


@pytest.mark.sites("django", "passport", "express")
def test_the_check_for_sockets_refuses_a_held_another_and_a_blocked_user(me, stack, name):
    def opens(who):
        asker = Browser(me.site, ("", "")) if name.startswith("django") else who
        return asker.get(f"/socket?session={who.http.cookies.get('sessionid')}").text.lower()

    sent = me.sign_in()
    assert opens(me) == "false"
    me.through(sent)
    assert opens(me) == "true"
    if not name.startswith("django"):
        bo = Browser(me.site).passed()
        bo.get(f"/quietly?user={me.name}")
        assert opens(bo) == "false"
    stack.operator.block(me.site.app.account(me.subject))
    me.site.wait(3600)
    assert opens(me) == "false"


@pytest.mark.sites("django", "flask-plain", "fastapi-session")
def test_a_public_page_gains_no_vary_and_a_private_one_keeps_it(me):
    assert "Cookie" not in me.get("/").headers.get("Vary", "")
    assert "Cookie" not in me.passed().get("/").headers.get("Vary", "")
    assert "Cookie" in me.get("/secret").headers["Vary"]


@pytest.mark.sites("flask")
def test_a_blueprints_static_files_are_open_to_a_held_user(me):
    me.sign_in()
    assert me.get("/shop/static/pages.py", SCRIPT).status_code == 200
