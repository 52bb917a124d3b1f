"""A stand-in app that `mfa serve` runs, for trying the prompt in a browser."""

import json

from flask import Flask, redirect, render_template_string, request
from werkzeug import Response

from mfa_tools.problem import Problem
from mfa_tools.smoke.relying_party import PushedRequest, RelyingParty, expect

_WAYS = {
    "Sign in": {},
    "Step up": {"max_age": "0"},
    "Demand a passkey": {"acr_values": "phr"},
    "Open the settings": {"scope": "openid manage"},
}
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark"><link rel="icon" href="data:,">
<title>Try the prompt</title>
<body style="max-width: 40rem; margin: 3rem auto; padding: 0 1rem; font: 1rem/1.6 system-ui">
<main>
<h1>Try the prompt</h1>
<p>This stands for your app, which has just checked a password.</p>
<form action="/begin">
<p><label>User <input name="user" value="{{ user }}" required></label></p>
<p>{% for way in ways %}<button name="way" value="{{ way }}">{{ way }}</button> {% endfor %}</p>
</form>
{% if result %}<h2>What the app was told</h2><pre>{{ result }}</pre>{% endif %}
</main>
"""


def application(party: RelyingParty) -> Flask:
    app = Flask(__name__)
    app.config["TRUSTED_HOSTS"] = ["localhost", "127.0.0.1"]
    begun: dict[str, PushedRequest] = {}

    @app.get("/")
    def home(user: str = "ann", result: str = "") -> str:
        return render_template_string(_PAGE, ways=_WAYS, user=user, result=result)

    @app.get("/begin")
    def begin() -> Response:
        new = party.begin(request.args["user"], **_WAYS.get(request.args["way"], {}))
        begun[new.state] = new
        return redirect(party.issuer + new.path)

    @app.get("/back")
    def back() -> str:
        found = begun.pop(request.args.get("state", ""), None)
        if found is None:
            raise Problem("That prompt has been answered already.")
        claims = party.claims(found, expect(200, party.redeem(found, request.url))["id_token"])
        return home(claims["sub"], json.dumps(claims, indent=2))

    app.register_error_handler(Problem, lambda problem: home(result=str(problem)))
    return app
