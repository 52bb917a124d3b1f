"""/apps/users, and what an app has its user confirm."""

import json
import time
from urllib.parse import urlencode

import pytest

from mfa_tools.smoke.client import basic
from tests.support.issuer import outsider, shared_secret_token
from tests.support.prompt import App, answer, claims

PARAMETERS = {
    "MailFrom": "mfa@example.com",
    "TrustedIssuer": "login",
    "TrustedAudience": "app",
    "TrustedSecretArn": "app-users",
}
NOT_FOUND = (404, "notFound")


@pytest.fixture
def app(stack):
    return App(stack, may_delete_users=True, remember_days=1)


def read(app, subject="ann"):
    query = urlencode({"subject": subject})
    return app.stack.send("GET", f"/apps/users?{query}", None, app.authorization)


def sign_out(app, subject="ann"):
    return app.stack.send("POST", "/apps/users/signout", {"subject": subject}, app.authorization)


def delete(app, subject="ann"):
    query = urlencode({"subject": subject})
    return app.stack.send("DELETE", f"/apps/users?{query}", None, app.authorization)


def calls(stack, operation):
    stack.audit()
    return [params for _, name, params in stack.spy.calls if name == operation]


def test_reading_a_user_creates_and_writes_nothing(stack, app):
    ann = app.enrolled("4+2 &", preferred_username="Ann", email="ann@example.com")
    status = outsider(stack, app.first_factor("4+2 &")["token"]).status()
    stack.spy.operations()
    assert read(app, "nobody").outcome == NOT_FOUND
    found = read(app, "4+2 &")
    assert set(stack.spy.operations()) == {"GetItem"}
    assert found["user"] == {
        "subject": "4+2 &",
        "username": "Ann",
        "email": "ann@example.com",
        "blocked": False,
        "mfa": status | {"required": True},
    }
    assert found["epoch"] == claims(ann.tokens["id_token"])["epoch"]
    assert (read(app, "").outcome, read(app, "a\nb").status) == ((400, "subjectMissing"), 400)


def test_required_follows_the_apps_policy_and_the_stacks(stack, clock):
    lax = App(stack, mfa="optional")
    later = App(stack, users=lax.record.users, require_from=int(time.time()) + 60)
    lax.first_factor()
    assert [read(each)["user"]["mfa"]["required"] for each in (lax, later)] == [False, False]
    clock.shift(60)
    assert [read(each)["user"]["mfa"]["required"] for each in (lax, later)] == [False, True]
    stack.operator.recover(lax.account())
    assert read(lax)["user"]["mfa"]["required"] is True


def test_signing_out_ends_sign_ins_prompts_and_remembered_browsers(stack, app):
    ann = app.enrolled("42")
    cookies, passed = app.open("42").remembered(ann.code()), app.open("42")
    passed.verify(ann.code())
    token, epoch = app.first_factor("42")["token"], read(app, 42)["epoch"]
    assert sign_out(app, 42).json == {"result": "success"}
    assert read(app, 42)["epoch"] != epoch
    assert passed.post("/finish").status == outsider(stack, token).get("/whoami").status == 401
    assert app.open("42", cookies).state["step"] == "verify"
    stack.audit()
    (entry,) = stack.service.history.page(app.account("42").id, 1, None, 0)[0]
    assert entry["type"] == "signedOut"
    assert entry["actor"] == {"type": "app", "app": app.id, "appName": app.record.name}
    assert (sign_out(app, "nobody").outcome, read(app, "nobody").outcome) == (NOT_FOUND,) * 2


def test_deleting_erases_the_user_and_tells_them(stack, app):
    app.enrolled(email="gone@example.com", preferred_username="Ann")
    account = app.account()
    stack.audit()
    stack.spy.calls.clear()
    assert (delete(app).status, read(app).outcome, delete(app).outcome) == (204, *[NOT_FOUND] * 2)
    (mail,) = calls(stack, "SendEmail")
    assert mail["Destination"]["ToAddresses"] == ["gone@example.com"]
    assert f"App: {app.record.name}" in mail["Content"]["Simple"]["Body"]["Text"]["Data"]
    (event,) = (each["Entries"][0]["Detail"] for each in calls(stack, "PutEvents"))
    assert json.loads(event)["actor"]["appName"] == app.record.name
    assert [each for each in ("gone@", "Ann") if each in event] == []
    left = str([item for item in stack.items() if not item["pk"]["S"].startswith("PROMPT#")])
    assert [each for each in (account.id, "gone@") if each in left] == []


