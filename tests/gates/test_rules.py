"""The gate's rules (docs/gate.md), against every adapter."""

import html
import json
import re
import secrets
import threading
import time
from urllib.parse import quote, urlencode

import pytest

from mfa_core.rules.prompt import signing
from tests.gates.sites import PAGE, SCRIPT, SITES, Browser, Site, query_of, way_on
from tests.support import commands
from tests.support.processes import free_port

# A Next.js proxy and a login in the app's own cookie see no session until the next request.
WITH_SESSIONS = pytest.mark.sites("django", "flask", "fastapi-session", "passport", "express")


def link(reply, text):
    return html.unescape(re.search(f'<a href="([^"]*)">{text}', reply.text)[1])


def answering(status, **content):
    return lambda _: {"statusCode": status, "headers": {}, "body": json.dumps(content)}


# 1. Every way in is held.


@pytest.mark.also_in_chromium
def test_a_password_alone_opens_nothing_but_what_is_exempt(me):
    assert "Home" in me.get("/").text
    assert me.is_sent_to_the_prompt(me.sign_in())
    for path in (
        "/",
        "/secret",
        "/danger",
        "/nowhere",
        "/files/logout",
        "/secret?/logout",
        "/open/x",
    ):
        assert me.is_sent_to_the_prompt(me.get(path)), path
    for method in ("HEAD", "POST", "PUT", "DELETE", "OPTIONS"):
        assert me.send(method, "/api/data", SCRIPT).status_code == 401
    assert ("Open" in me.get("/open").text, me.is_held()) == (True, True)


@pytest.mark.also_in_chromium
def test_a_held_user_can_sign_out(me):
    me.sign_in()
    assert me.sign_out().status_code == 200
    assert (me.is_held(), me.is_in()) == (False, False)


@pytest.mark.parametrize(
    "path", ["/payroll/sign-off/", "/api/sign-off", "/admin/users/logout", "/approve"]
)
@pytest.mark.also_in_chromium
def test_no_view_runs_for_a_held_user_because_its_name_looks_like_signing_out(me, path):
    before = me.site.ran()
    me.sign_in()
    assert "Acted" not in me.get(path, SCRIPT).text
    assert (me.site.ran(), me.is_in()) == (before, False)


@WITH_SESSIONS
@pytest.mark.also_in_chromium
def test_a_sign_in_within_the_request_shows_nothing_and_does_not_loop(me):
    assert me.copy().get(f"/magic?user={me.name}", SCRIPT).status_code == 401
    assert f"Secret of {me.name}" in me.through(me.get(f"/magic?user={me.name}")).text
    other = me.site.new_user()[0]
    assert me.is_sent_to_the_prompt(me.get(f"/magic?user={other}"))


# 2. A pass belongs to one user and one login.


@pytest.mark.also_in_chromium
def test_signing_out_signing_in_again_or_becoming_another_voids_the_pass(me):
    me.passed().sign_out()
    assert me.is_sent_to_the_prompt(me.sign_in())
    me.through(me.get("/secret"))
    assert me.is_sent_to_the_prompt(me.sign_in())
    me.through(me.get("/secret"))
    me.name = me.site.new_user()[0]
    assert me.prompt(me.sign_in()).state["account"]["username"] == me.name


@pytest.mark.also_in_chromium
def test_a_copy_of_the_held_session_gains_nothing(me):
    sent = me.sign_in()
    thief = me.copy()
    me.through(sent)
    assert (me.is_in(), thief.is_in()) == (True, False)


def test_the_cookies_of_an_old_pass_do_not_pass_a_new_login(me, name):
    old = me.passed().http.cookies.copy()
    thief = Browser(me.site, (me.name, me.subject))
    thief.sign_in()
    for cookie in old:
        if not cookie.name.startswith(SITES[name][3]):
            thief.http.cookies.set_cookie(cookie)
    assert thief.is_held()


# 3. The subject comes from the server's session only.


