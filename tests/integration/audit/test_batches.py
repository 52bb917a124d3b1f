"""A batch takes few calls. Whichever fails, no event is lost, reordered or counted twice."""

import json
from collections import Counter

import pytest

from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.audit import overview
from mfa_core.usecases.service import clock
from tests.support import faults

PARAMETERS = {"MailFrom": "mfa@example.com"}


def write(stack, account, kind):
    stack.service.change(account, Actor("cli"), lambda a, _: a.record(kind))


def accounts(stack, count):
    made = [stack.user().account for _ in range(count)]
    stack.audit()
    stack.spy.calls.clear()
    return made


def passed(stack):
    return sum(hour["passed"] for hour in overview.outcomes(stack.service, 9, clock())["hours"])


class Bus:
    """Takes the place of EventBridge, and refuses the entries that `refuses` names, once each."""

    def __init__(self, refuses=()):
        self.taken, self.refuses = [], set(refuses)

    def __call__(self, request):
        if not request.headers.get("X-Amz-Target", b"").endswith(b"PutEvents"):
            return None
        results = []
        for entry in json.loads(request.body)["Entries"]:
            detail = json.loads(entry["Detail"])
            name = detail["account"]["id"], detail["type"]
            results.append({"ErrorCode": "InternalFailure"} if name in self.refuses else {})
            self.taken += [] if name in self.refuses else [name]
            self.refuses.discard(name)
        return faults.aws_reply(200, FailedEntryCount=sum(map(bool, results)), Entries=results)

    def of(self, account):
        return [kind for owner, kind in self.taken if owner == account.id]


@pytest.mark.slow
def test_25_events_take_a_dozen_calls(stack):
    for account in accounts(stack, 25):
        write(stack, account, "codeAccepted")
    stack.audit_batch()
    calls = Counter(name for _, name, _ in stack.spy.calls)
    assert calls.pop("UpdateItem") <= 4  # one for each shard of the chart
    assert calls == {"BatchGetItem": 1, "BatchWriteItem": 4, "PutEvents": 3}


@pytest.mark.slow
def test_25_new_accounts_are_counted_in_one_transaction(new_stack):
    stack = new_stack()
    for number in range(25):
        stack.operator.create(f"user{number}", "a password", None, None)
    stack.audit()
    assert [name for _, name, _ in stack.spy.calls].count("TransactWriteItems") <= 5
    assert stack.service.figures.read()["local"]["accounts"] == 25


def test_an_entry_that_the_bus_refuses_holds_up_only_its_own_account(stack):
    ann, bob = accounts(stack, 2)
    for kind in ("codeAccepted", "signedIn", "signedOut"):
        write(stack, ann, kind), write(stack, bob, kind)
    stack.spy.before_send = bus = Bus([(ann.id, "signedIn")])
    stack.audit()
    assert bus.of(ann) == bus.of(bob) == ["codeAccepted", "signedIn", "signedOut"]
    assert bus.taken.index((bob.id, "signedOut")) < bus.taken.index((ann.id, "signedIn"))


@pytest.mark.slow
@pytest.mark.usefixtures("no_backoff")
@pytest.mark.parametrize("fault", [faults.throttled, faults.server_error, faults.timeout_before])
@pytest.mark.parametrize("calls_down", [2, 8], ids=["one call", "four calls"])
def test_whichever_call_fails_each_event_arrives_in_order_and_is_counted_once(
    stack, fault, calls_down
):
    kinds = ["codeAccepted", "passwordSet", "codeAccepted", "signedOut"]
    made, first_down = accounts(stack, 3), 0
    while True:
        bus, sent, before = Bus(), [], passed(stack)
        for kind in kinds:
            for account in made:
                write(stack, account, kind)

        def disturb(request, bus=bus, sent=sent, first_down=first_down):
            if b"HOURS#" in request.body:  # a failure there is reported, and not repeated
                return None
            sent.append(request)
            is_down = first_down < len(sent) <= first_down + calls_down  # boto3 tries twice
            return fault(request) if is_down else bus(request)

        stack.spy.before_send = disturb
        stack.audit()
        for account in made:
            history = stack.service.history.page(account.id, 4, None, 0)[0]
            assert [each["type"] for each in reversed(history)] == kinds
            lines = stack.service.history.read(
                (account.id, f"{account.version - back:012}-00") for back in range(4)
            )
            assert sum("mailed" in each.marks for each in lines.values()) == 1
            # Delivery is at least once: an event whose mark was not saved is published again.
            published = iter(bus.of(account))
            assert all(kind in published for kind in kinds)
            assert bus.of(account)[0] == kinds[0]
        assert passed(stack) - before == 6
        if len(sent) <= first_down:
            break
        first_down += 1
    assert first_down > 10
