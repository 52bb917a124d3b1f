"""Duo's protocol: the clients' differences, what is refused, and the life of its secrets."""

import json
import time
from urllib.parse import urlencode

import pytest
import urllib3

from mfa_core.errors import Invalid
from mfa_tools.stack import bulk
from mfa_tools.stack.census import Census
from tests.support import commands
from tests.support.duo import HEALTH, TOKEN, DuoApp
from tests.support.prompt import BACK, FORM, App, answer


@pytest.fixture
def app(stack):
    return DuoApp(stack, remember_days=1)


def test_the_java_clients_requests_pass_and_it_finds_all_that_it_reads(stack, app):
    hour = int(time.time()) + 3600
    healthy = stack.send(*app.health(app.assertion(HEALTH, exp=hour)))
    assert healthy.json == {"stat": "OK", "response": {"timestamp": int(time.time())}}
    assert (app.id[:2], len(app.id), len(app.secret), (app.id + app.secret).isalnum()) == (
        "DI",
        20,
        40,
        True,
    )
    way_back = app.open("Ann", iss=None, aud=None, exp=hour, state="s" * 1024).enrol().finish()
    assert (list(answer(way_back)), answer(way_back)["state"]) == (
        ["duo_code", "state"],
        "s" * 1024,
    )
    reply = app.redeem(way_back)
    assert sorted(reply.json) == ["access_token", "expires_in", "id_token", "token_type"]
    claims = app.claims(reply)
    assert (claims["sub"], claims["preferred_username"], claims["auth_result"]["status"]) == (
        "Ann",
        "Ann",
        "allow",
    )
    context = claims["auth_context"]
    assert (context["factor"], context["user"]["name"], context["application"]["key"]) == (
        "passcode",
        "Ann",
        app.id,
    )


def test_the_php_clients_multipart_form_and_the_python_clients_query_pass(stack, app):
    ann = app.open().enrol()
    body, kind = urllib3.encode_multipart_formdata(app.grant(ann.finish()) | {"client_id": app.id})
    assert stack.send("POST", TOKEN, body, None, {"Content-Type": kind}).status == 200
    assert stack.send("POST", TOKEN, body[:90] + b"\xff", None, {"Content-Type": kind}).status in (
        400,
        401,
    )
    tab = app.follow(app.link(app.request(use_duo_code_attribute=False), nonce="n" * 16))
    tab.verify(ann.code())
    way_back = tab.finish()
    reply = stack.send("POST", f"{TOKEN}?{urlencode(app.grant(way_back))}", None, None, {})
    assert ("code" in answer(way_back), app.claims(reply)["nonce"]) == (True, "n" * 16)


def test_a_redirect_uri_may_have_a_query_of_its_own(app):
    uri = f"{BACK}?tab_id=a-1&session_code=x%2Fy"
    way_back = app.open(redirect_uri=uri).enrol().finish()
    assert way_back.startswith(f"{uri}&duo_code=")
    assert [app.redeem(way_back, redirect_uri=each).status for each in (BACK, uri)] == [400, 200]


@pytest.mark.slow
@pytest.mark.parametrize("typed", ["ANN", " ann\u00a0", "\uff41nn", "a\u200bnn"])
def test_a_name_is_one_user_however_it_is_typed(stack, app, typed):
    ann = app.open("Ann").enrol()
    tab = app.open(typed)
    assert (tab.state["step"], tab.verify(ann.code()).status) == ("verify", 200)
    assert app.claims(app.redeem(tab.finish()))["preferred_username"] == typed
    assert stack.operator.find_outside(typed, app.record.users).mfa_enabled


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"secret": "x" * 40},
        {"algorithm": "HS256"},
        {"algorithm": "none"},
        {"exp": 1},
        {"exp": None},
        {"exp": float("nan")},
        {"exp": 2**40},
        {"iss": "another"},
        {"aud": "https://api-1.duosecurity.com"},
    ],
    ids=str,
)
def test_what_is_wrongly_signed_is_refused_everywhere(stack, app, change):
    link = stack.send("GET", app.link(app.request(**change)))
    assert (link.status, "Location" in link.headers) == (400, False)
    health = stack.send(*app.health(app.assertion(HEALTH, **change)))
    assert (health.status, health["stat"], health["message"]) == (401, "FAIL", "invalid_client")
    assert health["message_detail"]
    way_back = app.open().enrol().finish()
    assert app.redeem(way_back, client_assertion=app.assertion(TOKEN, **change)).status == 401


@pytest.mark.parametrize(
    "change",
    [
        *(
            {"redirect_uri": uri}
            for uri in ("https://other.example/back", f"{BACK}/x", f"{BACK}x?a=1")
        ),
        *({"redirect_uri": f"{BACK}?{query}"} for query in ("state=1", "a#b", "a\r\nb: c")),
        {"redirect_uri": [BACK]},
        {"state": "short"},
        {"duo_uname": " \u200b"},
        {"duo_uname": 7},
        {"client_id": "D" * 20},
        {"response_type": "token"},
    ],
    ids=str,
)
def test_a_link_with_a_wrong_claim_leads_nowhere(stack, app, change):
    reply = stack.send("GET", app.link(app.request(**change)))
    assert (reply.status, "Location" in reply.headers) == (400, False)


