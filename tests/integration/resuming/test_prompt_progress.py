"""Nobody loses work to the clock, a lost answer or a closed tab, and no thief gains by that."""

import html
import re
from urllib.parse import unquote

import pyotp
import pytest

from mfa_core.rules.prompt import prompts
from mfa_core.rules.resuming import resume_tokens
from tests.support.issuer import outsider
from tests.support.prompt import BACK, App, Tab, answer

ENDED = (401, "promptEnded")
RECEIPT = "r" * 32


@pytest.fixture
def app(stack):
    return App(stack)


def confirm(tab, pending, **more):
    path = f"/account/mfa/authenticators/{pending['authenticator']['id']}/confirm"
    return tab.post(path, token=pyotp.TOTP(pending["mfa"]["secret"]).now(), **more)


def losing_the_answer(tab):
    """The same browser, which keeps none of the cookies that it is sent."""
    return Tab(tab.flow, dict(tab.cookies))


def link_on(page):
    found = re.search(r'<p class="actions" ><a [^>]*href="([^"]*)"', page.text)
    return found and html.unescape(found[1])


def test_a_prompt_lasts_an_hour_from_each_step_and_four_in_all(app, clock):
    idle, slow, endless = app.open("a"), app.open("b"), app.open("c")
    clock.shift(prompts.IDLE_LIFETIME - 1)
    pending = slow.add()
    assert (idle.state["step"], endless.load().page.status) == ("enrol", 200)
    clock.shift(prompts.IDLE_LIFETIME - 1)
    assert idle.send("GET", "").outcome == ENDED
    assert confirm(slow, pending).status == 200
    assert slow.flow.claims(slow.finish())["acr"] == "aal2"
    for _ in range(3):
        assert endless.load().page.status == 200
        clock.shift(prompts.IDLE_LIFETIME - 1)
    assert endless.load().page.status == 400


def test_a_scanned_key_comes_back_only_in_the_browser_that_began_it(app, clock):
    cookies = {}
    scanned = app.open(cookies=cookies).add()
    assert "resume" not in scanned.json
    thief = app.open()
    thiefs = thief.add()
    assert thiefs["mfa"]["secret"] != scanned["mfa"]["secret"]
    assert app.open("bob", dict(cookies)).add()["mfa"]["secret"] != scanned["mfa"]["secret"]
    clock.shift(resume_tokens.LIFETIME - 1)
    later = app.open(cookies=cookies)
    later.add("passkey")
    assert later.add()["mfa"] == scanned["mfa"]
    assert scanned["mfa"]["secret"] not in str([cookies, app.stack.items()])

    thief = app.open(cookies=thief.cookies)
    assert thief.add()["mfa"] == thiefs["mfa"]  # and so he has the account's pending place
    assert confirm(later, scanned).status == 200
    assert [name.partition("-")[0] for name in cookies if not name.startswith("prompt")] == []
    assert confirm(thief, thiefs).outcome == ENDED
    assert confirm(app.open(cookies=thief.cookies), thiefs).outcome == (403, "wrongStep")


def test_a_key_comes_back_for_a_day_and_not_after_the_factors_have_changed(stack, clock):
    user = stack.user().enable()
    stolen, _ = user.add_totp(token=user.code())

    def begin(**more):
        return user.post("/account/mfa/authenticators", type="totp", token=user.code(), **more)

    def finish(pending):
        code = pyotp.TOTP(pending["mfa"]["secret"]).now()
        return user.confirm(pending, token=code, resume=pending["resume"])

    planted = begin()
    path = f"/account/mfa/authenticators/{stolen}"
    assert user.send("DELETE", path, {"token": user.code()}).status == 204
    assert (finish(planted).status, finish(planted)["setUpEnded"]) == (403, True)

    slow = begin()
    clock.shift(3600)
    assert finish(slow).status == 200
    path = f"/account/mfa/authenticators/{slow['authenticator']['id']}"
    assert user.send("DELETE", path, {"token": user.code()}).status == 204
    clock.shift(60)
    assert finish(slow).status == 403

    old, user = begin(), user.using("key")
    clock.shift(resume_tokens.LIFETIME)
    assert begin(resume=old["resume"])["mfa"] != old["mfa"]
    assert begin(resume="not.ours").status == 201


