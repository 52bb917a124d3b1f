"""Each factor has its own time, and what it proved ends with its source, wherever that has gone."""

import pyotp
import pytest

from tests.support.issuer import outsider
from tests.support.prompt import App, claims

AUTHENTICATORS, MANAGE = "/account/mfa/authenticators", "openid manage"
NEEDS_PROOF, RECEIPT = (403, "mfaTokenRequired"), "r" * 32


@pytest.fixture
def app(stack):
    return App(stack, remember_days=1, console=True)


def remove_the_first(app, ann):
    """In another browser, which passes with a scratch code. Returns its prompt."""
    owner, stolen = app.open(scope=MANAGE), app.account().authenticators[0].id
    owner.verify(ann.scratch.pop())
    assert owner.enrol().send("DELETE", f"{AUTHENTICATORS}/{stolen}").status == 204
    return owner


def is_ended(app, tokens):
    """As the app's backend and its API find out."""
    proof, bearer = claims(tokens["id_token"])["proof"], f"Bearer {tokens['access_token']}"
    found = app.stack.send("GET", f"/apps/users?subject=ann&proof={proof}", None, app.authorization)
    status = app.stack.send("GET", "/oidc/userinfo", None, bearer).status
    assert status == (401 if found["proofEnded"] else 200)
    return found["proofEnded"]


def test_a_token_whose_authenticator_is_removed_is_a_first_factor_on_every_route(stack):
    owner, target = stack.staff(), f"/admin/accounts/{stack.user().account.id}"
    thief = outsider(stack, owner.sign_in(token=owner.code())["token"])
    stolen, passkey = owner.account.authenticators[0].id, owner.add_passkey()
    assert owner.send("DELETE", f"{AUTHENTICATORS}/{stolen}").status == 204
    attempts = [
        thief.post(f"{target}/recover"),
        thief.post(f"{target}/reset-mfa"),
        thief.post("/apikeys", name="k", level=9, expiresIn=60),
        thief.post(AUTHENTICATORS, type="totp"),
        thief.post("/account/mfa/scratch-codes"),
        thief.get("/account/mfa/events"),
        thief.post("/signout"),
    ]
    assert [each.outcome for each in attempts] == [NEEDS_PROOF] * len(attempts)
    assert (thief.get("/whoami")["aal"], owner.get("/whoami")["aal"]) == ("aal1", "aal2")
    thief.token = thief.post("/account/mfa/verify", passkey=passkey.get(thief.challenge()))["token"]
    assert thief.post(f"{target}/recover").status == 200


def test_a_second_removal_neither_revives_a_proof_nor_ends_the_first_removers(stack):
    owner = stack.staff()
    first = owner.account.authenticators[0].id
    thief = outsider(stack, owner.sign_in(token=owner.code())["token"])
    remover = outsider(stack, owner.sign_in(token=owner.code())["token"])
    (second, _), passkey = owner.add_totp(), owner.add_passkey()
    assert remover.send("DELETE", f"{AUTHENTICATORS}/{first}").status == 204
    answer = {"passkey": passkey.get(thief.challenge("proof"))}
    assert thief.send("DELETE", f"{AUTHENTICATORS}/{second}", answer).status == 204
    assert [each.get("/whoami")["aal"] for each in (thief, remover)] == ["aal1", "aal2"]


def test_a_removal_ends_a_code_an_access_token_and_an_apps_pass(app):
    ann = app.enrolled()
    waiting, by_scratch_code = app.open(), app.open()
    waiting.verify(ann.code()), by_scratch_code.verify(ann.scratch.pop())
    way_back, unharmed = waiting.finish(), by_scratch_code.flow.redeem(by_scratch_code.finish())
    assert not is_ended(app, ann.tokens)
    owner = remove_the_first(app, ann)
    assert waiting.flow.redeem(way_back).outcome == (400, "invalid_grant")
    own = owner.flow.redeem(owner.finish())
    assert [is_ended(app, each) for each in (ann.tokens, unharmed, own)] == [True, False, False]


def test_a_removal_ends_the_pass_of_a_remembered_browser(app):
    ann = app.enrolled()
    skipped = app.open(cookies=app.open().remembered(ann.code()))
    tokens = skipped.flow.redeem(skipped.way_back)
    assert not is_ended(app, tokens)
    remove_the_first(app, ann)
    assert is_ended(app, tokens)


def test_a_removal_ends_a_console_that_a_prompt_opened(stack, app):
    ann, thief = app.enrolled(), app.open(scope=MANAGE)
    stack.operator.edit(app.account(), None, None, "admin")
    thief.verify(ann.code())
    console = outsider(stack, thief.post("/console")["signIn"])
    assert console.get("/admin/report").status == 200
    remove_the_first(app, ann)
    assert console.get("/admin/report").status == 403


def test_new_scratch_codes_end_what_the_old_ones_proved(app):
    ann, thief, owner = app.enrolled(), app.open(), app.open(scope=MANAGE)
    thief.verify(ann.scratch[0]), owner.verify(ann.scratch[1])
    assert owner.post("/account/mfa/scratch-codes").status == 200
    assert (thief.state["step"], owner.state["step"]) == ("verify", "settings")