@pytest.mark.also_in_chromium
def test_the_subject_is_the_sessions_id_as_text(me):
    me.sign_in()
    hints = urlencode(dict.fromkeys(("login_hint", "subject", "user", "sub"), "1"))
    me.through(me.get(f"/mfa/callback?{hints}"))
    assert me.site.app.account(me.subject).username == me.name
    assert me.site.app.account(me.subject).mfa_enabled


@pytest.mark.sites("django-wsgi", "flask-plain", "fastapi-session", "express-plain")
@pytest.mark.also_in_chromium
def test_an_impersonator_passes_with_their_own_factor_and_labels(me):
    other = me.site.new_user()[0]
    prompt = me.prompt(me.passed().get(f"/become/{other}"))
    assert (prompt.state["step"], prompt.state["account"]["username"]) == ("verify", me.name)
    assert f"Secret of {other}" in me.get(prompt.passed()).text


# 4. A page comes back to where it was going, and a script gets 401.


@pytest.mark.also_in_chromium
def test_a_page_comes_back_to_where_it_was_going(me):
    me.sign_in()
    target = "/files/caf%C3%A9%20x?a=1&b=%2F%26"
    assert me.through(me.get(target)).url == me.site.url + target
    me.sign_in()
    target = "/secret?long=" + secrets.token_urlsafe(1500)
    assert me.through(me.get(target)).url == me.site.url + target
    me.sign_in()
    assert me.through(me.get("/secret?long=" + "x" * 3000)).url == f"{me.site.url}/"


@pytest.mark.parametrize(
    "target",
    [
        "https://evil.example",
        "//evil.example",
        "/\\evil.example",
        "/\t/evil.example",
        "javascript:x",
    ],
)
def test_no_next_leads_off_the_site(me, target):
    begin = f"/mfa/callback?next={quote(target)}"
    assert me.get(begin).url == f"{me.site.url}/"
    me.sign_in()
    assert me.through(me.get(begin)).url == me.get(begin).url == f"{me.site.url}/"


def test_a_script_gets_401_with_an_address_and_starts_no_prompt(me, service):
    me.sign_in()
    service.calls.clear()
    scripts = [
        SCRIPT,
        {"Accept": "application/json"},
        {"Accept": "text/html", "X-Requested-With": "XMLHttpRequest"},
        SCRIPT | {"Accept": "text/html"},
        PAGE | {"Sec-Fetch-Dest": "iframe"},
        PAGE | {"Sec-Purpose": "prefetch"},
    ]
    replies = [
        me.get("/api/data", each | {"Referer": f"{me.site.url}/secret?a"}) for each in scripts
    ]
    assert ({each.status_code for each in replies}, service.calls) == ({401}, [])
    assert replies[0].json()["location"].endswith(replies[0].headers["Location"])
    assert me.through(me.get(replies[0].json()["location"])).url.startswith(
        f"{me.site.url}/secret?a"
    )


def test_any_number_of_tabs_go_on_once_one_has_passed(me):
    me.sign_in()
    sent = [me.get(f"/files/{number}") for number in range(30)]
    cancelled, first = me.prompt(sent[0]).cancelled(), me.prompt(sent[1])
    assert me.get(first.passed()).url.endswith("/files/1")
    assert me.get(cancelled).url.endswith("/files/0")
    assert me.through(me.copy().get("/danger")).status_code == 200


# 5. Cancel, refusal and outage let nobody in, and never loop.


@pytest.mark.also_in_chromium
def test_a_cancel_gets_a_page_with_a_way_to_try_again_and_to_sign_out(me):
    page = me.get(me.prompt(me.sign_in()).cancelled())
    assert (page.status_code, me.is_held()) == (403, True)
    leaver = me.copy()
    assert me.is_sent_to_the_prompt(me.get(link(page, "Try again")))
    leaver.get("/mfa/callback?signout=guessed")
    assert leaver.is_held()
    assert "Home" in leaver.get(link(page, "Sign out")).text
    assert (leaver.is_held(), leaver.is_in()) == (False, False)


