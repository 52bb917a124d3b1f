"""The hosted prompt: what a finished flow means, and who can finish one."""

import time

import jwt
import pytest

from mfa_core.rules.prompt import prompts
from tests.support.issuer import outsider
from tests.support.prompt import BACK, App, Tab, answer, claims, page_data

ENDED = (401, "promptEnded")
UNFINISHED = (403, "mfaTokenRequired")
WRONG_STEP = (403, "wrongStep")
BAD_GRANT = (400, "invalid_grant")
MANAGE = {"scope": "openid manage"}


@pytest.fixture
def app(stack):
    return App(stack)


def user_info(stack, token):
    return stack.send("GET", "/oidc/userinfo", None, f"Bearer {token}")


def test_enrol_then_sign_in(stack, app):
    first = app.open(preferred_username="Ann", email="ann@example.com")
    shown = page_data(first.page)["prompt"]
    assert (shown["step"], shown["app"]) == ("enrol", app.record.name)
    assert (shown["account"]["username"], shown["account"]["email"]) == ("Ann", "ann@example.com")
    assert first.post("/finish").outcome == UNFINISHED
    assert len(first.enrol().scratch) == 10
    assert first.flow.claims(first.finish())["acr"] == "aal2"

    tab = app.open()
    assert (tab.state["step"], tab.post("/finish").outcome) == ("verify", UNFINISHED)
    assert tab.verify(first.code()).json == {"result": "success"}
    way_back = tab.finish()
    assert way_back.startswith(BACK + "?code=")
    assert (answer(way_back)["state"], answer(way_back)["iss"]) == ("s &=é", stack.url)
    assert tab.cookies == {}
    tokens = tab.flow.redeem(way_back)
    key = jwt.PyJWKSet.from_dict(stack.send("GET", "/oidc/jwks").json).keys[0]
    identity, access = (
        jwt.decode(tokens[name], key, ["RS256"], audience=app.id, issuer=stack.url)
        for name in ("id_token", "access_token")
    )
    told = {"sub": "ann", "acr": "aal2", "amr": ["otp", "mfa"], "auth_time": identity["iat"]}
    assert identity.items() >= (told | {"nonce": "n"}).items()
    assert access.items() >= (told | {"scope": "openid aal2", "client_id": app.id}).items()
    assert jwt.get_unverified_header(tokens["access_token"])["typ"] == "at+jwt"
    assert user_info(stack, tokens["access_token"]).json == told
    assert "refresh_token" not in tokens.json


def test_a_scratch_code_can_be_told_from_an_apps(app):
    ann, tab = app.enrolled(), app.open()
    tab.verify(ann.scratch[0])
    assert tab.flow.claims(tab.finish())["amr"] == ["otp", "mfa", "scratch"]


def test_the_app_is_told_of_all_that_was_used_in_its_prompt(app):
    ann, tab = app.enrolled(), app.open(acr_values="phr", **MANAGE)
    tab.verify(ann.scratch[0])
    told = tab.flow.claims(tab.enrol("passkey").enrol().finish())
    assert (told["acr"], told["amr"]) == ("phr", ["otp", "hwk", "mfa", "scratch"])


def test_a_step_up_that_has_gone_stale_is_asked_for_again(app, clock):
    ann, tab = app.enrolled(), app.open(max_age="0")
    tab.verify(ann.code())
    clock.shift(301)
    assert (tab.state["step"], tab.post("/finish").outcome) == ("verify", UNFINISHED)


def test_optional_passes_only_those_without_a_factor(stack):
    app = App(stack, mfa="optional")
    tab = app.open(scope="openid profile")
    tokens = tab.flow.redeem(tab.way_back)
    access = claims(tokens["access_token"])
    assert (access["acr"], access["amr"], access["scope"]) == ("aal1", [], "openid")
    for demand in (
        {"max_age": "0"},
        {"prompt": "login"},
        {"acr_values": "aal2"},
        {"scope": "openid aal2"},
    ):
        assert app.open(**demand).post("/finish").outcome == UNFINISHED
    unredeemed = app.open()
    app.enrolled(max_age="0")
    assert unredeemed.flow.redeem(unredeemed.way_back).outcome == BAD_GRANT
    assert app.open().post("/finish").outcome == UNFINISHED
    assert answer(app.open(prompt="none").way_back)["error"] == "interaction_required"


