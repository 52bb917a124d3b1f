"""The rules for token logins (docs/tokens.md), against every adapter and others' logins."""

import subprocess
import sys
from functools import partial
from types import SimpleNamespace

import jwt
import pytest

from mfa_client import Settings, User
from mfa_client.testing import pass_header
from mfa_client.tokens import Tokens
from mfa_client.visits import Bearer
from tests.gates.cost import assert_cheap
from tests.gates.sites import PAGE, PASSWORD, SCRIPT, SITES, Browser, Site, query_of, way_on
from tests.gates.token_client import Client

pytestmark = pytest.mark.sites("token-")
NATIVE = "com.example.app:/mfa"


@pytest.fixture
def me(site):
    return Client(site)


def account_of(me):
    """Cognito has ids of its own."""
    if me.site.name == "token-powertools":
        return me.site.stack.operator.find(me.name, me.site.app.record.users)
    return me.site.app.account(me.subject)


def test_a_token_alone_runs_no_view_and_starts_no_prompt(me, service):
    before = me.sign_in().site.ran()
    links = [me.link(), me.link("/api/write", "POST"), me.link("/api/pay?amount=1", "POST")]
    assert (me.site.ran(), service.calls) == (before, [])
    assert [me.name in each or list(query_of(each)) != ["link"] for each in links] == [False] * 3


def test_the_link_works_without_the_token_and_leads_back_with_a_cookie(me):
    page = f"{me.site.url}/orders?" + "x" * 1500
    assert me.site.url + me.back_from(me.sign_in().link(Referer=page)) == page
    (cookie,) = (each for each in me.http.cookies if each.name == "mfa_pass")
    assert (cookie.has_nonstandard_attr("HttpOnly"), me.is_in()) == (True, True)
    assert (me.call("/api/write", "POST").status_code, me.site.ran()[-1]) == (200, "wrote")
    assert "Secret" not in me.get("/api/data", SCRIPT).text  # the pass is no login


def test_a_thief_with_the_password_the_token_and_the_link_gets_nothing(me):
    me.passed()
    me.http.cookies.clear()
    thief = me.thief()
    link = thief.link()
    me.back_from(link)  # the owner opens the thief's link, and passes
    assert (me.is_in(), thief.is_in()) == (True, False)
    assert thief.prompt(thief.get(link)).state["step"] == "verify"
    # Or he begins the prompt himself, and sends the owner to that.
    way_back = me.prompt(thief.get(link)).passed()
    assert (me.get(way_back).status_code, thief.is_in(), thief.sign_in().is_in()) == (
        400,
        False,
        False,
    )


def test_a_way_back_that_has_leaked_is_worthless_in_another_browser(me):
    way_back = me.prompt(me.get(me.sign_in().link())).passed()
    thief = me.thief()
    assert (thief.get(way_back).status_code, thief.is_in()) == (400, False)


def test_one_users_pass_opens_nothing_for_another_and_a_forged_one_for_nobody(me):
    other = Client(me.site).sign_in()
    sealed = me.passed().http.cookies["mfa_pass"]
    other.http.cookies.update(me.http.cookies)
    assert not other.is_in()
    me.http.cookies.clear()
    for who, each, outcome in (
        (other, sealed, False),
        (me, sealed[:-9], False),
        (me, query_of(me.link())["link"], False),
        (me, "é", False),
        (me, sealed, True),
    ):
        who.sealed = each
        assert who.is_in() is outcome


@pytest.mark.sites("token-drf", "token-hono")
def test_any_instance_takes_a_pass_and_no_other_app_does(me, new_site):
    sealed, app = me.passed().http.cookies["mfa_pass"], me.site.app
    for client_id, outcome in ((app.id, True), (new_site.app.id, False)):
        with new_site.running(MFA_CLIENT_ID=client_id, MFA_CLIENT_SECRET=app.secret):
            twin = Client(new_site, (me.name, me.subject))
            twin.token, twin.sealed = me.token, sealed
            assert twin.is_in() is outcome