def test_a_blocked_user_gets_that_page(me, stack):
    stack.operator.block(me.passed().site.app.account(me.subject))
    way_back = me.http.get(way_on(me.sign_in()), allow_redirects=False).headers["Location"]
    assert (me.get(way_back).status_code, me.is_held()) == (403, True)


def test_a_forged_replayed_or_other_users_callback_passes_nobody(me):
    other, twin = Browser(me.site), Browser(me.site, (me.name, me.subject))
    theirs, mine = other.prompt(other.sign_in()).passed(), me.prompt(me.sign_in()).passed()
    twin.sign_in()
    for who, query in (
        (me, query_of(theirs)),
        (me, query_of(mine) | {"code": query_of(theirs)["code"]}),
        (me, query_of(mine) | {"code": "forged"}),
        (me, query_of(mine) | {"state": query_of(mine)["state"][:-9]}),
        (me, query_of(mine) | {"iss": "https://evil.example"}),
        (me, {"code": query_of(mine)["code"]}),
        (me, {"state": "é\0"}),
        (twin, query_of(mine)),
        (Browser(me.site), query_of(mine)),
    ):
        reply = who.get(f"/mfa/callback?{urlencode(query)}")
        assert (reply.status_code in (400, 403), "Try again" in reply.text) == (True, True)
        assert not who.is_in()
    before = me.copy()
    assert me.name in me.get(mine).text
    before.get(mine)
    assert not before.is_in()
    me.sign_in()
    assert (me.get(mine).status_code, me.is_held()) == (400, True)


@pytest.mark.parametrize(
    "fault",
    [
        answering(429, message="Too Many Requests"),
        answering(503, error="temporarily_unavailable"),
        lambda _: {"statusCode": 502, "headers": {}, "body": "<h1>Bad gateway</h1>"},
    ],
    ids=["throttled", "unavailable", "no JSON"],
)
@pytest.mark.also_in_chromium
def test_an_outage_at_either_end_of_a_prompt_lets_nobody_in(me, service, fault):
    way_back = me.prompt(me.sign_in()).passed()
    service.fault = fault
    for page in (me.get("/secret"), me.get(way_back)):
        assert (page.status_code, "Sign out" in page.text, me.is_held()) == (503, True, True)
    service.fault = None
    assert me.name in me.through(me.get(link(page, "Try again"))).text


@pytest.mark.sites("django-asgi", "fastapi-session", "passport")
def test_a_slow_service_holds_up_nobody_else_and_is_given_up_on(me, service):
    passed, asked, released, replies = (
        Browser(me.site).passed(),
        threading.Event(),
        threading.Event(),
        [],
    )
    me.sign_in()
    service.fault = lambda event: (asked.set(), released.wait(30), answering(503)(event))[-1]
    waiting = threading.Thread(target=lambda: replies.append(me.get("/secret").status_code))
    waiting.start()
    assert (asked.wait(30), passed.is_in(), replies) == (True, True, [])
    waiting.join()
    assert (replies, "did not answer" in me.site.log.read_text()) == ([503], True)
    released.set()


@pytest.mark.sites("django-wsgi", "flask-login", "fastapi-session", "passport", "next")
@pytest.mark.parametrize(
    ("setting", "reason", "logged"),
    [
        ("MFA_ISSUER", "unavailable", "did not answer"),
        (
            "MFA_CLIENT_SECRET",
            "misconfigured",
            "MFA_CLIENT_SECRET is wrong.*client id or its secret",
        ),
        (
            "MFA_REDIRECT_URI",
            "misconfigured",
            "MFA_REDIRECT_URI is not one.*must be exactly one of",
        ),
    ],
)
def test_a_wrong_setting_is_logged_as_such_and_gets_the_apps_own_page(
    new_site, setting, reason, logged
):
    wrong = f"http://localhost:{free_port()}/wrong"
    with new_site.running(OWN_PAGE="1", **{setting: wrong}) as site:
        me = Browser(site)
        assert (me.sign_in().text, me.is_held()) == (f"Ours: {reason}", True)
    assert re.search(logged, site.log.read_text())
    assert site.app.secret not in site.log.read_text()


