"""For every route that reaches AWS, a request that succeeds, with all that it needs prepared."""

import pyotp

from mfa_core.rules.sessions import remembered_browsers
from mfa_core.rules.sessions.callers import Actor
from tests.support.duo import DuoApp
from tests.support.passkey import SoftPasskey
from tests.support.prompt import App

STOPS = {}


def is_success(event, reply):
    """Only Duo's link answers with a redirect."""
    is_link = event["routeKey"] == "GET /oauth/v1/authorize"
    return reply.status == 303 if is_link else 200 <= reply.status < 300


def stop(*auths):
    def register(prepare):
        for auth in auths or ("jwt", "key"):
            STOPS[f"{prepare.__name__}-{auth}"] = lambda stack, auth=auth: prepare(stack, auth)

    return register


def _simple(name, method, path, body=None, auths=()):
    def prepare(stack, auth):
        user = stack.user(auth)
        fields = {"key": user.apikey["key"]}
        return user.event(method, path.format_map(fields), body)

    prepare.__name__ = name
    stop(*auths)(prepare)


def _by_operator(name, method, suffix, body=None):
    def prepare(stack, auth):
        target = stack.user().enable().account
        return stack.user(auth, "admin").event(method, f"/admin/accounts/{target.id}{suffix}", body)

    prepare.__name__ = name
    stop()(prepare)


_simple("set_up", "POST", "/account/mfa", {"mfa": True})
_simple("status", "GET", "/account/mfa")
_simple("account", "GET", "/account")
_simple("whoami", "GET", "/whoami")
_simple("history", "GET", "/account/mfa/events")
_simple("create_key", "POST", "/apikeys", {"name": "new", "level": 2, "expiresIn": 60})
_simple("list_keys", "GET", "/apikeys")
_simple("read_key", "GET", "/apikeys/{key}")
_simple("delete_key", "DELETE", "/apikeys/{key}")
_simple("sign_out", "POST", "/signout", auths=["jwt"])
_by_operator("show", "GET", "")
_by_operator("show_history", "GET", "/events")
_by_operator("delete", "DELETE", "")
_by_operator("set_password", "POST", "/password", {"password": "another password"})
for _action in ("unlock", "reset-mfa", "block", "unblock"):
    _by_operator(_action, "POST", f"/{_action}")


@stop()
def confirm(stack, auth):
    user = stack.user(auth)
    body = {"mfa": True, "secret": user.set_up(), "token": user.code()}
    return user.event("POST", "/account/mfa", body)


@stop()
def disable(stack, auth):
    user = stack.user(auth).enable()
    body = {"mfa": False, "password": user.password, "token": user.code()}
    return user.event("POST", "/account/mfa", body)


@stop()
def verify(stack, auth):
    user = stack.user(auth).enable()
    return user.event("POST", "/account/mfa/verify", {"token": user.code()})


@stop()
def scratch_codes(stack, auth):
    user = stack.user(auth).enable()
    return user.event("POST", "/account/mfa/scratch-codes", {"token": user.scratch[0]})


@stop()
def add(stack, auth):
    user = stack.user(auth).enable()
    return user.event("POST", "/account/mfa/authenticators", {"type": "totp", "token": user.code()})


@stop()
def confirm_added(stack, auth):
    user = stack.user(auth)
    pending = user.post("/account/mfa/authenticators", type="totp")
    path = f"/account/mfa/authenticators/{pending['authenticator']['id']}/confirm"
    return user.event("POST", path, {"token": pyotp.TOTP(pending["mfa"]["secret"]).now()})


@stop()
def confirm_passkey(stack, auth):
    user = stack.user(auth)
    pending = user.post("/account/mfa/authenticators", type="passkey")
    path = f"/account/mfa/authenticators/{pending['authenticator']['id']}/confirm"
    return user.event(
        "POST", path, {"passkey": SoftPasskey(stack.url).create(pending["publicKey"])}
    )


@stop()
def rename(stack, auth):
    user = stack.user(auth)
    return user.event("PATCH", f"/account/mfa/authenticators/{user.add_totp()[0]}", {"name": "x"})


@stop()
def remove(stack, auth):
    user = stack.user(auth).enable()
    second, _ = user.add_totp(token=user.code())
    return user.event("DELETE", f"/account/mfa/authenticators/{second}", {"token": user.code()})


@stop()
def challenge(stack, auth):
    user = stack.user(auth)
    user.add_passkey()
    return user.event("POST", "/account/mfa/challenge")


@stop()
def change_password(stack, auth):
    user = stack.user(auth).enable()
    body = {"password": user.password, "newPassword": "another password", "token": user.code()}
    return user.event("POST", "/account/password", body)


