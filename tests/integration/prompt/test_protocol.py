"""What OpenID Connect's clients send besides the plainest request, and what the log then says."""

from urllib.parse import urlsplit

import pytest
from aws_lambda_powertools import Logger

from mfa_core.errors import Invalid
from tests.support.issuer import shared_secret_token
from tests.support.prompt import FORM, App, claims, page_data

PARAMETERS = {"TrustedIssuer": "login", "TrustedAudience": "app", "TrustedSecretArn": "protocol"}


@pytest.fixture
def lines(stack, monkeypatch):
    """The keys that each `request` line has, as the functions' formatter would write them."""
    seen, info = [], Logger.info

    def keep(logger, message, **keys):
        if message == "request":
            seen.append(dict(logger.get_current_keys()) | keys)
        info(logger, message, **keys)

    monkeypatch.setattr(Logger, "info", keep)
    return seen


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("email", "pat@example.org, p.f@example.org", "invalidEmail"),
        ("email", "None", "invalidEmail"),
        ("preferred_username", "two\nlines", "invalidUsername"),
        ("preferred_username", "x" * 2000, "invalidUsername"),
        ("ui_locales", "de " * 200, None),
    ],
)
def test_a_pushed_label_that_cannot_serve_is_left_out_and_logged(stack, lines, field, value, cause):
    flow = App(stack).prompt("pat", **{field: value})
    assert (flow.pushed.status, lines[-1].get("left_out")) == (201, cause)
    shown = page_data(flow.browser().page)["prompt"]["account"]
    assert (shown["username"], shown["email"]) == ("pat", None)


def test_an_unusable_label_for_a_first_factor_token_is_left_out_and_logged(stack, lines):
    app = App(stack)
    reply = app.first_factor(username=7, email="a b", ip="192.0.2.7, 10.0.0.1")
    assert set(lines[-1]["left_out"].split()) == {"invalidUsername", "invalidEmail", "invalidIp"}
    assert ("ip" in claims(reply["token"]), app.account().username) == (False, "ann")


def test_a_form_opens_the_prompt_too(stack):
    flow = App(stack).prompt()
    reply = stack.send("POST", "/oidc/authorize", urlsplit(flow.link).query.encode(), None, FORM)
    assert (reply.status, reply.headers["Location"]) == (303, flow.link)
    assert page_data(flow.browser().page)["prompt"]["step"] == "enrol"


@pytest.mark.parametrize(
    ("registered", "sent", "taken"),
    [
        ("com.example.shop:/oauth", "com.example.shop:/oauth", True),
        ("com.example.shop://oauth", "com.example.shop://oauth", True),
        ("com.example.shop:/oauth", "com.example.shop:/other", False),
        ("http://127.0.0.1/cb", "http://127.0.0.1:51004/cb", True),
        ("http://[::1]:80/cb", "http://[::1]:51004/cb", True),
        ("http://127.0.0.1/cb", "http://127.0.0.1:51004/cb2", False),
        ("http://127.0.0.1/cb", "http://127.0.0.1:1@evil.example/cb", False),
        ("http://127.0.0.1/cb", "http://127.0.0.1.evil.example/cb", False),
        ("https://app.example/cb", "https://app.example:8443/cb", False),
    ],
)
def test_a_native_app_has_its_own_scheme_or_any_loopback_port(stack, registered, sent, taken):
    app = App(stack, public=True, redirect_uris=[registered], mfa="optional")
    token = shared_secret_token(stack, {"iss": "login", "aud": "app", "sub": "u"})
    flow = app.prompt(None, id_token_hint=token, redirect_uri=sent)
    assert flow.pushed.status == (201 if taken else 400)
    if taken:
        way_back = flow.browser().way_back
        assert (way_back.startswith(f"{sent}?code="), flow.claims(way_back)["sub"]) == (True, "u")


def test_no_other_app_has_either(stack):
    with pytest.raises(Invalid, match="only for a public app"):
        App(stack, redirect_uris=["com.example.shop:/oauth"])
    for uri in ("javascript:/alert(1)", "shop:/oauth", "com.example.shop:/oauth#x"):
        with pytest.raises(Invalid, match="A redirect URI"):
            App(stack, public=True, redirect_uris=[uri])
    app = App(stack, redirect_uris=["http://127.0.0.1/cb"])
    assert app.prompt(redirect_uri="http://127.0.0.1:51004/cb").pushed.status == 400


@pytest.mark.slow
@pytest.mark.parametrize(
    ("demand", "passkey"),
    [
        ({"acr_values": "phrh phr"}, True),
        ({"acr_values": "urn:gold aal2 phr"}, False),
        ({"scope": "openid aal2"}, False),
        ({"scope": "openid aal2", "acr_values": "remembered"}, False),
        ({"scope": "openid phr"}, True),
    ],
    ids=str,
)
def test_a_known_wish_or_a_scope_asks_even_a_remembered_browser(stack, demand, passkey):
    app = App(stack, remember_days=1)
    ann = app.enrolled()
    cookies = app.open().remembered(ann.code())
    tab = app.open(cookies=cookies, **demand)
    assert tab.state["step"] == "verify"
    tab.verify(ann.code())
    way_back = (tab.enrol("passkey") if passkey else tab).finish()
    assert tab.flow.redeem(way_back)["scope"] == "openid aal2" + " phr" * passkey


def test_each_log_line_names_the_account_and_the_app(stack, lines):
    app, user = App(stack), stack.user()
    tokens = app.enrolled().tokens
    stack.send("GET", "/oidc/userinfo", None, f"Bearer {tokens['access_token']}")
    app.open().verify("0")
    stack.send("GET", "/whoami/jwt", None, f"Bearer {app.first_factor()['token']}")
    assert len(lines) == 12
    assert {(each["account_id"], each["app"]) for each in lines} == {(app.account().id, app.id)}

    user.sign_in(), user.sign_in(password="wrong"), user.sign_in(username="nobody")
    assert [each.get("account_id") for each in lines[-3:]] == [user.account.id] * 2 + [None]
    assert "app" not in lines[-1]


def test_a_push_can_require_mfa_of_one_user_and_a_remembered_browser_still_counts(stack):
    app = App(stack, mfa="optional", remember_days=1)
    assert app.open().page.status == 303
    tab = app.open(mfa="required")
    assert (tab.state["step"], tab.post("/finish").status) == ("enrol", 403)
    cookies = tab.enrol() and app.open().remembered(tab.code())
    skipped = app.open(cookies=cookies, mfa="required")
    assert skipped.flow.claims(skipped.way_back)["acr"] == "remembered"
    settings = app.open(scope="openid manage", mfa="required")
    assert (settings.verify(tab.code()).status, settings.state["mayDisable"]) == (200, False)
    assert App(stack).prompt(mfa="optional").pushed.outcome == (400, "invalid_request")


def test_a_subject_that_does_not_last_is_refused_where_the_app_asks_for_that(stack):
    app, named = App(stack), {"email": "ann@example.com", "email_is_unique": "true"}
    app.open("abandoned", **named)
    app.enrolled("first", **named)
    for subject in ("second", "abandoned"):
        assert "does not last" in app.prompt(subject, **named).pushed["error_description"]
    assert app.prompt("first", **named).pushed.status == 201
    assert App(stack).prompt("second", **named).pushed.status == 201
    assert app.prompt("second", email=named["email"]).pushed.status == 201