def test_a_pass_outlasts_a_refresh_and_ends_by_itself_or_at_signing_out(me):
    first = me.passed().token
    me.site.wait(1)
    assert (me.refresh().token != first, me.is_in()) == (True, True)
    sealed = me.http.cookies["mfa_pass"]
    me.send("POST", "/mfa/callback?forget=1", SCRIPT)
    assert not me.is_in()
    me.sealed = sealed
    me.site.wait(12 * 3600 - 2)
    assert me.refresh().is_in()
    me.site.wait(1)
    me.link()


@pytest.mark.sites("token-fastapi", "token-powertools", "token-express", "token-hono")
def test_a_pass_ends_with_a_login_that_the_token_names(me):
    assert not me.passed().sign_in().is_in()


def test_a_link_lasts_five_minutes_and_then_offers_the_way_back(me):
    link = me.sign_in().link(Referer=f"{me.site.url}/orders")
    me.site.wait(300)
    late = me.get(link)
    assert (late.status_code, f'href="{me.site.url}/orders"' in late.text) == (400, True)


def test_a_passed_request_makes_no_call_between_rechecks_and_a_block_holds(me, stack, service):
    me.sealed = me.passed().http.cookies["mfa_pass"]  # a client that keeps no renewed pass
    service.calls.clear()
    for seconds in (0, 100, 100, 100, 100, 100):
        me.site.wait(seconds)
        assert me.is_in()
    assert service.calls == ["GET /apps/users"]
    stack.operator.block(account_of(me))
    me.site.wait(240)
    link = me.link()
    way_back = me.http.get(way_on(me.get(link)), allow_redirects=False).headers["Location"]
    assert (me.get(way_back).status_code, me.is_in()) == (403, False)


def test_a_step_up_lasts_five_minutes_and_a_confirmation_runs_its_view_once(me):
    before, pay = me.passed().site.ran(), ("/api/pay?amount=5", "POST")
    prompt = me.prompt(me.get(me.link(*pay)))
    assert prompt.state["confirmation"] == "Pay 5 EUR"
    me.get(prompt.passed(), follow=False)
    me.link("/api/pay?amount=6", "POST"), me.link("/api/danger")
    copy = me.thief()
    copy.sealed = me.http.cookies["mfa_pass"]
    assert [each.call(*pay).status_code for each in (me, me, copy)] == [200, 401, 401]
    assert me.site.ran() == [*before, "5"]
    me.back_from(me.link("/api/danger"))
    assert me.call("/api/danger").status_code == 200
    me.site.wait(300)
    assert (me.call("/api/danger").status_code, me.is_in()) == (401, True)


def test_the_link_to_the_settings_leads_there(me):
    prompt = me.prompt(me.get(me.passed().call("/api/link").json()["url"]))
    prompt.post("/account/mfa/verify", token=me.scratch.pop())
    assert prompt.post("/catch-up")["prompt"]["step"] == "settings"


def test_a_machines_credential_is_exempt(site):
    assert Client(site, ("bob", "2")).sign_in().is_in()


@pytest.mark.sites("token-drf", "token-flask", "token-powertools")
def test_a_machine_function_that_cannot_be_awaited_exempts_nobody(request, stack, name):
    site = Site(name, stack, request.getfixturevalue(SITES[name][0]))
    with site.running(ASYNC_MACHINE="1"):
        reply = Client(site).sign_in().call()
        assert (reply.status_code >= 500, "Secret" in reply.text) == (True, False)


def test_a_required_function_that_returns_nothing_makes_a_tokens_user_enrol(request, stack, name):
    site = Site(name, stack, request.getfixturevalue(SITES[name][0]), mfa="optional")
    with site.running(REQUIRED="nothing"):
        me = Client(site).sign_in()
        assert me.prompt(me.get(me.link())).state["step"] == "enrol"


