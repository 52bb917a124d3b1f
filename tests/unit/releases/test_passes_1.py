"""What the Python gate of commit 32b4b1e kept in sessions and cookies. Never edit the fixture."""

import json
from pathlib import Path

import flask
import pytest
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route
from starlette.testclient import TestClient

from mfa_client import Settings
from mfa_client import flask as flask_gate
from mfa_client import starlette as starlette_gate
from mfa_client.logins import Login
from mfa_client.service import Service

KNOWN = json.loads((Path(__file__).parents[2] / "fixtures/passes-1/passes.json").read_text())
KEPT, SCRIPT = KNOWN["python"], {"Accept": "application/json"}
CONFIRMATION = [{"type": "confirmation", "text": "Pay 5 EUR"}]


@pytest.fixture(autouse=True)
def redeemed(clock, monkeypatch):
    """The codes that the gate exchanges, each with its verifier."""
    clock.move_to(KNOWN["time"] + 60)
    seen = []

    def redeem(_, code, verifier, *__):
        seen.append((code, verifier))
        return {"acr": "aal2", "epoch": "an epoch", "authorization_details": CONFIRMATION}

    monkeypatch.setattr(Service, "redeem", redeem)
    return seen


def flask_client(kept):
    app = flask.Flask(__name__)
    app.secret_key = "a made-up key"
    app.config |= {f"MFA_{name.upper()}": value for name, value in KNOWN["settings"].items()}
    flask_gate.Mfa(app, user=lambda: 1)
    app.add_url_rule("/secret", "secret", lambda: "Secret")
    app.add_url_rule("/danger", "danger", flask_gate.step_up(lambda: "Danger"))
    app.add_url_rule("/pay", "pay", flask_gate.step_up(confirm="Pay 5 EUR")(lambda: "Paid"))
    client = app.test_client()
    with client.session_transaction() as session:
        session.update(kept)
    return client


@pytest.mark.parametrize("name", ["django", "flask", "held"])
def test_a_login_is_read_and_written_back_without_loss(name):
    written = {}
    Login.load(KEPT[name]).save(written)
    assert written == KEPT[name]


def test_a_pass_its_step_up_and_its_confirmation_hold(redeemed):
    client = flask_client(KEPT["flask"])
    paths = "/secret", "/danger", "/pay", "/pay"
    assert [client.get(path, headers=SCRIPT).status_code for path in paths] == [200, 200, 200, 401]
    assert redeemed == [("a code", "a verifier")]


def test_a_prompt_that_was_open_comes_back(redeemed):
    client = flask_client({"mfa_gate": KEPT["held"]["mfa_gate"] | {"key": "1\n1"}})
    assert client.get("/secret", headers=SCRIPT).status_code == 401
    query = {"state": KEPT["state"], "code": "a code", "iss": KNOWN["settings"]["issuer"]}
    assert client.get("/mfa/callback", query_string=query).location == "/secret?a"
    assert (client.get("/secret").text, redeemed) == ("Secret", [("a code", "a verifier")])


def test_starlettes_cookie_holds():
    app = Starlette(routes=[Route("/secret", lambda _: PlainTextResponse("Secret"))])
    settings = Settings(**KNOWN["settings"])
    gated = starlette_gate.MfaMiddleware(app, user=lambda _: 1, settings=settings)

    async def with_session(scope, receive, send):
        await gated(scope | {"session": dict(KEPT["starlette"]["session"])}, receive, send)

    client = TestClient(with_session, "http://localhost", headers=SCRIPT)
    cookie = {"Cookie": f"mfa_gate={KEPT['starlette']['cookie']}"}
    assert client.get("/secret", headers=cookie).text == "Secret"
    assert client.get("/secret", headers={"Cookie": ""}).status_code == 401