@pytest.mark.sites("django", "flask-login", "fastapi-session", "passport")
def test_a_missing_setting_stops_the_start(new_site):
    assert new_site.start(MFA_CLIENT_SECRET="").wait(60) != 0
    assert "Set MFA_CLIENT_SECRET." in new_site.log.read_text()


@pytest.mark.parametrize("off", [-60, 60])
def test_a_clock_that_is_a_minute_off_does_no_harm(me, off):
    me.site.set_clock(off)
    assert "Danger" in me.through(me.passed().get("/danger")).text


@pytest.mark.sites("flask-login", "passport")
def test_the_service_may_rotate_its_keys(new_stack, request, name, tmp_path):
    stack = new_stack()
    with Site(name, stack, request.getfixturevalue(SITES[name][0])).running() as site:
        Browser(site).passed()
        first = stack.registry.signing_keys().keys[0]["id"]
        assert commands.on(stack, tmp_path)("keys", "rotate").status == 0
        site.wait(signing.PUBLISH_AHEAD + 600)
        Browser(site).passed()
        assert stack.registry.signing_keys().active(int(time.time()))["id"] != first


def test_a_clock_that_is_an_hour_off_is_named_in_the_log(me):
    me.site.set_clock(3600)
    assert (me.through(me.sign_in()).status_code, me.is_held()) == (500, True)
    assert "this machine's clock" in me.site.log.read_text()


# 6. A step-up.


@pytest.mark.also_in_chromium
def test_a_step_up_takes_a_factor_of_its_own_and_lasts_five_minutes(me):
    prompt = me.prompt(me.passed().get("/danger"))
    prompt.post("/account/mfa/verify", token=me.scratch.pop()), prompt.post("/remember")
    assert me.get(prompt.cancelled()).status_code == 403
    assert (me.is_in(), me.get("/danger", SCRIPT).status_code) == (True, 401)
    assert "Danger" in me.through(me.get("/danger")).text
    me.site.wait(299)
    assert "Danger" in me.get("/danger").text
    me.site.wait(1)
    assert me.prompt(me.get("/danger")).state["step"] == "verify"
    assert me.is_sent_to_the_prompt(me.submit("/pay", amount="1"))


def test_a_confirmation_runs_the_view_once_for_that_text_and_the_form_survives(me):
    before, note = me.site.ran(), '"><b>&é'
    prompt = me.prompt(me.passed().submit("/pay", amount="100", note=note))
    assert prompt.state["confirmation"] == "Pay 100 EUR"
    again = me.get(prompt.passed())
    assert (note in html.unescape(again.text), "<b>" in again.text) == (True, False)
    assert me.is_sent_to_the_prompt(me.submit(again, amount="999"))
    assert me.is_sent_to_the_prompt(me.get("/danger"))
    copy = me.copy()
    assert "Paid 100" in me.submit(again).text
    assert me.is_sent_to_the_prompt(me.submit(again))
    assert copy.is_sent_to_the_prompt(copy.submit(again))
    assert me.site.ran() == [*before, "100"]


def test_of_eight_requests_with_one_confirmation_one_runs(me):
    before, again = me.site.ran(), me.through(me.passed().submit("/pay", amount="7"))
    racers = [threading.Thread(target=me.copy().submit, args=(again,)) for _ in range(8)]
    for each in racers:
        each.start()
    for each in racers:
        each.join()
    assert me.site.ran() == [*before, "7"]


@pytest.mark.parametrize("how", ["script", "long form"])
def test_what_cannot_be_posted_again_leads_back_to_its_page_and_then_works(me, how):
    fields = {"amount": "5", "note": "x" * 5000}
    sent = me.passed().submit("/pay", SCRIPT if how == "script" else PAGE, **fields)
    back = me.through(me.get(sent.json()["location"]) if how == "script" else sent)
    me.site.wait(200)
    assert (back.url, "Paid 5" in me.submit(back, **fields).text) == (f"{me.site.url}/pay", True)