@pytest.mark.sites("token-flask", "token-express-5")
def test_a_view_that_swallows_an_error_in_the_gates_check_does_not_go_on(request, stack, name):
    site = Site(name, stack, request.getfixturevalue(SITES[name][0]))
    with site.running(REQUIRED="error"):
        reply = Client(site).sign_in().call("/api/lenient")
        assert (reply.status_code, "Secret" in reply.text) == (500, False)


def test_a_native_app_gets_its_pass_once_by_a_ticket_and_its_secret(me):
    link, secret = me.asking_for_a_ticket(me.sign_in().link(), NATIVE)
    place, ticket = me.back_from(link).split("#mfa=")
    assert (place, "mfa_pass" in me.http.cookies) == (NATIVE, False)
    assert me.collect(ticket, "another secret").status_code == 403
    me.sealed = me.collect(ticket, secret).json()["pass"]
    assert (me.is_in(), me.collect(ticket, secret).status_code) == (True, 403)


def test_a_ticket_goes_only_where_the_app_has_said_or_to_the_page_that_asked(me):
    link, origin = me.sign_in().link(), me.site.page_origin
    for page in (
        "https://evil.example/",
        f"{origin}@evil.example/",
        f"{origin}.evil.example",
        "//x",
    ):
        for asked in (me.asking_for_a_ticket(link, page)[0], f"{link}&return={page}"):
            assert me.get(asked).status_code == 500
    redirector = f"{origin}/redirect?to=evil"
    asked = me.asking_for_a_ticket(link, redirector)[0]
    assert me.back_from(asked).startswith(f"{origin}#mfa=")
    assert me.back_from(asked, PAGE | {"Referer": redirector}).startswith(f"{redirector}#mfa=")
    assert me.back_from(me.link(Referer="https://evil.example/")) == "/"


def test_a_page_that_cannot_send_the_cookie_gets_a_page_and_no_loop(me):
    foreign = me.sign_in().link(**{"Sec-Fetch-Site": "cross-site"})
    assert me.get(foreign).status_code == 500
    me.passed().site.wait(3)
    assert me.get(me.thief().link()).status_code == 400
    assert me.site.log.read_text().count("Use the browser wrapper") == 2


@pytest.mark.sites(
    "token-drf", "token-flask", "token-fastapi", "token-powertools", "token-express-5", "token-hono"
)
@pytest.mark.parametrize(("setting", "warnings"), [("", 1), ("allow", 0)])
def test_without_hold_a_token_goes_through_and_the_log_says_so_once(new_site, setting, warnings):
    with new_site.running(MFA_TOKENS=setting) as site:
        me = Client(site).sign_in()
        assert (me.is_in(), me.is_in()) == (True, True)
    assert site.log.read_text().count("MFA_TOKENS=hold") == warnings


@pytest.mark.sites("token-flask", "token-hono")
def test_a_setting_that_is_misspelt_stops_the_start(new_site):
    assert new_site.start(MFA_TOKENS="held").wait(60) != 0
    assert "MFA_TOKENS is `hold` or `allow`" in new_site.log.read_text()


@pytest.mark.sites("token-drf")
def test_http_basic_is_held_too(me):
    assert me.get("/api/data", SCRIPT, auth=(me.name, PASSWORD)).json()["error"] == "mfa_required"


@pytest.mark.sites("token-drf")
def test_a_confirmation_is_for_the_json_that_was_posted(me):
    def transfer(amount, to):
        shown = SCRIPT | {"Authorization": f"Bearer {me.token}"}
        return me.send("POST", "/api/transfer", shown, json={"amount": amount, "to": to})

    me.passed()
    prompt = me.prompt(me.get(transfer(5, "Bo").json()["location"]))
    assert prompt.state["confirmation"] == "Pay 5 EUR to Bo"
    me.get(prompt.passed(), follow=False)
    assert (transfer(500, "Eve").status_code, transfer(5, "Bo").text) == (401, "Sent 5 to Bo")


