"""Flask-Login with its remember-me cookie or, with PLAIN, plain sessions on the server."""

import os
import secrets
from contextlib import suppress
from dataclasses import dataclass

import flask_login
from flask import Blueprint, Flask, redirect, request, session
from jinja2 import DictLoader
from pages import LEAVE, LOGIN, NAMES, PASSWORD, PAYOUT, POLICY, is_staff, marked, page

from mfa_client import Held, User
from mfa_client.flask import Mfa, exempt, require_passed, step_up

PLAIN = "PLAIN" in os.environ
wsgi = app = Flask(__name__)
app.secret_key = os.environ.get("SESSION_SECRET") or secrets.token_hex()
app.config["SESSION_COOKIE_SAMESITE"] = app.config["REMEMBER_COOKIE_SAMESITE"] = "Strict"
app.register_blueprint(
    Blueprint("shop", __name__, static_folder=".", url_prefix="/shop", static_url_path="/static")
)
ran = []


@dataclass
class Member(flask_login.UserMixin):
    id: int
    username: str

    def get_id(self):
        return f"token-of-{self.username}"  # an alternative token, as Flask-Login's docs advise


def member(name):
    return Member(NAMES.index(name) + 1, name)


def plain_user():
    found = "name" in session and member(session["name"])
    return User(found.id, found.username, subject=session.get("admin")) if found else None


if PLAIN:
    from cachelib import SimpleCache
    from flask_session import Session

    app.config.update(
        SESSION_TYPE="cachelib", SESSION_CACHELIB=SimpleCache(), SESSION_PERMANENT=False
    )
    Session(app)
    Mfa(app, user=plain_user, required=lambda user: is_staff(user.name))
else:
    flask_login.LoginManager(app).user_loader(lambda token: member(token.removeprefix("token-of-")))
    Mfa(app, required=lambda user: is_staff(user.username))
if "OWN_PAGE" in os.environ:
    app.jinja_loader = DictLoader({"mfa/problem.html": "Ours: {{ problem.reason }}"})


def sign_in(name):
    session.update(name=name) if PLAIN else flask_login.login_user(member(name), remember=True)


def who():
    return session.get("name") if PLAIN else getattr(flask_login.current_user, "username", None)


@app.before_request
def by_link():
    if name := request.args.get("link"):
        sign_in(name)


@app.before_request
def expiry():
    if marked["expired"] and who() in marked["expired"] and request.path != "/files/new-password":
        return redirect("/files/new-password")
    return None


@app.after_request
def harden(response):
    response.headers["Content-Security-Policy"] = POLICY
    return response


@app.get("/mark/<kind>/<name>")
def mark(kind, name):
    marked[kind].add(name)
    return ""


@app.get("/resolvers")
def resolvers():
    if "user" in request.args:
        sign_in(request.args["user"])
    with suppress(Held):
        require_passed()
        ran.append("resolved")
    return ""


app.add_url_rule("/leave", "leave", exempt(lambda: LEAVE.format("")))
app.add_url_rule("/", "home", lambda: page("Home"))
app.add_url_rule("/open", "open", exempt(lambda: page("Open")))
app.add_url_rule("/ran", "ran", exempt(lambda: " ".join(ran)))
app.add_url_rule("/pay", "pay", lambda: PAYOUT.format(""))


@app.route("/login", methods=["GET", "POST"])
def login():
    if request.form.get("password") != PASSWORD:
        return LOGIN.format("")
    sign_in(request.form["username"])
    return redirect("/secret")


@app.post("/logout")
def logout():
    session.pop("name") if PLAIN else flask_login.logout_user()
    return redirect("/")


@app.get("/secret")
@app.get("/api/data")
@app.get("/files/<name>")
def secret(name=None):
    return page(f"Secret of {who()}") if who() else redirect("/login")


@app.get("/magic")
def magic():
    sign_in(request.args["user"])
    return secret()


@app.get("/act")
@app.get("/payroll/sign-off/")
@app.get("/api/sign-off")
@app.get("/admin/users/logout")
def act():
    ran.append("acted")
    return page("Acted")


@app.get("/become/<name>")
def become(name):
    session.update(admin=None if session.get("admin") else member(who()).id, name=name)
    return redirect("/secret")


@app.get("/danger")
@step_up
def danger():
    return page("Danger")


@app.post("/payout")
@step_up(confirm=lambda request: f"Pay {request.form['amount']} EUR")
def payout():
    ran.append(request.form["amount"])
    return page(f"Paid {request.form['amount']}")