def test_enrolling_can_be_put_off_until_the_date(stack, clock):
    app = App(stack, require_from=int(time.time()) + 100)
    tab, late = app.open(), app.open()
    assert tab.state["putOffUntil"]
    assert tab.flow.claims(tab.finish())["acr"] == "aal1"
    assert app.open(max_age="0").post("/finish").outcome == UNFINISHED
    app.enrolled("bob")
    assert app.open("bob").post("/finish").outcome == UNFINISHED
    clock.shift(100)
    assert (late.state["putOffUntil"], late.post("/finish").outcome) == (None, UNFINISHED)


def test_phr_takes_a_passkey_and_nothing_else(app):
    ann, tab = app.enrolled(), app.open(acr_values="phr")
    assert tab.add("passkey").outcome == WRONG_STEP
    tab.verify(ann.code())
    assert (tab.state["step"], tab.post("/finish").outcome) == ("enrol", UNFINISHED)
    passkey = tab.enrol("passkey").passkey
    assert tab.flow.claims(tab.finish())["acr"] == "phr"

    tab = app.open(acr_values="phr", **MANAGE)
    tab.verify(ann.code())  # as a phisher might, who would then add a passkey of their own
    assert (tab.add("passkey").outcome, tab.post("/finish").outcome) == (WRONG_STEP, UNFINISHED)
    tab.use(passkey)
    access = claims(tab.flow.redeem(tab.finish())["access_token"])
    assert (access["amr"], access["scope"]) == (["otp", "hwk", "mfa"], "openid aal2 phr")

    tab = app.open()
    tab.use(passkey)
    assert tab.flow.claims(tab.finish())["acr"] == "aal2"


def test_an_unfinished_prompt_changes_no_factor_and_shows_no_history(app):
    ann = app.enrolled()
    path = f"/account/mfa/authenticators/{app.account().authenticators[0].id}"
    requests = [
        ("POST", "/account/mfa/authenticators", {"type": "totp"}),
        ("POST", f"{path}/confirm", {"token": "1"}),
        ("PATCH", path, {"name": "x"}),
        ("DELETE", path, {}),
        ("POST", "/account/mfa/scratch-codes", {}),
        ("POST", "/account/mfa", {"mfa": False, "token": "1"}),
        ("GET", "/account/mfa/events", None),
    ]
    without_settings = app.open()
    without_settings.verify(ann.code())
    before = app.account()
    for tab in (app.open(**MANAGE), without_settings):
        assert {tab.send(*request).outcome for request in requests} == {WRONG_STEP}
    assert app.account() == before


def test_settings_want_recent_proof_and_keep_a_required_factor(stack, app, clock):
    ann, tab = app.enrolled(), app.open(**MANAGE)
    tab.verify(ann.code())
    assert tab.post("/account/mfa", mfa=False, token=ann.code()).outcome == WRONG_STEP
    assert tab.add().status == 201
    clock.shift(301)
    assert tab.add().outcome == UNFINISHED

    lax = App(stack, mfa="optional", users=app.record.users).open(**MANAGE)
    lax.verify(ann.code())
    assert lax.post("/account/mfa", mfa=False, token=ann.code()).outcome == 200
    assert lax.flow.claims(lax.finish())["acr"] == "aal1"
    assert tab.post("/finish").outcome == ENDED


def test_a_prompt_belongs_to_its_first_browser_and_its_code_to_the_one_that_passed(app):
    ann, flow = app.enrolled(), app.prompt()
    thief = flow.browser()
    victim = flow.browser()
    assert (victim.page.status, "This link has expired" in victim.page.text) == (400, True)
    assert victim.verify(ann.code()).outcome == ENDED
    assert thief.load().page.status == 200

    victim.cookies.update(thief.cookies)  # even if the thief could plant his cookie
    assert victim.verify(ann.code()).outcome == 200
    assert thief.post("/finish").outcome == UNFINISHED

    (passed,) = victim.cookies.values()
    for other in (app.open(), app.open("bob")):
        other.cookies = dict.fromkeys(other.cookies, passed)
        assert other.post("/finish").outcome == ENDED
    assert victim.send("POST", "/finish", Origin="https://evil.example").outcome == (
        403,
        "wrongOrigin",
    )
    again = Tab(flow, dict(victim.cookies))
    assert flow.claims(victim.finish())["sub"] == "ann"
    assert (again.post("/finish").outcome, again.load().page.status) == (ENDED, 400)


