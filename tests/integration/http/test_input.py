"""Ordinary requests in unusual dress work. Hostile ones get a clear 4xx."""

import json
import re

import pytest

from mfa_core.adapters.table import items
from tests.support.passkey import SoftPasskey

PARAMETERS = {"CorsOrigins": "https://app.example.com"}
SET_UP = '{"mfa": true, "note": "é"}'
JSON = "application/json"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "content_type"),
    [
        (SET_UP.encode("utf-8-sig"), JSON),
        (SET_UP.encode(), f"{JSON}; charset=UTF-8"),
        (SET_UP.encode("utf-16"), f"{JSON}; charset=utf-16"),
        (SET_UP.encode("latin-1"), f"{JSON}; charset=ISO-8859-1"),
        (SET_UP.encode(), None),
        (SET_UP.encode(), "text/plain"),
        (SET_UP.encode("utf-8-sig"), "application/x-www-form-urlencoded"),  # arrives as base64
        (SET_UP.ljust(65535).encode(), JSON),
    ],
    ids=range(8),
)
def test_unusual_dress(user, content, content_type):
    headers = {"Content-Type": content_type} if content_type else {}
    assert (
        user.stack.send(
            "POST", f"/account/mfa/{user.auth}", content, user.authorization, headers
        ).outcome
        == 200
    )


def test_the_scheme_may_have_any_case(user):
    scheme, credential = user.authorization.split()
    for header in (f"{scheme.lower()} {credential}", f"{scheme.upper()}  {credential}"):
        assert user.stack.send("GET", f"/account/{user.auth}", None, header).outcome == 200


@pytest.mark.parametrize(
    ("content", "outcome"),
    [
        (b"", (400, "postBodyMissing")),
        (b"{", (400, "invalidJson")),
        (b"[]", (400, "invalidJson")),
        (b"null", (400, "invalidJson")),
        (b'{"username": "\xff"}', (400, "invalidJson")),
        (b'{"username": NaN}', (400, "invalidJson")),
        (b"[" * 60000, (400, "invalidJson")),
        (b'{"a":' * 17 + b"1" + b"}" * 17, (400, "invalidJson")),
        (b'{"token": ' + b"9" * 60000 + b"}", (400, "invalidJson")),
        (b'{"username": "u", "password": "p", "token": 1e999}', (400, "invalidToken")),
        (b'{"username": "u", "password": "p", "token": true}', (400, "invalidToken")),
        (b'{"username": "u", "password": "p", "token": "12\\u0000"}', (400, "invalidToken")),
        (b'{"username": "u", "password": "p", "passkey": 1}', (400, "invalidPasskey")),
        (b'{"username": "\\ud800", "password": "p"}', (400, "invalidUsername")),
        (b'{"username": "a\\u0000", "password": "p"}', (400, "invalidUsername")),
        (b'{"username": ["u"], "password": "p"}', (400, "invalidUsername")),
        (b'{"username": "u", "password": "\\udfff"}', (400, "invalidPassword")),
        (b'{"username": "u", "password": "' + b"p" * 1025 + b'"}', (400, "invalidPassword")),
        (
            json.dumps({"username": "\ufdfa" * 1024, "password": "p"}).encode(),
            (401, "signInFailed"),
        ),
        (b" " * 65537, (413, "payloadTooLarge")),
    ],
    ids=range(20),
)
def test_hostile_bodies(stack, content, outcome):
    reply = stack.send("POST", "/signin", content)
    assert (reply.outcome, reply["result"]) == (outcome, "error")
    assert reply["message"].endswith(".")


@pytest.mark.parametrize(
    "fields",
    [
        {"body": "!", "isBase64Encoded": True},
        {"body": "é", "isBase64Encoded": True},
        {"body": "\ud800"},
    ],
)
def test_a_body_that_the_gateway_could_not_have_decoded(stack, fields):
    assert stack.handle(stack.event("POST", "/signin") | fields).outcome == (400, "invalidJson")