def test_a_link_opens_one_prompt_for_one_browser_and_never_again(stack, app):
    request = app.request(exp=time.time() + 3600)
    head, body, signature = request.split(".")
    altered = ".".join((head, app.request("bob").split(".")[1], signature))
    assert stack.send("GET", app.link(altered)).status == 400
    first = app.follow(app.link(request))
    assert app.follow(app.link(request), first.cookies).page.status == 200
    for link in (app.link(request), app.link(request, nonce="another")):
        assert app.follow(link).page.status == 400
    assert app.redeem(first.enrol().finish()).status == 200
    stack.clock.shift(3000)
    assert app.follow(app.link(f"{head}.{body}.{signature}")).page.status == 400
    kept = [
        int(i["expires"]["N"]) for i in stack.items() if app.id in str(i) and "PROMPT#" in str(i)
    ]
    assert (len(kept), kept[0] > time.time() + 660) == (1, True)  # so that the TTL does not free it


def test_no_code_or_secret_crosses_between_apps_or_protocols(stack, app):
    other, plain = DuoApp(stack, users=app.record.users), App(stack)
    way_back, tab = app.open().enrol().finish(), plain.open().enrol()
    plain_way_back = tab.finish()
    assert other.redeem(way_back).outcome == (400, "invalid_grant")
    assert app.redeem(plain_way_back).outcome == (400, "invalid_grant")
    assert tab.flow.redeem(way_back.replace("duo_code", "code")).outcome == (400, "invalid_grant")
    for secret in (app.secret, f"duo${app.secret}"):
        as_plain = App.known(stack, app.id, secret)
        assert (as_plain.prompt().pushed.status, as_plain.first_factor().status) == (401, 401)
    vars(other).update(id=plain.id, secret=plain.secret)
    assert (stack.send(*other.health()).status, stack.send("GET", other.link()).status) == (
        401,
        400,
    )

    ours = app.redeem(way_back).json
    oidc = tab.flow.redeem(plain_way_back).json
    tokens = [
        ours["id_token"],
        app.request(),
        app.assertion(TOKEN),
        oidc["id_token"],
        oidc["access_token"],
    ]
    for token in (*tokens, stack.user().token, plain.first_factor()["token"]):
        assert stack.send(*app.health(token)).status == 401
    assert stack.send("GET", app.link(ours["id_token"])).status == 400
    for token in (ours["id_token"], ours["access_token"]):
        assert stack.send("GET", "/whoami/jwt", None, f"Bearer {token}").status == 401


def test_a_cancel_a_block_and_an_unpassed_prompt_yield_no_token(stack, app):
    ann = app.open().enrol()
    way_back, waiting = ann.finish(), app.open()
    assert waiting.post("/finish").status == 403
    cancelled = waiting.post("/cancel")["location"]
    stack.operator.block(stack.operator.find_outside("ann", app.record.users))
    blocked = app.open().way_back
    assert [sorted(answer(each)) for each in (cancelled, blocked)] == [
        ["error", "error_description", "state"]
    ] * 2
    assert [app.redeem(each).status for each in (cancelled, blocked, way_back)] == [400] * 3


def test_remembered_browsers_recovery_and_the_history_apply(stack, app):
    def factor(way_back):
        return app.claims(app.redeem(way_back))["auth_context"]["factor"]

    ann = app.open().enrol()
    cookies = app.open().remembered(ann.code())
    assert factor(app.open(cookies=cookies).way_back) == "remembered_device"
    account, code = stack.operator.recover(stack.operator.find_outside("ann", app.record.users))
    tab = app.open(cookies=cookies)
    assert tab.verify(code).status == 200
    assert factor(tab.enrol("passkey").finish()) == "bypass_code"
    stack.audit()
    (last,), _ = stack.service.history.page(account.id, 1, None, 0)
    assert last["actor"]["appName"] == app.record.name


@pytest.mark.slow
def test_a_duo_apps_secrets_are_sealed_and_follow_rotations_and_an_export(new_stack, tmp_path):
    stack = new_stack()
    mfa, app = commands.on(stack, tmp_path), DuoApp(stack)
    first = app.secret

    def works(secret):
        return app.stack.send(*app.health(app.assertion(HEALTH, secret))).status == 200

    second = mfa("app", "rotate-secret", app.id, "--overlap", "90000", "--json").json["app"][
        "clientSecret"
    ]
    assert (len(second), first in str(stack.items()), second in str(stack.items())) == (
        40,
        False,
        False,
    )
    mfa("keys", "rotate")
    stack.clock.shift(50_000)
    assert [mfa("keys", *step).status for step in (["reencrypt"], ["retire", "--yes"])] == [0, 0]
    stack.clock.shift(400)
    assert (works(first), works(second)) == (True, True)

    assert mfa("export", tmp_path / "all.jsonl", "--yes").status == 0
    app.stack = new_stack()
    there = commands.on(app.stack, tmp_path)
    there("import", tmp_path / "all.jsonl")
    assert (works(first), works(second), second in str(app.stack.items())) == (True, True, False)
    stack.clock.shift(40_000)
    assert (works(first), works(second)) == (False, True)
    assert f"health check passes for {app.record.name}" in there("smoke").out