def test_whoever_spent_the_support_code_finishes_even_in_a_later_prompt(stack, app, clock):
    app.enrolled()
    code, cookies = stack.operator.recover(app.account())[1], {}
    assert app.open(cookies=cookies).verify(code).status == 200
    clock.shift(5 * 3600)
    assert app.open().state["step"] == "verify"
    copied, later = dict(cookies), app.open(cookies=cookies)
    assert later.flow.claims(later.enrol().finish())["amr"] == ["otp", "mfa", "support"]
    assert app.open(cookies=dict(copied)).state["step"] == "verify"
    stack.operator.recover(app.account())
    assert app.open(cookies=copied).state["step"] == "verify"


def test_a_prompt_that_is_open_during_a_recovery_takes_the_code_and_keeps_no_pass(stack, app):
    ann, caller, thief = app.enrolled(), app.open(), app.open(scope="openid manage")
    assert thief.post("/account/mfa/verify", token=ann.code(), receipt=RECEIPT).status == 200
    stack.operator.recover(app.account())
    code = stack.operator.recover(app.account())[1]
    assert thief.post("/catch-up", receipt=RECEIPT)["prompt"]["step"] == "verify"
    assert (thief.add().status, thief.post("/finish").status) == (403, 403)
    assert caller.verify(code).status == 200
    assert caller.flow.claims(caller.enrol().finish())["acr"] == "aal2"
    assert thief.send("GET", "").outcome == ENDED


def test_only_the_page_that_sent_a_factor_can_claim_it_when_the_answer_is_lost(stack, app):
    app.enrolled()
    code, tab = stack.operator.recover(app.account())[1], app.open()
    twin, other = losing_the_answer(tab), app.open()
    losing_the_answer(tab).post("/account/mfa/verify", token=code, receipt=RECEIPT)
    for who, receipt in ((twin, None), (twin, "x" * 32), (other, RECEIPT)):
        assert who.post("/catch-up", receipt=receipt)["prompt"]["step"] == "verify"
    assert tab.post("/catch-up", receipt="short").outcome == (400, "invalidReceipt")
    assert tab.post("/catch-up", receipt=RECEIPT)["prompt"]["step"] == "enrol"
    assert tab.flow.claims(tab.enrol().finish())["amr"] == ["otp", "mfa", "support"]


def test_scratch_codes_that_no_page_has_saved_are_offered_again(app):
    tab = app.open()
    pending = tab.add()
    tab.secret = pending["mfa"]["secret"]
    assert confirm(tab, pending, receipt=RECEIPT).status == 200
    later = app.open()
    assert (later.state["codesWanted"], later.post("/codes-saved").status) == (None, 403)
    later.verify(tab.code())
    assert later.state["codesWanted"] == "unsaved"
    assert later.post("/account/mfa/scratch-codes", receipt="n" * 32).status == 200
    assert tab.post("/codes-saved", receipt=RECEIPT).outcome == (400, "codesReplaced")
    assert later.post("/codes-saved", receipt="n" * 32).status == 200
    assert later.state["codesWanted"] is None


@pytest.mark.slow
def test_new_scratch_codes_are_offered_as_they_run_out(app):
    ann, wanted = app.enrolled(), []
    for code in ann.scratch:
        tab = app.open()
        tab.verify(code)
        wanted.append(tab.state["codesWanted"])
    assert wanted == [None] * 7 + ["few", "few", "none"]
    tab = app.open()
    assert (tab.state["scratchCodesLeft"], tab.post("/account/mfa/scratch-codes").status) == (
        None,
        403,
    )
    tab.verify(ann.code())
    assert len(tab.post("/account/mfa/scratch-codes")["scratchCodes"]) == 10


