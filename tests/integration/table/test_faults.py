"""Whatever fails, nobody gets in and no account is left half changed."""

import json
import re
from collections import defaultdict

import pytest

from mfa_core.adapters import keys
from mfa_core.adapters.aws import REQUEST_CONFIG
from mfa_core.adapters.cached import Cached
from mfa_core.adapters.table import accounts
from mfa_core.usecases import service
from tests.support import faults
from tests.support.prompt import App
from tests.support.tour import STOPS, is_success

pytestmark = pytest.mark.usefixtures("no_backoff")
UNAVAILABLE = (503, "serviceUnavailable")


@pytest.fixture
def cold_ring(monkeypatch):
    """Call it, and the next request reads all that a new instance's first would."""
    loaded, get, by_apikey = set(), Cached.get, accounts.Accounts.by_apikey

    def by_unseen_key(store, key_id):
        store._key_owners.clear()
        return by_apikey(store, key_id)

    def get_cold(cache, *arguments):
        if cache not in loaded:
            loaded.add(cache)
            cache._value = None
        return get(cache, *arguments)

    monkeypatch.setattr(Cached, "get", get_cold)
    monkeypatch.setattr(accounts.Accounts, "by_apikey", by_unseen_key)
    return loaded.clear


def snapshot(stack):
    return defaultdict(
        dict, {key: dict(group) for key, group in stack.table.items.items() if group}
    )


def changes(stack, before):
    """The items that differ from `before`, without what is random in them."""
    found, after = [], snapshot(stack)
    for key in set(before) | set(after):
        old, new = (next(iter(side.get(key, {}).values()), None) for side in (before, after))
        if old is not new:
            item = new.to_json()["Attributes"] if new else {}
            if (
                "expires" in item and "version" in item
            ):  # a deleted account's remains, which the TTL takes
                item = {}
            events = [each["type"] for each in json.loads(item.get("events", {"S": "[]"})["S"])]
            found.append(
                str((key.value.partition("#")[0], bool(item), item.get("version"), events))
            )
    return sorted(found)


@pytest.mark.slow
@pytest.mark.parametrize("stop", STOPS)
def test_each_aws_call_of_each_route_fails_in_each_way(stack, cold_ring, stop):
    event = STOPS[stop](stack)
    before = snapshot(stack)

    def attempt(fault=None, when=lambda call, tries: False):
        stack.table.items, tries = snapshot_copy(before), defaultdict(int)

        def disturb(request):
            call = len(stack.spy.calls) - 1
            tries[call] += 1
            return fault(request) if when(call, tries[call]) else None

        cold_ring()
        stack.spy.calls.clear()
        stack.spy.before_send = disturb
        reply = stack.handle(event)
        assert sum(count > 1 for count in tries.values()) <= 2  # what the time budget allows for
        return reply, changes(stack, before)

    usual, whole = attempt()
    calls = stack.spy.operations()
    assert is_success(event, usual)
    assert calls

    def succeeded(reply):
        return reply.status == usual.status and (
            not usual.text.startswith("{") or set(reply.json) == set(usual.json)
        )

    def unavailable(reply):
        """In the form of the route's errors: a page's, OAuth's or ours."""
        words = "Reload this page|temporarily_unavailable|serviceUnavailable"
        is_head = event["routeKey"].startswith("HEAD")  # whose answer has no body
        return reply.status == 503 and (is_head or re.search(words, reply.text) is not None)

    for index, call in enumerate(calls):
        # Within a run of queries, as to the shards of one index, the faults take turns.
        in_a_run = calls[max(index - 1, 0) : index + 2] == ["Query"] * 3
        for fault in [faults.KINDS[index % len(faults.KINDS)]] if in_a_run else faults.KINDS:
            case = index, call, fault.__name__
            landed = call == "DeleteItem" or (
                fault is faults.timeout_after and call in ("PutItem", "TransactWriteItems")
            )

            reply, changed = attempt(fault, lambda n, tries, i=index: n == i and tries == 1)
            assert (succeeded(reply), changed) == (True, whole), ("once", case)

            reply, changed = attempt(fault, lambda n, _, i=index: n == i)
            if landed:
                assert (succeeded(reply), changed) == (True, whole), ("always", case)
            else:
                assert (unavailable(reply), changed) == (True, []), ("always", case)
                assert reply.headers["Retry-After"] == "1"

            reply, changed = attempt(fault, lambda n, _, i=index: n >= i)
            assert changed == (whole if landed else []), ("outage", case)
            assert call == "DeleteItem" or unavailable(reply), ("outage", case)
    stack.table.items = before
    del stack.table.stream_shard.items[:]
    stack._stream = stack._open_stream()


def snapshot_copy(before):
    return defaultdict(dict, {key: dict(group) for key, group in before.items()})


def test_the_slowest_failure_is_well_inside_the_gateways_timeout():
    tries = REQUEST_CONFIG.retries["total_max_attempts"]
    backoff = sum(2**retry for retry in range(tries - 1))
    one_call = tries * (REQUEST_CONFIG.connect_timeout + REQUEST_CONFIG.read_timeout) + backoff
    assert 2 * one_call + service.RETRY_SECONDS < 20