def test_nobody_passes_with_another_users_factor_or_by_a_hint_in_the_link(stack, app):
    app.enrolled()
    bob, flow = app.enrolled("bob"), app.prompt()
    page = stack.send("GET", flow.link + "&login_hint=bob&redirect_uri=https://evil.example")
    assert page_data(page)["prompt"]["account"]["username"] == "ann"
    assert app.open().verify(bob.code()).outcome == (403, "mfaTokenInvalid")


def test_cancel_goes_back_with_an_error_and_ends_the_prompt(stack, app):
    tab = app.open()
    again = Tab(tab.flow, dict(tab.cookies))
    told = answer(tab.post("/cancel")["location"])
    assert (told["error"], told["iss"], "code" in told) == ("access_denied", stack.url, False)
    assert again.add().outcome == ENDED


def test_a_link_lasts_ten_minutes_and_a_code_one(app, clock):
    unopened, quick = app.prompt(), app.open("cy").enrol()
    way_back = quick.finish()
    clock.shift(prompts.CODE_LIFETIME)
    assert quick.flow.redeem(way_back).outcome == BAD_GRANT
    clock.shift(prompts.LIFETIME - prompts.CODE_LIFETIME)
    assert unopened.browser().page.status == 400


def test_a_code_works_once_and_only_with_its_app_verifier_and_uri(stack):
    app = App(stack, redirect_uris=[BACK, BACK + "?2"])
    tab = app.open().enrol()
    flow, way_back = tab.flow, tab.finish()
    code = answer(way_back)["code"]
    for change in (
        {"code_verifier": "v" * 43},
        {"code_verifier": None},
        {"code_verifier": flow.fields["code_challenge"]},
        {"redirect_uri": BACK + "?2"},
        {"redirect_uri": None},
        {"code": code[:-1]},
        {"code": "é" * 3000},
        {"by": App(stack, users=app.record.users)},
    ):
        assert flow.redeem(way_back, **change).outcome == BAD_GRANT, change
    assert flow.redeem(way_back, grant_type="password").outcome == (400, "unsupported_grant_type")
    secret, app.secret = app.secret, "wrong"
    assert flow.redeem(way_back).outcome == (401, "invalid_client")
    app.secret = None
    assert flow.redeem(way_back).outcome == (401, "invalid_client")
    assert flow.redeem(way_back, client_secret=secret).status == 200
    assert flow.redeem(way_back, client_secret=secret).outcome == BAD_GRANT


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["reset_mfa", "block", "delete", "sign out", "delete the app"])
def test_what_ends_sign_ins_ends_prompts_codes_and_tokens(stack, app, ending):
    ann, unopened, passed, finished = app.enrolled(), app.prompt(), app.open(), app.open()
    for tab in (passed, finished):
        tab.verify(ann.scratch.pop())
    way_back = finished.finish()
    assert user_info(stack, ann.tokens["access_token"]).status == 200
    if ending == "sign out":
        outsider(stack, app.first_factor()["token"]).post("/signout", token=ann.scratch[0])
    elif ending == "delete the app":
        stack.registry.delete(app.record)
    else:
        getattr(stack.operator, ending)(app.account())
    if ending == "block":
        assert answer(app.open().way_back)["error"] == "access_denied"
        stack.operator.unblock(app.account())
    app.prompt()  # makes a deleted account again
    assert (unopened.browser().page.status, passed.post("/finish").outcome) == (400, ENDED)
    assert finished.flow.redeem(way_back).status in (400, 401)
    refused = user_info(stack, ann.tokens["access_token"])
    assert refused.outcome == (401, "invalid_token")
    assert refused.headers["WWW-Authenticate"].startswith('Bearer error="invalid_token"')


@pytest.mark.slow
def test_sets_of_users_share_only_by_name(stack, app):
    ann, local = app.enrolled(), stack.user().enable()
    assert App(stack).open().state["step"] == "enrol"
    for subject in ("Ann", "ann ", local.name, local.account.id):
        assert app.open(subject).state["step"] == "enrol"
    stack.registry.delete(app.record)
    for heir in (App(stack, app.record.name), App(stack, users=app.record.users.upper())):
        assert heir.open().verify(ann.code()).outcome == 200