def test_deleting_takes_leave_and_spares_operators_and_the_blocked(stack, app):
    for subject in ("ann", "staff", "blocked"):
        app.enrolled(subject)
    stack.operator.edit(app.account("staff"), None, None, "support")
    stack.operator.block(app.account("blocked"))
    assert delete(App(stack, users=app.record.users)).outcome == (403, "insufficientAccessLevel")
    assert delete(app, "staff").outcome == (403, "insufficientAccessLevel")
    assert delete(app, "blocked").outcome == (403, "accountBlocked")
    assert all(read(app, each)["user"]["mfa"]["enabled"] for each in ("ann", "staff", "blocked"))


def test_no_app_reaches_another_set_or_a_local_account(stack, app):
    other, local = App(stack), stack.user()
    other.enrolled()
    trusted = shared_secret_token(stack, {"iss": "login", "aud": "app", "sub": "ida"})
    ida = outsider(stack, trusted).get("/whoami")["account"]
    stack.audit()
    before = stack.items()
    for subject in ("ann", other.account().id, local.name, local.account.id, "ida", ida["id"]):
        assert {act(app, subject).outcome for act in (read, sign_out, delete)} == {NOT_FOUND}
    spa = App(stack, public=True)
    for header in (None, basic(spa.id, ""), basic(spa.id, "x"), basic(other.id, app.secret)):
        assert stack.send("GET", "/apps/users?subject=ida", None, header).status == 401
    assert [item for item in stack.items() if item not in before and "APP#" not in str(item)] == []


def confirming(text):
    return {"authorization_details": json.dumps([{"type": "confirmation", "text": text}])}


@pytest.mark.parametrize("factor", ["totp", "scratch", "first"])
def test_a_confirmation_is_repeated_by_the_tokens_and_the_history(stack, factor):
    app, text = App(stack, mfa="optional"), "Pay 100 € to <Bo> \u202e"
    ann = None if factor == "first" else app.enrolled(max_age="0")
    tab = app.open(**confirming(text))
    assert (tab.state["confirmation"], tab.post("/finish").status) == (text, 403)
    tab.verify(ann.code() if factor == "totp" else ann.scratch[0]) if ann else tab.enrol()
    tokens = tab.flow.redeem(tab.finish()).json
    told = [tokens, claims(tokens["id_token"]), claims(tokens["access_token"])]
    assert [each["authorization_details"] for each in told] == [
        [{"type": "confirmation", "text": text}]
    ] * 3
    stack.audit()
    entries = stack.service.history.page(app.account().id, 50, None, 0)[0]
    assert [e["detail"]["confirmation"] for e in entries if "confirmation" in e["detail"]] == [text]


def test_neither_a_remembered_browser_nor_an_earlier_factor_passes_a_confirmation(app, clock):
    ann = app.enrolled()
    assert "authorization_details" not in {*ann.tokens, *claims(ann.tokens["id_token"])}
    cookies = app.open().remembered(ann.code())
    app.open(cookies=cookies, scope="openid manage").verify(ann.code())
    tab = app.open(cookies=cookies, max_age="9999", **confirming("Pay"))
    assert (tab.state["step"], tab.post("/finish").status) == ("verify", 403)
    silent = app.open(cookies=cookies, prompt="none", **confirming("Pay"))
    assert answer(silent.way_back)["error"] == "interaction_required"


@pytest.mark.parametrize(
    "details",
    [
        "Pay",
        "[]",
        '{"type": "confirmation", "text": "Pay"}',
        '[{"type": "payment", "text": "Pay"}]',
        '[{"type": "confirmation"}]',
        '[{"type": "confirmation", "text": 1}]',
        '[{"type": "confirmation", "text": "Pay", "amount": 1}]',
        '[{"type": "confirmation", "text": "a"}, {"type": "confirmation", "text": "b"}]',
        "[" * 5000,
        *(
            confirming(t)["authorization_details"]
            for t in ("", " \u200b\u202e", "x" * 201, "a\0", "\ud800a")
        ),
    ],
    ids=lambda details: details[:60],
)
def test_details_that_would_not_be_shown_whole_are_refused(app, details):
    pushed = app.prompt(authorization_details=details).pushed
    assert pushed.outcome == (400, "invalid_authorization_details")