@stop()
def create_account(stack, auth):
    admin = stack.user(auth, "admin")
    body = {
        "username": f"by-{admin.name}",
        "password": "a password",
        "email": f"by-{admin.name}@example.com",
    }
    return admin.event("POST", "/admin/accounts", body)


@stop()
def find_account(stack, auth):
    admin = stack.user(auth, "admin")
    return stack.event(
        "GET", f"/admin/accounts/{auth}?username={admin.name}", None, admin.authorization
    )


@stop("public")
def sign_in(stack, _):
    user = stack.user().enable()
    body = {"username": user.name, "password": user.password, "token": user.code()}
    return stack.event("POST", "/signin", body)


@stop("GET", "HEAD")
def key_set(stack, method):
    return stack.event(method, "/.well-known/jwks.json")


@stop("GET", "HEAD")
def signing_keys(stack, method):
    App(stack)
    return stack.event(method, "/oidc/jwks")


@stop("app")
def push(stack, _):
    flow = App(stack).prompt()
    return stack.event(*flow.app.form("/oidc/par", flow.fields))


@stop("app")
def first_factor(stack, _):
    return stack.event("POST", "/apps/token", {"subject": "new"}, App(stack).authorization)


@stop("app")
def renamed(stack, _):
    app = App(stack)
    app.first_factor()
    return stack.event(
        "POST", "/apps/token", {"subject": "ann", "username": "A"}, app.authorization
    )


def _on_app_user(name, method, path, body=None):
    def prepare(stack, _):
        app = App(stack, may_delete_users=True)
        token = app.first_factor(email="ann@example.com")["token"]
        order = {"name": "k", "level": 2, "expiresIn": 60}
        assert stack.send("POST", "/apikeys/jwt", order, f"Bearer {token}").status == 201
        return stack.event(method, path, body, app.authorization)

    prepare.__name__ = name
    stop("app")(prepare)


_on_app_user("read_user", "GET", "/apps/users?subject=ann")
_on_app_user("sign_out_user", "POST", "/apps/users/signout", {"subject": "ann"})
_on_app_user("delete_user", "DELETE", "/apps/users?subject=ann")


@stop("app")
def whoami_by_an_apps_token(stack, _):
    return stack.event("GET", "/whoami/jwt", None, f"Bearer {App(stack).first_factor()['token']}")


@stop("app")
def redeem(stack, _):
    tab = App(stack, mfa="optional").open()
    return stack.event(*tab.flow.exchange(tab.way_back))


@stop("GET", "POST")
def user_info(stack, method):
    token = App(stack).enrolled().tokens["access_token"]
    return stack.event(method, "/oidc/userinfo", None, f"Bearer {token}")


@stop("prompt")
def authorize(stack, _):
    return stack.event("GET", App(stack).prompt().link)


def _in_settings(name, method, path, body=lambda tab: None):
    def prepare(stack, _):
        app = App(stack, mfa="optional", remember_days=1)
        tab = app.open(scope="openid manage").enrol().enrol("passkey")
        sent, account = body(tab), app.account()
        return tab.event(
            method, path.format(id=(account.pending or account.authenticators[0]).id), sent
        )

    prepare.__name__ = name
    stop("prompt")(prepare)


def _new_code(tab):
    return {"token": tab.post("/account/mfa/scratch-codes")["scratchCodes"][0]}


def _unsaved_codes(tab):
    assert tab.post("/account/mfa/scratch-codes", receipt="r" * 32).status == 200
    return {"receipt": "r" * 32}


_in_settings("state", "GET", "")
_in_settings("finish", "POST", "/finish")
_in_settings("cancel", "POST", "/cancel")
_in_settings("status", "GET", "/account/mfa")
_in_settings("history", "GET", "/account/mfa/events")
_in_settings("challenge", "POST", "/account/mfa/challenge")
_in_settings("scratch_codes", "POST", "/account/mfa/scratch-codes")
_in_settings("verify", "POST", "/account/mfa/verify", _new_code)
_in_settings("disable", "POST", "/account/mfa", lambda tab: _new_code(tab) | {"mfa": False})
_in_settings("add", "POST", "/account/mfa/authenticators", lambda _: {"type": "totp"})
_in_settings("rename", "PATCH", "/account/mfa/authenticators/{id}", lambda _: {"name": "x"})
_in_settings("remove", "DELETE", "/account/mfa/authenticators/{id}")
_in_settings(
    "confirm_added",
    "POST",
    "/account/mfa/authenticators/{id}/confirm",
    lambda tab: {"token": pyotp.TOTP(tab.add()["mfa"]["secret"]).now()},
)
_in_settings("catch_up", "POST", "/catch-up", lambda _: {"receipt": "r" * 32})
_in_settings("codes_saved", "POST", "/codes-saved", _unsaved_codes)
_in_settings("remember", "POST", "/remember")
_in_settings("browsers", "GET", "/account/mfa/browsers")
_in_settings("forget_all", "DELETE", "/account/mfa/browsers")
_simple("browsers", "GET", "/account/mfa/browsers")
_simple("forget_all", "DELETE", "/account/mfa/browsers")