def test_no_kind_of_token_passes_for_another(stack, app):
    ann, tab = app.enrolled(), app.open()
    (unpassed,) = tab.cookies.values()
    tab.verify(ann.code())
    first = app.first_factor()["token"]
    kinds = {
        "id": ann.tokens["id_token"],
        "access": ann.tokens["access_token"],
        "cookie": unpassed,
        "passed cookie": next(iter(tab.cookies.values())),
        "first factor": first,
        "aal2": outsider(stack, first).verify(ann.code())["token"],
        "local": stack.user().token,
    }

    def as_cookie(token):
        return Tab(tab.flow, dict.fromkeys(tab.cookies, token)).send("GET", "")

    def taken(use):
        return {kind for kind, token in kinds.items() if use(token).status == 200}

    assert taken(lambda token: user_info(stack, token)) == {"access"}
    assert taken(as_cookie) == {"cookie", "passed cookie"}
    assert taken(lambda t: outsider(stack, t).get("/whoami")) == {"first factor", "aal2", "local"}
    sign_ins = {kind for kind, token in kinds.items() if claims(token)["aud"] == "serverless-mfa"}
    assert sign_ins == {"aal2", "local"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "error"),
    [
        *[({"redirect_uri": uri}, "invalid_request") for uri in (None, BACK + "/", BACK.upper())],
        ({"code_challenge": None}, "invalid_request"),
        ({"code_challenge_method": "plain"}, "invalid_request"),
        ({"code_challenge_method": None}, "invalid_request"),
        ({"response_type": "token"}, "unsupported_response_type"),
        ({"response_mode": "form_post"}, "invalid_request"),
        ({"scope": "manage"}, "invalid_scope"),
        ({"login_hint": None}, "invalid_request"),
        ({"login_hint": "a\nb"}, "invalid_request"),
        ({"id_token_hint": "x"}, "invalid_request"),
        ({"request_uri": "x"}, "invalid_request"),
        ({"request": "x"}, "request_not_supported"),
        ({"max_age": "-1"}, "invalid_request"),
        ({"acr_values": "PHR"}, "invalid_request"),
        ({"prompt": "none login"}, "invalid_request"),
        ({"state": "é" * 634}, "invalid_request"),
        ({"client_secret": "besides Basic"}, "invalid_request"),
    ],
    ids=str,
)
def test_a_bad_push_is_named_and_stores_nothing(stack, app, change, error):
    before = len(stack.items())
    reply = app.prompt(**change).pushed
    assert (reply.outcome, set(reply.json)) == ((400, error), {"error", "error_description"})
    assert len(stack.items()) == before


def test_only_a_pushed_request_of_that_app_gets_a_prompt_and_none_a_redirect(stack, app):
    flow = app.prompt()
    for link in (
        f"/oidc/authorize?client_id={app.id}&redirect_uri={BACK}&login_hint=ann&response_type=code",
        flow.link.replace(app.id, App(stack).id),
        flow.link[:-1] + "x",
    ):
        page = stack.send("GET", link)
        assert (page.status, "Location" in page.headers) == (400, False)
        assert "Go back to the app" in page.text
    assert flow.browser().page.status == 200
    twice = stack.send(*app.form("/oidc/par", flow.fields)[:2], b"a=1&a=2", *app.form("", {})[3:])
    assert "twice" in twice["error_description"]


def test_cookies_are_strict_and_bounded_and_the_page_cannot_be_framed(stack, app):
    event = stack.event("GET", app.prompt().link)
    event["requestContext"]["domainName"] = "mfa.example.com"
    reply = stack.invoke("PromptFunction", event)
    name, *attributes = reply["cookies"][0].split("; ")
    assert name.startswith("__Host-prompt-")
    assert set(attributes) == {"Path=/", "Max-Age=14400", "HttpOnly", "Secure", "SameSite=Lax"}
    assert "frame-ancestors 'none'" in reply["headers"]["Content-Security-Policy"]
    cookies, before = {}, app.account()
    tabs = [app.prompt().browser(cookies) for _ in range(8)]
    assert [tab.send("GET", "").status for tab in tabs] == [401] * 3 + [200] * 5
    assert app.account() == before


def test_neither_the_table_nor_the_logs_hold_a_secret_of_the_prompt(stack, capsys, caplog):
    app = App(stack)
    tab = app.open().enrol()
    hidden = [app.secret, tab.secret, *tab.scratch, *tab.cookies.values(), tab.base[-40:]]
    way_back = tab.finish()
    tokens = tab.flow.redeem(way_back)
    hidden += [answer(way_back)["code"], tab.flow.verifier, tokens["access_token"], "PRIVATE KEY"]
    everything = str([stack.items(), capsys.readouterr(), [vars(r) for r in caplog.records]])
    assert "'status': 201" in everything
    assert [each for each in hidden if each in everything] == []