def test_a_confirm_that_landed_returns_codes_that_work(user):
    body = {"mfa": True, "secret": user.set_up(), "token": user.code()}
    user.stack.spy.before_send = lambda r: faults.timeout_after(r) if faults.is_write(r) else None
    codes = user.post("/account/mfa", **body)["scratchCodes"]
    user.stack.spy.before_send = None
    assert user.verify(codes[0]).outcome == 200


@pytest.mark.parametrize(
    ("writes", "outcome"), [(accounts.KEPT_TAGS - 1, 200), (accounts.KEPT_TAGS, UNAVAILABLE)]
)
def test_a_lost_reply_is_recognised_under_later_writes_or_else_fails_closed(stack, writes, outcome):
    user = stack.user().enable()
    event = user.event("POST", "/account/mfa/verify", {"token": user.code()})

    def lose_the_reply(request):
        if faults.is_write(request):
            stack.spy.before_send = None
            faults.forward(request)
            for _ in range(writes):
                stack.operator.unlock(user.account)
            faults.timeout_before(request)

    stack.spy.before_send = lose_the_reply
    assert stack.handle(event).outcome == outcome


def test_no_verdict_leaves_while_writes_fail(user):
    code = user.enable().code()
    user.stack.spy.before_send = lambda r: faults.throttled(r) if faults.is_write(r) else None
    replies = [
        user.verify(code),
        user.verify(user.wrong_code()),
        user.verify(user.code_at(-1)),
        user.sign_in(),
        user.sign_in(password="a guess"),
        user.sign_in(username="nobody"),
        user.disable(password="a guess", token=code),
    ]
    assert {(reply.status, reply.text) for reply in replies} == {(503, replies[0].text)}


@pytest.mark.parametrize("state", ["blocked", "locked"])
def test_a_right_password_gets_no_unsaved_verdict(stack, state):
    user = stack.user().enable()
    if state == "blocked":
        stack.operator.block(user.account)
    else:
        assert [user.verify("1").status for _ in range(6)][-1] == 429
    stack.spy.before_send = lambda r: faults.throttled(r) if faults.is_write(r) else None
    assert user.sign_in(token="1").outcome == UNAVAILABLE


@pytest.mark.parametrize(
    "error", ["ConditionalCheckFailedException", "TransactionConflictException"]
)
def test_contention_that_outlasts_the_retries_is_503(stack, monkeypatch, error):
    user = stack.user().enable()
    monkeypatch.setattr(service.secrets, "randbelow", lambda _: 0)
    stack.spy.before_send = lambda r: (
        faults.aws_reply(400, __type=error) if faults.is_write(r) else None
    )
    stack.spy.operations()
    assert user.verify(user.code()).outcome == UNAVAILABLE
    assert stack.spy.operations().count("PutItem") == service.MAX_ATTEMPTS


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage", ["altered", "from another account", "from another authenticator"]
)
def test_a_tampered_secret_fails_closed_and_raises_the_alarm(stack, capsys, damage):
    user, other = stack.user().enable(), stack.user().enable()
    user.add_totp(token=user.code())
    account = user.account
    first, second = account.authenticators
    if damage == "altered":
        second.secret = second.secret[:-4] + ("AAAA" if second.secret[-4:] != "AAAA" else "BBBB")
    elif damage == "from another account":
        account.authenticators[1] = other.account.authenticators[0]
    else:
        second.secret = first.secret
    stack.service.change(account, stack.operator._actor, lambda *_: None)
    # Even the sound authenticator's code: else wrong codes, which are not counted, would differ.
    for code in (user.code(), other.code_at(0), user.wrong_code()):
        capsys.readouterr()
        assert user.verify(code).outcome == (500, "internalError")
        assert '"IntegrityFailures":[1.0]' in capsys.readouterr().out
    assert user.verify(user.scratch[0]).outcome == 200


def test_an_item_of_a_newer_format_is_refused_and_never_overwritten(stack, capsys):
    user = stack.user().enable()
    key = f"ACCOUNT#{user.account.id}"
    (item,) = [each for each in stack.items() if each["pk"]["S"] == key]
    del item["events"]
    stack.put(item | {"format": {"N": "3"}})
    replies = (
        user.verify(user.code()),
        user.sign_in(password="a guess"),
        user.using("key").get("/account"),
    )
    assert [reply.outcome for reply in replies] == [UNAVAILABLE] * 3
    assert '"IntegrityFailures":[1.0]' in capsys.readouterr().out
    assert item | {"format": {"N": "3"}} in stack.items()


def test_a_ring_that_cannot_be_refreshed_is_not_used_for_ever(stack, clock):
    user = stack.user()
    assert user.get("/account").outcome == 200
    stack.spy.before_send = lambda r: (
        faults.server_error(r) if b"secrets" in r.headers["X-Amz-Target"] else None
    )
    clock.shift(keys.MAX_AGE)
    assert user.get("/account").outcome == UNAVAILABLE


@pytest.mark.parametrize("cause", ["ThrottlingError", "ProvisionedThroughputExceeded"])
def test_a_transaction_with_a_throttled_part_is_tried_again(stack, cause):
    app, refusals = App(stack), iter(range(2))

    def throttle(request):
        if b"TransactItems" in request.body and next(refusals, None) is not None:
            reasons = [{"Code": "None"}, {"Code": cause}]
            kind = "TransactionCanceledException"
            return faults.aws_reply(400, __type=kind, CancellationReasons=reasons)
        return None

    stack.spy.before_send = throttle
    assert (app.prompt().pushed.status, list(refusals)) == (201, [])