def _remembered(stack, account):
    def rule(account, now):
        remembered_browsers.add(account, None, 1, "", now)

    return stack.service.change(account, Actor("cli"), rule)[0].remembered.browsers[0].id


@stop("jwt", "key", "prompt")
def forget(stack, auth):
    if auth == "prompt":
        app = App(stack)
        tab = app.open(scope="openid manage").enrol()
        return tab.event("DELETE", f"/account/mfa/browsers/{_remembered(stack, app.account())}")
    user = stack.user(auth)
    return user.event("DELETE", f"/account/mfa/browsers/{_remembered(stack, user.account)}")


@stop("prompt")
def console(stack, _):
    app = App(stack, console=True)
    tab = app.open(scope="openid manage").enrol()
    stack.operator.edit(app.account(), None, None, "support")
    return tab.event("POST", "/console")


@stop()
def recover(stack, auth):
    return stack.staff(auth).event("POST", f"/admin/accounts/{stack.user().account.id}/recover")


@stop()
def edit(stack, auth):
    user = stack.user()
    return stack.staff(auth).event(
        "PATCH", f"/admin/accounts/{user.account.id}", {"username": f"x{user.name}"}
    )


@stop()
def directory(stack, auth):
    admin = stack.staff(auth)
    return stack.event("GET", f"/admin/directory/{auth}?q={admin.name}", None, admin.authorization)


@stop()
def report(stack, auth):
    return stack.staff(auth).event("GET", "/admin/report")


@stop()
def resync(stack, auth):
    user = stack.user().enable()
    body = {"token": user.code_at(20), "nextToken": user.code_at(21)}
    return stack.staff(auth).event("POST", f"/admin/accounts/{user.account.id}/resync", body)


@stop()
def remove_lost(stack, auth):
    account = stack.user().enable().account
    path = f"/admin/accounts/{account.id}/authenticators/{account.authenticators[0].id}"
    return stack.staff(auth).event("DELETE", path)


def _by_staff(name, method, path):
    def prepare(stack, auth):
        user = stack.user()
        stack.audit()
        return stack.staff(auth).event(
            method, path.format(id=user.account.id, key=user.apikey["key"])
        )

    prepare.__name__ = name
    stop()(prepare)


_by_staff("outcomes", "GET", "/admin/outcomes")
_by_staff("sign_out_another", "POST", "/admin/accounts/{id}/signout")
_by_staff("apps", "GET", "/admin/apps")
_by_staff("access", "GET", "/admin/accounts/{id}/access")
_by_staff("revoke_key", "DELETE", "/admin/accounts/{id}/apikeys/{key}")


@stop()
def events(stack, auth):
    admin = stack.staff(auth)
    stack.operator.unlock(stack.user().account)
    stack.audit()
    return stack.event(
        "GET", f"/admin/events/{auth}?type=accountUnlocked", None, admin.authorization
    )


@stop()
def locked(stack, auth):
    user, admin = stack.user().enable(), stack.staff(auth)
    for _ in range(5):
        user.verify("1")
    return stack.event("GET", f"/admin/directory/{auth}?locked=true", None, admin.authorization)


@stop("GET", "DELETE")
def keys_in_settings(stack, method):
    app = App(stack)
    order = {"name": "k", "level": 2, "expiresIn": 60}
    made = stack.send("POST", "/apikeys/jwt", order, f"Bearer {app.first_factor()['token']}")
    tab = app.open(scope="openid manage").enrol()
    return tab.event(method, "/apikeys" + f"/{made['apikey']['key']}" * (method == "DELETE"))


@stop("prompt")
def second_passkey(stack, _):
    tab = App(stack).open(scope="openid manage").enrol("passkey").enrol()
    return tab.event("POST", "/account/mfa/authenticators", {"type": "passkey", **_new_code(tab)})


@stop("health", "link", "token")
def duo(stack, step):
    app = DuoApp(stack)
    app.open()  # so that the user has an account, and a link makes one write
    if step == "token":
        return stack.event(*app.exchange(app.open().enrol().finish()))
    return stack.event(*app.health()) if step == "health" else stack.event("GET", app.link())