def test_a_lost_code_is_replaced_for_the_browser_that_passed(app):
    ann, tab = app.enrolled(), app.open()
    unpassed = losing_the_answer(tab)
    tab.verify(ann.code())
    lost = losing_the_answer(tab).finish()
    assert unpassed.load().page.status == 400
    way_back = tab.load().way_back
    assert (tab.flow.redeem(lost).status, tab.flow.redeem(way_back).status) == (400, 200)
    assert tab.load().page.status == 400


def test_a_page_that_cannot_go_on_leads_back_to_the_app(stack, app, clock):
    tab = app.open()
    assert link_on(tab.flow.browser().page) == "https://app.example/"
    clock.shift(prompts.IDLE_LIFETIME)
    way_out = link_on(tab.load().page)
    assert way_out.startswith(BACK)
    assert (answer(way_out)["error"], answer(way_out)["state"]) == ("access_denied", "s &=é")
    unpushed = f"/oidc/authorize?client_id={app.id}&redirect_uri=https://evil.example"
    assert link_on(stack.send("GET", unpushed)) == "https://app.example/"
    assert link_on(stack.send("GET", unpushed.replace(app.id, "unknown"))) is None


def test_only_a_local_stack_tells_the_developer_why(stack, app):
    event = stack.event("GET", f"/oidc/authorize?client_id={app.id}&response_type=code")
    assert "must push its request" in stack.handle(event).text
    event["requestContext"]["domainName"] = "mfa.example.com"
    assert "must push" not in stack.handle(event).text


@pytest.mark.parametrize(
    "header",
    [
        {"Sec-Purpose": "prefetch"},
        {"Sec-Purpose": "prefetch;prerender"},
        {"Purpose": "prefetch"},
        {"X-Moz": "prefetch"},
        {"X-Purpose": "preview"},
        {"Sec-Fetch-Dest": "iframe"},
        {"Sec-Fetch-Dest": "empty"},
    ],
    ids=str,
)
def test_only_a_browser_that_shows_the_page_claims_it(stack, header):
    flow = App(stack).prompt()
    ahead = Tab(flow, {}).load(**header)
    assert (ahead.page.status, ahead.cookies, link_on(ahead.page)) == (400, {}, "")
    assert Tab(flow, {}).load(**{"Sec-Fetch-Dest": "document"}).page.status == 200


def test_users_of_one_name_in_two_apps_can_be_told_apart(new_stack):
    stack = new_stack(MailFrom="mfa@example.com")
    for name in ("Shop", "Wiki"):
        tab = App(stack, name).open(email="ann@example.com", preferred_username="ann")
        label = f"ann ({name.lower()})"
        assert f"Serverless MFA:{label}?" in unquote(tab.add()["mfa"]["otpauth"])
        assert tab.add("passkey")["publicKey"]["user"]["name"] == tab.state["label"] == label
        tab.enrol()
        mail = [params for _, name, params in stack.spy.calls if name == "SendEmail"][-1]
        assert f"Account: {label}" in mail["Content"]["Simple"]["Body"]["Text"]["Data"]


def test_a_pass_ends_when_another_browser_removes_an_authenticator(stack, clock):
    app = App(stack, console=True)
    ann = app.enrolled()
    stack.operator.edit(app.account(), None, None, "admin")
    thief, owner = (app.open(scope="openid manage") for _ in range(2))
    thief.verify(ann.code())
    clock.shift(301)
    assert thief.post("/console").outcome == (403, "mfaTokenRequired")
    owner.verify(ann.scratch[0])
    stolen = app.account().authenticators[0].id
    owner.enrol()
    clock.shift(1)
    assert owner.send("DELETE", f"/account/mfa/authenticators/{stolen}").status == 204
    assert (thief.post("/finish").status, owner.post("/finish").status) == (403, 200)


def test_replacing_the_scratch_codes_ends_a_set_up_that_a_stolen_one_began(stack, clock):
    user = stack.user().enable()
    planted = user.post("/account/mfa/authenticators", type="totp", token=user.scratch[0])
    assert user.post("/account/mfa/scratch-codes", token=user.code()).status == 200
    clock.shift(900)
    code = pyotp.TOTP(planted["mfa"]["secret"]).now()
    assert user.confirm(planted, token=code, resume=planted["resume"]).status == 403