@pytest.mark.sites("token-drf")
def test_simplejwts_named_login_keeps_its_pass_over_a_refresh_and_no_longer(new_site):
    with new_site.running(NAMED_LOGINS="1") as site:
        me = Client(site).passed()
        assert (me.refresh().is_in(), me.sign_in().is_in()) == (True, False)
        login = jwt.decode(me.token, options={"verify_signature": False})["sid"]
        made = pass_header(User(me.subject, login=login), settings=Settings.read(site.shell.get))
        assert me.call(**made).status_code == 200


@pytest.mark.sites("token-ninja")
def test_a_credential_whose_user_is_unknown_runs_no_view(me):
    before = me.site.ran()
    assert (me.get("/api/opaque?key=k", SCRIPT).status_code, me.site.ran()) == (500, before)
    assert "cannot tell whose token" in me.site.log.read_text()


@pytest.mark.sites("django")
def test_a_passed_session_covers_its_own_users_token_and_no_others(new_site):
    with new_site.running(MFA_TOKENS="hold") as site:
        me, victim = Browser(site), Browser(site)
        tokens = [me.get(f"/mailed/{each.name}").text.split()[1] for each in (me, victim)]
        me.passed()
        for token, status in zip(tokens, (200, 401), strict=True):
            shown = SCRIPT | {"Authorization": f"Token {token}"}
            assert me.get("/api/by-token", shown).status_code == status
        assert me.name in me.get("/ninja/data", SCRIPT).text
        signing_in = victim.get("/by-header", SCRIPT | {"Authorization": victim.name})
        assert (signing_in.status_code, site.ran()) == (401, [])


@pytest.mark.sites("token-express-5")
def test_a_token_that_express_cannot_stop_or_name_gets_500_and_a_line_in_the_log(me):
    before, wrapped = me.site.ran(), me.send("POST", "/api/wrapped", SCRIPT)
    assert (wrapped.status_code, wrapped.text) == (500, "")
    assert (me.get("/api/nested", SCRIPT).status_code, me.site.ran()) == (500, before)
    assert me.site.log.read_text().count("`tokenUser`") >= 2


@pytest.mark.sites(
    "token-drf", "token-flask", "token-fastapi", "token-powertools", "token-express-5", "token-hono"
)
def test_a_passed_request_is_cheap(new_site, name, record_property):
    adapter = {"drf": "django", "hono": "fetch"}.get(kind := name.split("-")[1], kind)
    python = sys.executable if kind == "powertools" else new_site.folder / "venv/bin/python"
    is_node = kind in ("express", "hono")
    command = ["node", "token-benchmark.js"] if is_node else [python, "token_benchmark.py"]
    shell = new_site.shell | {"MFA_ISSUER": "http://localhost:9", "NODE_OPTIONS": ""}
    run = partial(subprocess.check_output, [*command, adapter], cwd=new_site.folder, env=shell)
    assert_cheap(run, record_property)


@pytest.mark.sites("token-hono")
def test_a_user_with_two_credentials_needs_mfa_if_either_says_so(new_site):
    both = [Bearer(User(1), is_required) for is_required in (False, True)]
    visit = SimpleNamespace(bearers=lambda: both, came_with=None)
    assert Tokens("hold", None, None, None).without_session(visit).is_required
    script = """
    import { Tokens } from './node_modules/serverless-mfa-client/src/tokens.js';
    const bearers = () => [false, true].map((isRequired) => ({ user: { id: 1 }, isRequired }));
    console.log(new Tokens('hold').bearers({ bearers }).map((each) => each.isRequired).join());
    """
    command = ["node", "--input-type=module", "-e", script]
    assert subprocess.check_output(command, cwd=new_site.folder, text=True).strip() == "true"
