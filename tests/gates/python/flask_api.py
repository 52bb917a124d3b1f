"""Flask-JWT-Extended, with no session."""

import secrets
from contextlib import suppress

from flask import Flask, request
from flask_cors import CORS
from flask_jwt_extended import (
    JWTManager,
    create_access_token,
    create_refresh_token,
    get_jwt_identity,
    jwt_required,
    verify_jwt_in_request,
)
from pages import NAMES, PASSWORD, machine, required
from token_pages import LEEWAY, PAGE_ORIGIN, ran

from mfa_client.flask import Mfa, exempt, settings_url, step_up

wsgi = app = Flask(__name__)
app.config.update(JWT_SECRET_KEY=secrets.token_hex(), JWT_DECODE_LEEWAY=LEEWAY)
JWTManager(app)
CORS(app, origins=PAGE_ORIGIN.split()[:1])
Mfa(app, required=required, machine=machine(lambda: get_jwt_identity() == "2"))
app.add_url_rule("/ran", "ran", lambda: " ".join(ran))


@app.post("/token")
def token():
    assert request.form["password"] == PASSWORD
    identity = str(NAMES.index(request.form["username"]) + 1)
    return {"access": create_access_token(identity), "refresh": create_refresh_token(identity)}


@app.post("/refresh")
@exempt
@jwt_required(refresh=True)
def refresh():
    return {"access": create_access_token(get_jwt_identity())}


@app.get("/api/data")
@jwt_required()
def data():
    return f"Secret of {NAMES[int(get_jwt_identity()) - 1]}"


@app.get("/api/lenient")
def lenient():
    with suppress(Exception):
        verify_jwt_in_request()
    return f"Secret of {get_jwt_identity()}"


@app.post("/api/write")
@jwt_required()
def write():
    ran.append("wrote")
    return "Wrote"


@app.get("/api/danger")
@jwt_required()
@step_up
def danger():
    return "Danger"


@app.post("/api/pay")
@jwt_required()
@step_up(confirm=lambda request: f"Pay {request.args['amount']} EUR")
def pay():
    ran.append(request.args["amount"])
    return "Paid"


@app.get("/api/link")
@jwt_required()
def link():
    return {"url": settings_url()}