@pytest.mark.slow
@pytest.mark.parametrize("demand", [{}, {"max_age": "0"}])
def test_the_last_scratch_code_covers_new_ones_however_long_the_user_takes(app, clock, demand):
    ann = app.enrolled()
    for code in ann.scratch:
        tab = app.open(**demand)
        tab.verify(code)
    clock.shift(1800)
    assert tab.post("/account/mfa/scratch-codes").status == 200
    assert tab.post("/account/mfa/scratch-codes").status == 403


def test_a_recovery_is_finished_in_another_open_prompt_or_on_an_apps_own_screens(stack, app, clock):
    app.enrolled()
    cookies, code = {}, stack.operator.recover(app.account())[1]
    first, second = app.open(cookies=cookies), app.open(cookies=cookies)
    first.verify(code)
    assert second.state["step"] == "enrol"

    code = stack.operator.recover(app.account())[1]
    before = outsider(stack, app.first_factor()["token"])
    pending = before.post("/account/mfa/authenticators", type="totp", token=code)
    clock.shift(3600)
    later, typed = (
        outsider(stack, app.first_factor()["token"]),
        pyotp.TOTP(pending["mfa"]["secret"]).now(),
    )
    assert later.confirm(pending, token=typed).status == 403
    assert later.confirm(pending, token=typed, resume=pending["resume"]).status == 200


def test_a_receipt_lets_the_password_sign_in_again_only_during_its_recovery(stack, clock):
    user = stack.user().enable()
    code = stack.operator.recover(user.account)[1]
    assert user.sign_in(receipt=RECEIPT).status == 403
    assert user.sign_in(token=code, receipt=RECEIPT).status == 200
    assert (user.sign_in(receipt="x" * 32).status, user.sign_in(token=code).status) == (403, 401)
    assert user.sign_in(receipt=RECEIPT, password="wrong").status == 401
    user.token = user.sign_in(receipt=RECEIPT)["token"]
    user.enable()
    assert user.sign_in(receipt=RECEIPT).status == 403
    assert (
        user.sign_in(token=stack.operator.recover(user.account)[1], receipt=RECEIPT).status == 200
    )
    clock.shift(resume_tokens.LIFETIME)
    assert user.sign_in(receipt=RECEIPT).status == 403


def test_a_factor_that_finishes_is_caught_up_with_when_its_answer_is_lost(stack):
    app, receipt = App(stack), "r" * 32
    ann, tab = app.enrolled(), app.open()
    before = dict(tab.cookies)
    lost = tab.post("/account/mfa/verify", token=ann.code(), receipt=receipt, finish=True)[
        "location"
    ]
    tab.cookies = dict(before)
    assert tab.post("/catch-up", receipt="x" * 32)["prompt"]["step"] == "verify"
    assert (tab.post("/finish").status, tab.load().page.status) == (401, 200)
    assert tab.post("/catch-up", receipt=receipt)["prompt"]["step"] == "done"
    way_back = tab.load().way_back
    assert (tab.flow.redeem(lost).status, tab.flow.claims(way_back)["acr"]) == (400, "aal2")


def test_an_app_that_is_deleted_ends_a_prompt_within_seconds_and_its_code_at_once(stack):
    app = App(stack)
    ann, tabs = app.enrolled(), [app.open() for _ in range(3)]
    stack.registry.delete(app.record)
    assert tabs[0].verify(ann.scratch[0]).status == 200  # by the app as it was just read
    stack.clock.shift(5)
    assert tabs[1].verify(ann.scratch[1]).status == 401
    assert (tabs[0].post("/finish").status, tabs[2].add().status) == (401, 401)


def test_a_prompt_is_not_refused_by_an_older_reading_of_its_app(stack):
    app = App(stack)
    app.open()
    app.secret = stack.registry.give_secret(app.record, None, 0)
    stack.registry.save(app.record)
    shown = stack._invokers["PromptFunction"]
    stack.restart("PromptFunction")  # another instance takes the push
    flow = app.prompt()
    stack._invokers["PromptFunction"] = shown
    assert flow.browser().page.status == 200