@pytest.mark.parametrize(
    "path",
    [
        "/nonesuch",
        "/account/mfa",
        "/account/mfa/jwt/",
        "/page/..%2Fapp.py",
        "/page/app.py",
        "/apikeys/%00/jwt",
        "/apikeys/%0D%0Ax/key",
    ],
)
def test_unknown_paths(stack, path):
    assert stack.send("GET", path).outcome == (404, "notFound")


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [
        ("GET", "/signin", "POST"),
        ("PUT", "/account/mfa/key", "GET, POST"),
        ("POST", "/apikeys/k/jwt", "DELETE, GET"),
    ],
)
def test_wrong_methods(stack, method, path, allowed):
    reply = stack.send(method, path)
    assert (reply.outcome, reply.headers["Allow"]) == ((405, "methodNotAllowed"), allowed)


def test_a_bug_gives_nothing_away(stack, monkeypatch, caplog):
    user = stack.user()
    monkeypatch.setattr("mfa_core.http.views.account", lambda account: {}[account.password_hash])
    reply = user.get("/account")
    assert reply.outcome == (500, "internalError")
    (logged,) = [vars(record) for record in caplog.records if record.levelname == "ERROR"]
    assert logged["exception_name"] == "KeyError"
    assert "argon2" not in reply.text + str(logged)


def test_cors_follows_the_parameter(stack):
    def preflight(origin):
        return stack.send("OPTIONS", "/account/mfa/jwt", headers={"Origin": origin})

    allowed = preflight("https://app.example.com")
    assert (allowed.status, allowed.headers["Access-Control-Allow-Origin"]) == (
        204,
        "https://app.example.com",
    )
    assert "Access-Control-Allow-Origin" not in preflight("https://evil.example").headers
    reply = stack.send("POST", "/signin", headers={"Origin": "https://app.example.com"})
    assert "Retry-After" in reply.headers["Access-Control-Expose-Headers"]


def test_the_local_gateway_answers_only_to_its_own_names(stack):
    assert stack.send("GET", "/", headers={"Host": "rebound.example"}).status == 403


def test_the_page_is_strict_and_can_be_turned_off(new_stack):
    page = new_stack(ServiceName="<script>x</script>").send("GET", "/")
    assert "&lt;script&gt;x" in page.text
    assert "<script>x" not in page.text
    only_its_own = r"default-src 'none'; script-src 'sha256-[\w+/=]+'; style-src 'sha256-[\w+/=]+';"
    assert re.match(only_its_own, page.headers["Content-Security-Policy"])
    off = new_stack(ServePage="false")
    assert [off.send("GET", path).status for path in ("/", "/page/main.js")] == [404, 404]


@pytest.mark.slow
def test_nothing_grows_an_item_without_bound(stack, clock):
    user, name = stack.user(), "😀" * 64

    def size():
        return len(json.dumps(items.account_item(user.account, 1, []), ensure_ascii=False).encode())

    for number in range(10):
        pending = user.post("/account/mfa/authenticators", type="passkey", name=name)
        made = SoftPasskey(stack.url, credential_id=bytes([number]) * 1023).create(
            pending["publicKey"]
        )
        made["response"]["transports"] = ["usb"] * 1000 + ["x" * 1000]
        user.token = user.confirm(pending, passkey=made)["token"]
    sizes = []
    for _ in range(3):
        statuses = [
            user.post("/apikeys", name=name, level=0, expiresIn=60).status for _ in range(50)
        ]
        assert statuses == [201] * 49 + [400]
        for _ in range(5):
            user.challenge("verify"), user.challenge("proof"), user.sign_in()
        sizes.append(size())
        clock.shift(60)
    assert sizes[1] == sizes[2] < 48 * 1024
    assert len(user.account.challenges) == 9
    assert str(stack.items()).count(f"'account': {{'S': '{user.account.id}'}}") == 52