def test_a_code_renews_no_passkey_for_a_step_up_or_the_console(new_stack):
    stack = new_stack(RequirePasskey="operators")
    app = App(stack, console=True)
    ann, settings = app.enrolled(), app.open(scope=MANAGE)
    settings.verify(ann.code())
    passkey, step_up = settings.enrol("passkey").passkey, app.open(acr_values="phr")
    stack.operator.edit(app.account(), None, None, "admin")
    step_up.use(passkey)
    stack.clock.shift(3000)
    assert (step_up.verify(ann.code()).status, step_up.post("/finish").status) == (200, 403)
    settings.verify(ann.code())
    console = outsider(stack, settings.post("/console")["signIn"])
    assert console.get("/admin/report").outcome == (403, "passkeyRequired")


def test_an_app_is_told_the_time_of_the_passkey_that_it_required(stack, app):
    ann, strict = app.enrolled(), App(stack, users=app.record.users, require_passkey=True)
    tab = strict.open(scope=MANAGE)
    tab.verify(ann.code())
    tab.enrol("passkey").verify(ann.code())
    (passkey,) = app.account().of_type("passkey")
    assert tab.flow.claims(tab.finish())["auth_time"] == passkey.created_at


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["block", "set_password", "sign out"])
def test_what_ends_sign_ins_ends_the_receipt(stack, ending):
    user = stack.user().enable()
    code = stack.operator.recover(user.account)[1]
    user.token = user.sign_in(token=code, receipt=RECEIPT)["token"]
    if ending == "block":
        stack.operator.unblock(stack.operator.block(user.account))
    elif ending == "set_password":
        stack.operator.set_password(user.account, user.password)
    else:
        assert user.post("/signout").status == 200
    assert user.sign_in(receipt=RECEIPT).outcome == NEEDS_PROOF


def test_outside_a_recovery_no_cookie_takes_a_factor_to_another_prompt(app):
    ann, tab = app.enrolled(), app.open()
    tab.post("/account/mfa/verify", token=ann.code(), receipt=RECEIPT)
    session = claims(next(iter(tab.cookies.values())))["sid"]
    forged = {f"recovery-{app.account().id.replace('-', '')}": session + RECEIPT}
    assert app.open(cookies=forged).state["step"] == "verify"


def test_a_proof_that_no_token_had_is_refused(stack, app):
    app.enrolled()
    reply = stack.send("GET", "/apps/users?subject=ann&proof=x", None, app.authorization)
    assert reply.outcome == (400, "invalidProof")


def test_new_scratch_codes_end_a_set_up_and_a_remembered_browser_that_the_old_ones_allowed(app):
    ann, thief, owner = app.enrolled(), app.open(scope=MANAGE), app.open(scope=MANAGE)
    stolen, own = app.open().remembered(ann.scratch[0]), app.open().remembered(ann.code())
    thief.verify(ann.scratch[1]), thief.add(), owner.verify(ann.code())
    assert owner.post("/account/mfa/scratch-codes").status == 200
    assert [app.open(cookies=each).page.status for each in (stolen, own)] == [200, 303]
    assert app.account().pending is None


def test_a_thief_who_replaced_the_scratch_codes_first_is_cut_off_all_the_same(stack):
    owner = stack.user().enable()
    thief = outsider(stack, owner.sign_in(token=owner.scratch[0])["token"])
    assert thief.post("/account/mfa/scratch-codes").status == 200
    assert thief.get("/whoami")["aal"] == "aal2"
    assert owner.post("/account/mfa/scratch-codes", token=owner.code()).status == 200
    assert thief.get("/whoami")["aal"] == "aal1"


def test_the_token_that_turned_mfa_on_ends_with_the_authenticator_that_it_enrolled(stack):
    first = stack.user(role="admin").enable()
    owner = outsider(stack, first.sign_in(token=first.code())["token"])
    spare, _ = owner.add_totp()[0], owner.add_passkey()
    for removed, outcome in ((spare, 201), (first.account.authenticators[0].id, NEEDS_PROOF)):
        assert owner.send("DELETE", f"{AUTHENTICATORS}/{removed}").status == 204
        assert first.post("/apikeys", name="k", level=9, expiresIn=60).outcome == outcome


def test_in_a_recovery_an_earlier_resume_of_the_same_set_up_confirms_it(stack, app):
    app.enrolled()
    code, user = (
        stack.operator.recover(app.account())[1],
        outsider(stack, app.first_factor()["token"]),
    )
    user.token = user.verify(code)["token"]
    pending = user.post(AUTHENTICATORS, type="totp")
    user.post(AUTHENTICATORS, type="totp", resume=pending["resume"])
    later, typed = (
        outsider(stack, app.first_factor()["token"]),
        pyotp.TOTP(pending["mfa"]["secret"]),
    )
    assert later.confirm(pending, token=typed.now(), resume=pending["resume"]).status == 200


def test_remembering_a_browser_again_ends_nothing(app):
    ann = app.enrolled()
    cookies = app.open().remembered(ann.code())
    skipped = app.open(cookies=cookies)
    tokens = skipped.flow.redeem(skipped.way_back)
    app.open(cookies=cookies, max_age="0").remembered(ann.code())
    assert not is_ended(app, tokens)
