"""A Flask app with Flask-Login. The lines marked "MFA" are all that the gate needs."""

import os
import secrets
from dataclasses import dataclass

from flask import Flask, flash, redirect, render_template, request
from flask_login import LoginManager, UserMixin, login_required, login_user, logout_user
from werkzeug import Response
from werkzeug.security import check_password_hash, generate_password_hash

from mfa_client.flask import Mfa, step_up  # MFA

app = Flask(__name__)
app.secret_key = secrets.token_hex()
app.config["SESSION_COOKIE_SAMESITE"] = "Lax"
logins = LoginManager(app)
Mfa(app)  # MFA


@dataclass
class User(UserMixin):  # type: ignore[misc]
    id: int
    username: str
    password_hash: str


PASSWORD = secrets.token_urlsafe(9)
USERS = [User(1, "ann", generate_password_hash(PASSWORD))]


@logins.user_loader
def load_user(user_id: str) -> User | None:
    return next((user for user in USERS if str(user.id) == user_id), None)


@app.get("/")
def home() -> str:
    return render_template("home.html")


@app.post("/login")
def login() -> Response:
    user = next((user for user in USERS if user.username == request.form["username"]), None)
    if user and check_password_hash(user.password_hash, request.form["password"]):
        login_user(user)
    else:
        flash("The name or the password is wrong.")
    return redirect("/")


@app.post("/logout")
def logout() -> Response:
    logout_user()
    return redirect("/")


@app.post("/payout")
@login_required
@step_up(confirm=lambda request: f"Pay out {int(request.form['amount'])} EUR")  # MFA, if you like
def payout() -> Response:
    flash(f"{int(request.form['amount'])} EUR were paid out.")
    return redirect("/")


if __name__ == "__main__":
    port = int(os.environ["PORT"])
    print(f"http://localhost:{port}/ Sign in as ann, with the password {PASSWORD}", flush=True)
    app.run("127.0.0.1", port)