@pytest.mark.sites("flask", "fastapi", "passport", "express", "next")
def test_a_form_from_another_site_is_not_posted_again(me):
    foreign = PAGE | {"Sec-Fetch-Site": "same-site", "Referer": "http://evil.localhost/"}
    sent = me.passed().send("POST", "/payout", foreign, data={"amount": "9"})
    assert "Home" in me.through(sent).text


# 7. Support's word reaches the app.


@pytest.mark.parametrize("word", ["block", "recover", "reset_mfa", "delete", "sign out"])
@pytest.mark.also_in_chromium
def test_supports_word_holds_a_passed_session_within_five_minutes(me, stack, word):
    app = me.passed().site.app
    copy = me.copy()
    if word == "sign out":
        stack.send("POST", "/apps/users/signout", {"subject": me.subject}, app.authorization)
    else:
        getattr(stack.operator, word)(app.account(me.subject))
    me.site.wait(299)
    assert (me.is_held(), me.is_held(), copy.is_held()) == (True, True, True)


def test_a_passed_request_makes_no_call_and_an_outage_throws_nobody_out(new_site, service):
    with new_site.running() as site:
        me = Browser(site).passed()
        service.calls.clear()
        for seconds in (0, 100, 100, 100, 100, 100, 14 * 3600, 100):
            site.wait(seconds)
            assert me.is_in()
        assert service.calls == ["GET /apps/users"] * 2
        site.wait(300)
        service.fault = answering(503)
        site.stack.operator.block(site.app.account(me.subject))
        assert ([me.is_in() for _ in range(5)], len(service.calls)) == ([True] * 5, 3)
        service.fault = None
        site.wait(30)
        assert me.is_held()


def test_an_outage_keeps_a_pass_for_an_hour_and_no_longer(new_site, service):
    with new_site.running() as site:
        me = Browser(site).passed()
        service.fault = answering(503)
        site.wait(240 + 3599)
        assert me.is_in()
        site.wait(1)
        assert me.is_held()


@pytest.mark.parametrize(
    "refusal",
    [
        answering(401, error="authenticationFailed"),
        answering(403, error="proxyRequired"),
        answering(404, error="notFound"),
        lambda _: {"statusCode": 403, "headers": {}, "body": "<h1>Forbidden</h1>"},
    ],
    ids=["wrong secret", "forbidden", "no route", "a firewall"],
)
def test_a_recheck_that_is_refused_is_no_outage(me, service, refusal):
    me.passed()
    service.fault = refusal
    me.site.wait(240)
    assert me.is_held()


@pytest.mark.also_in_chromium
def test_a_pass_ends_when_another_browser_removes_its_authenticator(me):
    app = me.passed().site.app
    owner, stolen = app.open(me.subject, scope="openid manage"), app.account(me.subject)
    owner.verify(me.scratch.pop())
    path = f"/account/mfa/authenticators/{stolen.authenticators[0].id}"
    assert owner.enrol().send("DELETE", path).status == 204
    me.site.wait(240)
    assert me.is_held()


# 9. The user's settings.


def test_the_link_to_the_settings_leads_there_and_back(me):
    headers = PAGE | {"Referer": f"{me.site.url}/files/profile"}
    prompt = me.prompt(me.passed().get("/mfa/callback?settings=1", headers))
    assert me.get(prompt.cancelled()).url.endswith("/files/profile")
    prompt = me.prompt(me.get("/mfa/callback?settings=1&next=/files/x"))
    prompt.post("/account/mfa/verify", token=me.scratch.pop())
    assert prompt.post("/catch-up")["prompt"]["step"] == "settings"
    assert me.get(prompt.post("/finish")["location"]).url.endswith("/files/x")
