"""Requests at the same moment, from separate processes, against one serialised moto."""

import multiprocessing
import time
from collections import Counter

import pytest

from tests.support import racer
from tests.support.duo import DuoApp
from tests.support.prompt import App

pytestmark = pytest.mark.slow
WORKERS = 32
VERIFY = "/account/mfa/verify"


@pytest.fixture(scope="module")
def pool(shared_stack):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        [
            "mfa_core.http.account.mfa",
            "mfa_core.http.account.signin",
            "mfa_core.http.prompt.steps",
            "webauthn",
            "tests.support.racer",
        ]
    )
    arguments = shared_stack.functions, shared_stack.cloud.endpoint, context.Barrier(WORKERS)
    with context.Pool(WORKERS, racer.start, arguments) as workers:
        yield workers


@pytest.fixture
def race(stack, pool):
    def run(events):
        """Every worker takes its share, and all start together. Counts the statuses."""
        jobs = [(stack.gateway.routes[event["routeKey"]], event) for event in events]
        shares = [(time.time(), jobs[index::WORKERS]) for index in range(WORKERS)]
        done = pool.starmap_async(racer.run, shares, chunksize=1).get(timeout=300)
        return Counter(status for share in done for status in share)

    return run


@pytest.mark.parametrize("factor", ["totp", "scratch", "passkey"])
def test_of_32_requests_with_one_right_answer_exactly_one_succeeds(stack, race, factor):
    user = stack.user().enable()
    passkey = user.add_passkey(token=user.code())
    body = {
        "totp": {"token": user.code()},
        "scratch": {"token": user.scratch[0]},
        "passkey": {"passkey": passkey.get(user.challenge(), counter=0)},
    }[factor]
    statuses = race([user.using(auth).event("POST", VERIFY, body) for auth in ("jwt", "key") * 16])
    assert statuses == {200: 1, 403: 10, 429: 21}  # ten replays are free
    assert user.account.step_up_failures.codes == 0


def test_of_200_wrong_codes_at_once_at_most_five_get_a_verdict(stack, race):
    user = stack.user().enable()
    guess = {
        "token": user.wrong_code(),
        "username": user.name,
        "password": user.password,
        "mfa": False,
    }
    ways = [
        user.using(a).event("POST", p, guess)
        for a in ("jwt", "key")
        for p in (VERIFY, "/account/mfa")
    ]
    statuses = race([*ways, stack.event("POST", "/signin", guess)] * 40)
    assert (statuses[401] + statuses[403], statuses[429]) == (5, 195)
    assert user.account.step_up_failures.codes == 5


@pytest.mark.parametrize("known", [True, False])
def test_of_32_wrong_passwords_at_once_at_most_five_get_a_verdict(stack, race, known):
    body = {"username": stack.user().name if known else "nobody", "password": "a guess"}
    statuses = race([stack.event("POST", "/signin", body)] * 32)
    assert statuses == {401: 5, 429: 27}


def test_of_32_accounts_claiming_one_name_exactly_one_is_made(stack, race):
    admin = stack.user(role="admin")
    bodies = [
        {"username": "Wanted", "email": f"{n}@example.com", "password": "a password"}
        for n in range(32)
    ]
    before = sum(not item["pk"]["S"].startswith("HISTORY") for item in stack.items())
    statuses = race([admin.event("POST", "/admin/accounts", body) for body in bodies])
    assert statuses == {201: 1, 409: 31}
    assert sum(not item["pk"]["S"].startswith("HISTORY") for item in stack.items()) == before + 5


def test_of_32_exchanges_of_one_code_exactly_one_gets_tokens(stack, race):
    tab = App(stack).open().enrol()
    statuses = race([stack.event(*tab.flow.exchange(tab.finish()))] * 32)
    assert statuses == {200: 1, 400: 31}


def test_of_32_browsers_that_open_one_link_exactly_one_gets_the_prompt(stack, race):
    assert race([stack.event("GET", App(stack).prompt().link)] * 32) == {200: 1, 400: 31}


def test_of_200_guesses_over_many_prompts_five_get_a_verdict(stack, race):
    app = App(stack)
    app.enrolled()
    guesses = [app.open().event("POST", VERIFY, {"token": "0"}) for _ in range(40)]
    statuses = race(guesses * 5)
    assert statuses == {403: 5, 429: 195}
    assert app.account().step_up_failures.codes == 5


def test_of_32_requests_with_one_support_code_exactly_one_succeeds(stack, race):
    user = stack.user().enable()
    body = {"username": user.name, "password": user.password}
    body["token"] = stack.operator.recover(user.account)[1]
    statuses = race([stack.event("POST", "/signin", body)] * 32)
    assert statuses == {200: 1, 401: 10, 429: 21}


def test_of_200_guesses_at_a_support_code_five_get_a_verdict(stack, race):
    app = App(stack)
    app.enrolled()
    stack.operator.recover(app.account())
    statuses = race([app.open().event("POST", VERIFY, {"token": "0000-0000-0000"})] * 200)
    assert statuses == {403: 5, 429: 195}


def test_of_32_exchanges_of_one_duo_code_exactly_one_gets_a_token(stack, race):
    app = DuoApp(stack)
    way_back = app.open().enrol().finish()
    assert race([stack.event(*app.exchange(way_back)) for _ in range(32)]) == {200: 1, 400: 31}
