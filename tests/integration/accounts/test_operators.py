"""Operators' routes."""

import pytest

from tests.support import commands

TOO_LOW = (403, "insufficientAccessLevel")
SUPPORT = [("GET", ""), ("GET", "/events"), ("POST", "/unlock"), ("POST", "/reset-mfa")]
ADMIN = [("POST", "/block"), ("POST", "/unblock"), ("POST", "/password"), ("DELETE", "")]


@pytest.fixture
def admin(stack, auth):
    return stack.user(auth, "admin")


def act(operator, target, method, action):
    body = None if method == "GET" else {"password": "set by an operator"}
    return operator.send(method, f"/admin/accounts/{target.account.id}{action}", body)


@pytest.mark.slow
def test_names_and_addresses_are_unique_in_any_case(admin):
    def create(username, email=None, **rest):
        return admin.post(
            "/admin/accounts",
            **{"username": username, "email": email, "password": "a password"} | rest,
        )

    name = f"Zoë-{admin.name}"
    made = create(name, f"z-{admin.name}@example.com", role="support")
    assert (made.status, made["account"]["role"]) == (201, "support")
    assert create(name.upper()).outcome == (409, "usernameTaken")
    assert create(name.replace("ë", "e\u0308")).outcome == (409, "usernameTaken")
    assert create(f"z-{admin.name}@example.com").outcome == (409, "usernameTaken")
    assert create(f"{name}2", f"Z-{admin.name}@Example.com").outcome == (409, "emailTaken")
    assert create(f"{name}2").status == 201
    assert create("a\r\nb").outcome == (400, "invalidUsername")
    assert create("n", "a@b.c\nBcc: x@y.z").outcome == (400, "invalidEmail")
    assert create("n", role="root").outcome == (400, "invalidRole")
    assert create("n", password="short").outcome == (400, "invalidPassword")


@pytest.mark.slow
def test_each_action_needs_its_level_and_reaches_no_higher(stack, auth):
    user, support, admin = (stack.user(auth, role) for role in ("user", "support", "admin"))
    for action in SUPPORT + ADMIN:
        assert act(user, stack.user(), *action).outcome == TOO_LOW
        assert act(support, admin, *action).outcome == TOO_LOW
        assert (act(support, stack.user(), *action).status < 300) == (action in SUPPORT)
    assert support.get("/admin/accounts", f"?username={admin.name}").outcome == TOO_LOW


def test_an_operator_cannot_go_around_their_own_second_factor(admin):
    admin.enable()
    for action in SUPPORT[2:] + ADMIN:
        assert act(admin, admin, *action).outcome == TOO_LOW
    assert act(admin, admin, "GET", "")["mfa"]["enabled"]


@pytest.mark.slow
def test_unlock_clears_both_counts(stack, admin):
    user = stack.user().enable()
    for _ in range(5):
        user.verify("1")
        user.sign_in(password="a guess")
    shown = admin.get("/admin/accounts", f"?username={user.name}")
    assert shown["mfa"]["lockedUntil"] == shown["account"]["signInLockedUntil"] is not None
    act(admin, user, "POST", "/unlock")
    assert user.sign_in(token=user.code_at(1)).outcome == 200


def test_reset_turns_mfa_off_and_ends_sign_ins(stack, admin):
    user = stack.user().enable()
    assert act(admin, user, "POST", "/reset-mfa")["mfa"]["scratchCodesLeft"] == 0
    assert (user.get("/account").status, user.sign_in().status) == (401, 200)


def test_setting_a_password_does_not_skip_mfa(stack, admin):
    user = stack.user().enable()
    act(admin, user, "POST", "/password")
    assert (user.get("/account").status, user.sign_in().status) == (401, 401)
    assert user.sign_in(password="set by an operator").outcome == (403, "mfaTokenRequired")


@pytest.mark.slow
def test_a_blocked_account_gets_nowhere(stack, admin):
    user = stack.user().enable()
    code = user.code()
    act(admin, user, "POST", "/block")
    for reply in (user.get("/account"), user.using("key").get("/whoami"), user.sign_in(token=code)):
        assert reply.outcome == (403, "accountBlocked")
    assert user.sign_in(password="a guess").outcome == (401, "signInFailed")
    act(admin, user, "POST", "/unblock")
    assert (user.get("/account").status, user.sign_in(token=code).status) == (401, 200)


def test_each_action_is_audited_with_its_actor(stack, admin):
    user = stack.user()
    for action in SUPPORT[2:] + ADMIN[:3]:
        act(admin, user, *action)
    stack.audit()
    events = act(admin, user, "GET", "/events")["events"][:5]
    types = ["passwordSet", "accountUnblocked", "accountBlocked", "mfaReset", "accountUnlocked"]
    assert [event["type"] for event in events] == types
    actor = {"type": "account", "id": admin.account.id, "name": admin.name}
    actor |= {"apikey": admin.apikey["key"]} if admin.auth == "key" else {}
    assert [event["actor"] for event in events] == [actor] * 5


@pytest.mark.slow
def test_delete_removes_keys_names_and_history(stack, admin):
    user = stack.user().enable()
    for _ in range(15):  # more history than one batch deletes
        user.verify(user.code())
        user.verify("1")
    account_id = user.account.id
    assert act(admin, user, "DELETE", "").outcome == 204
    stack.audit()
    assert account_id not in str(stack.items())
    assert [each.get("/account").status for each in (user, user.using("key"))] == [401, 401]
    assert admin.get(f"/admin/accounts/{account_id}").outcome == (404, "notFound")
    assert stack.user(name=user.name).account.id != account_id


@pytest.mark.slow
def test_a_reason_for_creating_an_account_or_a_key_reaches_the_history(stack, tmp_path):
    mfa, login = commands.on(stack, tmp_path), {"username": "by-route", "password": "a password"}
    made = stack.user(role="admin").post("/admin/accounts", reason="hired", **login)
    assert made.status == 201
    mfa("account", "create", "by-command", "--reason", "hired", stdin="a password")
    key = mfa("apikey", "create", "by-command", "--reason", "CI", "--json").json["apikey"]["key"]
    mfa("apikey", "revoke", key, "--reason", "leak", "--yes")
    stack.audit()
    for name, reasons in (("by-route", ["hired"]), ("by-command", ["leak", "CI", "hired"])):
        events = mfa("account", "history", name, "--json").json["events"]
        assert [each["actor"]["reason"] for each in events] == reasons