def test_a_team_keeps_its_id_and_secret_and_its_imported_users_have_no_case(
    stack, tmp_path, monkeypatch
):
    mfa, app = commands.on(stack, tmp_path), DuoApp(stack)
    vars(app).update(id="DIWJ8X6AEYOR5OMC6TQ1", secret="k" * 40)
    create = "app", "create", "Wiki", "--duo", "--redirect-uri", BACK, "--secret-stdin", "--json"
    assert "20 letters" in mfa(*create, "--client-id", "short", stdin=app.secret).mistake
    assert "40 characters" in mfa(*create, "--client-id", app.id, stdin="k" * 39).mistake
    made = mfa(*create, "--client-id", app.id, stdin=app.secret + "\n")
    assert ("apiHost" in made.json["app"], app.secret in made.out) == (True, False)

    (file := tmp_path / "users.csv").write_text(
        "username,totp\nAnn.Lee,JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP\n"
    )
    assert mfa("import", file, "--users", "wiki", "--subject-column", "username").status == 0
    assert app.open("ANN.lee").state["step"] == "verify"
    assert mfa("account", "show", "ANN.LEE", "--subject", "--users", "wiki").status == 0

    monkeypatch.setenv("WIKI_SECRET", app.secret)
    declared = {"name": "Wiki", "duo": True, "redirect_uris": [BACK], "secret_env": "WIKI_SECRET"}
    (file := tmp_path / "apps.toml").write_text(
        "[[app]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in declared.items())
    )
    assert "Wiki: unchanged" in mfa("app", "apply", file).out
    monkeypatch.setenv("WIKI_SECRET", "n" * 40)
    assert "secret: replaced" in mfa("app", "apply", file).out
    for secret in (app.secret, "n" * 40):
        fields = urlencode({"client_assertion": app.assertion(HEALTH, secret)}).encode()
        assert stack.send("POST", HEALTH, fields, None, FORM).status == 200


def test_spellings_that_java_and_ldap_take_for_one_name_are_one_user(app):
    app.open("Jim Li").enrol()
    for typed in ("j\u0131m li", "J\u0130M LI", "jim  li"):
        assert app.open(typed).state["step"] == "verify"


def test_a_crafted_multipart_header_costs_no_time(stack):
    body = b"--b\r\nContent-Disposition: form-data" + b";" * 60_000 + b"\r\n\r\nx\r\n--b--"
    start = time.process_time()
    reply = stack.send(
        "POST", HEALTH, body, None, {"Content-Type": "multipart/form-data; boundary=b"}
    )
    assert (reply.status, time.process_time() - start < 2) == (401, True)


def test_no_other_app_inherits_a_deleted_duo_apps_users(stack, app):
    stack.registry.delete(app.record)
    with pytest.raises(Invalid, match="even once it is deleted"):
        App(stack, app.record.name)
    assert DuoApp(stack, users=app.record.users).record.duo


def test_a_duo_app_takes_no_set_in_which_it_would_miss_a_user(stack, tmp_path, monkeypatch):
    plain = App(stack)
    plain.enrolled("Ann")
    with pytest.raises(Invalid, match="only with other Duo apps"):
        DuoApp(stack, users=plain.record.users)
    with pytest.raises(Invalid, match="only with other Duo apps"):
        App(stack, users=DuoApp(stack).record.users)
    stack.registry.delete(plain.record)
    with pytest.raises(Invalid, match="would know as 'ann'"):
        DuoApp(stack, users=plain.record.users)
    # The command, on a table that is too large for one page, and without a scan.
    monkeypatch.setattr(Census, "_first_page", ([plain.account("Ann")], False))
    monkeypatch.setattr(bulk, "scan", None)
    options = "--duo", "--users", plain.record.users, "--redirect-uri", "https://wiki.example/back"
    refused = commands.on(stack, tmp_path)("app", "create", "Wiki2", *options)
    assert "would know as 'ann'" in refused.mistake


def test_reencrypt_names_an_app_whose_secret_is_damaged(new_stack, tmp_path):
    stack = new_stack()
    mfa, app = commands.on(stack, tmp_path), DuoApp(stack)
    stored = stack.registry.find(app.id)
    stored.duo_secrets = [each[:-8] + "A" * 8 for each in stored.duo_secrets]
    stack.registry.save(stored)
    assert repr(stored.name) in mfa("keys", "reencrypt").mistake
    mfa("app", "rotate-secret", app.id)
    assert mfa("keys", "reencrypt").status == 0
