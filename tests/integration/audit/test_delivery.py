"""History, EventBridge events and mail."""

import json
import re
from collections import Counter

import pytest
from botocore.awsrequest import AWSResponse
from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.ses.models import ses_backends

from mfa_core.rules.sessions.callers import Actor
from tests.support.faults import aws_reply

PARAMETERS = {"MailFrom": "mfa@example.com", "EventBusName": "security", "ServiceName": "Acme"}


def sent(stack, operation):
    stack.audit()
    return [params for _, name, params in stack.spy.calls if name == operation]


def published(stack, user):
    details = [
        json.loads(e["Detail"]) for call in sent(stack, "PutEvents") for e in call["Entries"]
    ]
    return [each for each in details if each["account"]["username"] == user.name]


def mails(user):
    user.stack.audit()
    delivered = ses_backends[DEFAULT_ACCOUNT_ID]["us-east-1"].sent_messages
    return [m for m in delivered if m.destinations["ToAddresses"] == [f"{user.name}@example.com"]]


def record_of_last_write(user, sequence="1"):
    key = f"ACCOUNT#{user.account.id}"
    (item,) = [each for each in user.stack.items() if each["pk"]["S"] == key]
    return {"eventName": "MODIFY", "dynamodb": {"NewImage": item, "SequenceNumber": sequence}}


def deliver(stack, *records):
    reply = stack.invoke("AuditFunction", {"Records": list(records)})
    return [each["itemIdentifier"] for each in reply["batchItemFailures"]]


@pytest.mark.slow
def test_every_security_event_reaches_history_the_bus_and_where_due_the_owner(user):
    stack = user.enable().stack
    second, _ = user.add_totp(token=user.code(), name="<a href=x>\u00e9")
    user.send("DELETE", f"/account/mfa/authenticators/{second}", {"token": user.scratch[0]})
    codes = user.post("/account/mfa/scratch-codes", token=user.code())["scratchCodes"]
    for _ in range(5):
        user.verify("1")
    stack.clock.shift(30)
    user.verify("1")
    stack.operator.unlock(user.account)
    user.post(
        "/account/password", password=user.password, newPassword="another one", token=user.code()
    )
    user.disable(password="another one", token=user.code())

    history = user.history()
    assert " ".join(event["type"] for event in history) == (
        "accountCreated apikeyCreated signedIn authenticatorAdded mfaEnabled codeAccepted "
        "authenticatorAdded scratchCodeUsed authenticatorRemoved codeAccepted scratchCodesReplaced "
        f"{'codeRefused ' * 5}lockedOut codeRefused lockedOut accountUnlocked "
        "codeAccepted passwordChanged codeAccepted mfaDisabled"
    )
    events = published(stack, user)
    assert [event["id"] for event in events] == [event["id"] for event in history]
    assert set(events[0]) == {"id", "type", "at", "actor", "detail", "account", "stack"}
    assert (events[0]["actor"], history[0]["actor"]) == (
        {"type": "cli", "id": "local"},
        {"type": "cli"},
    )
    assert [mail.subject.removeprefix("Acme: ") for mail in mails(user)] == [
        "An API key was made",
        "Two-factor authentication was turned on",
        "An authenticator was added",
        "A scratch code was used",
        "An authenticator was removed",
        "Your scratch codes were replaced",
        "Your account was locked after several wrong attempts",
        "Your password was changed",
        "Two-factor authentication was turned off",
    ]
    assert ">&lt;a href=x&gt;\u00e9</td>" in mails(user)[2].body
    assert "Authenticator: <a href=x>é\\n" in str(sent(stack, "SendEmail"))
    assert {tuple(call["Content"]["Simple"]["Body"]) for call in sent(stack, "SendEmail")} == {
        ("Text", "Html")
    }
    everything = str([history, events, sent(stack, "SendEmail")])
    for secret in (
        user.secret,
        user.password,
        user.code_at(0),
        user.scratch[0],
        codes[0],
        "argon2",
    ):
        assert secret not in everything


def test_a_right_password_without_a_code_shows_in_the_history(stack):
    user = stack.user().enable()
    assert user.sign_in().status == 403
    assert user.history()[-1]["type"] == "secondFactorAsked"


def test_history_is_paged_newest_first_and_expires(stack, clock):
    user = stack.user("key").enable()
    everything, pages, cursor = user.history()[::-1], [], ""
    while cursor is not None:
        page = user.get("/account/mfa/events", f"?limit=2&cursor={cursor}")
        pages.append(page["events"])
        cursor = page["cursor"]
    assert pages == [everything[:2], everything[2:4], everything[4:]]
    assert user.get("/account/mfa/events", "?limit=5")["cursor"] is None
    assert user.get("/account/mfa/events", "?limit=0").outcome == (400, "invalidLimit")
    assert user.get("/account/mfa/events", "?cursor=x").outcome == (400, "invalidCursor")
    clock.shift(365 * 86400)
    user = user.using("jwt", token=user.sign_in(token=user.code())["token"])
    assert [event["type"] for event in user.history()] == ["codeAccepted", "signedIn"]


def test_a_record_that_comes_again_is_delivered_once(stack):
    user = stack.user().enable()
    before = user.history(), published(stack, user), mails(user)
    assert deliver(stack, record_of_last_write(user)) == []
    assert (user.history(), published(stack, user), mails(user)) == before


def test_the_audit_functions_own_writes_do_not_trigger_it(stack):
    stack.user().enable().history()
    assert not stack.audit_batch()
    own = [item for item in stack.items() if item["pk"]["S"].startswith("HISTORY#")]
    stack.spy.calls.clear()
    records = [{"dynamodb": {"NewImage": item, "SequenceNumber": "1"}} for item in own]
    stack._stream._invoke, invoke = pytest.fail, stack._stream._invoke
    try:  # the template's filter drops them, and the handler would too
        stack.put(own[0])
        stack.audit()
    finally:
        stack._stream._invoke = invoke
    assert (deliver(stack, *records), stack.spy.calls) == ([], [])


@pytest.mark.parametrize(
    ("target", "reply"),
    [
        (
            "PutEvents",
            aws_reply(200, FailedEntryCount=1, Entries=[{"ErrorCode": "InternalFailure"}]),
        ),
        ("PutEvents", aws_reply(400, __type="AccessDeniedException")),
        ("outbound-emails", aws_reply(400, __type="LimitExceededException")),
    ],
    ids=["failed entry", "failed call", "failed mail"],
)
@pytest.mark.usefixtures("no_backoff")
def test_a_failed_record_is_reported_alone_and_finished_on_redelivery(stack, capsys, target, reply):
    unlucky, lucky = stack.user(), stack.user()
    stack.audit()
    for each in (unlucky, lucky):
        stack.operator.set_password(each.account, "another one")
    records = record_of_last_write(unlucky, "1"), record_of_last_write(lucky, "2")

    def fail(request) -> AWSResponse | None:
        aimed = target in request.url + str(request.headers.get("X-Amz-Target"))
        named = re.search(rf"{unlucky.name}\b", str(request.body))
        return reply if aimed and named else None

    stack.spy.before_send = fail
    assert deliver(stack, *records) == ["1"]
    assert '"AuditFailures":[1.0]' in capsys.readouterr().out
    stack.spy.before_send = None
    stack.spy.calls.clear()
    assert deliver(stack, *records) == []
    assert (len(mails(unlucky)), len(mails(lucky))) == (2, 2)  # the first was for the API key
    assert len(sent(stack, "PutEvents")) == (target == "PutEvents")


def test_a_mail_that_can_never_go_holds_nothing_up(stack, capsys):
    user = stack.user()
    stack.audit()
    stack.operator.set_password(user.account, "another one")
    rejection = aws_reply(400, __type="MessageRejected")
    stack.spy.before_send = lambda request: rejection if "outbound" in request.url else None
    assert deliver(stack, record_of_last_write(user)) == []
    assert '"MailRejected":[1.0]' in capsys.readouterr().out


@pytest.mark.parametrize(
    ("address", "recipient"),
    [
        ("a@bücher.example", "a@xn--bcher-kva.example"),
        ("ida@straße.example", "ida@xn--strae-oqa.example"),
        ("b@βόλος.example", "b@xn--nxasmm1c.example"),
        ("\u200fc@exam\u00adple.org", "c@example.org"),
        ("ü@example.com", None),
    ],
)
def test_addresses_go_to_ses_in_ascii(stack, address, recipient):
    user = stack.user()
    stack.service.change(user.account, Actor("cli"), lambda a, _: setattr(a, "email", address))
    stack.audit()
    stack.spy.calls.clear()
    stack.operator.reset_mfa(user.account)
    recipients = [call["Destination"]["ToAddresses"][0] for call in sent(stack, "SendEmail")]
    assert recipients == ([recipient] if recipient else [])


@pytest.mark.usefixtures("no_backoff")
def test_an_accounts_events_keep_their_order_when_one_fails(stack):
    user, failures = stack.user(), [aws_reply(400, __type="AccessDeniedException")]
    stack.audit()
    stack.operator.unblock(stack.operator.block(user.account))
    stack.spy.calls.clear()
    stack.spy.before_send = lambda r: (
        failures.pop() if failures and b"Blocked" in r.body and b"Entries" in r.body else None
    )
    tried = [event["type"] for event in published(stack, user)]
    assert tried == ["accountBlocked", "accountBlocked", "accountUnblocked"]


@pytest.mark.usefixtures("no_backoff")
def test_one_failing_address_repeats_nothing_and_is_soon_given_up(stack, capsys):
    unlucky, other = stack.user(), stack.user()
    stack.audit()
    for each in (unlucky, other):
        stack.operator.set_password(each.account, "another one")
    stack.operator.delete(other.account)
    failure = aws_reply(400, __type="LimitExceededException")
    stack.spy.calls.clear()
    stack.spy.before_send = lambda r: (
        failure if "outbound" in r.url and f"{unlucky.name}@" in str(r.body) else None
    )
    recipients = [call["Destination"]["ToAddresses"][0] for call in sent(stack, "SendEmail")]
    assert Counter(each.partition("@")[0] for each in recipients) == {
        unlucky.name: 5,
        other.name: 1,
    }
    types = [each["DetailType"] for call in sent(stack, "PutEvents") for each in call["Entries"]]
    assert types == ["passwordSet", "passwordSet", "accountDeleted"]
    assert '"MailRejected":[1.0]' in capsys.readouterr().out
    stack.spy.before_send = None
    assert deliver(stack, record_of_last_write(unlucky)) == []
    assert mails(unlucky)[-1].subject.endswith("set by an operator")


def test_no_mail_goes_without_mail_from(new_stack):
    user = new_stack().user().enable()
    assert user.history()[-1]["type"] == "mfaEnabled"
    assert mails(user) == []


def test_refused_codes_are_counted_as_emf(stack, capsys):
    user = stack.user().enable()
    capsys.readouterr()
    user.verify("1")
    (line,) = [json.loads(line) for line in capsys.readouterr().out.splitlines() if "_aws" in line]
    (metrics,) = line["_aws"]["CloudWatchMetrics"]
    assert (metrics["Namespace"], metrics["Dimensions"]) == ("ServerlessMfa", [["service"]])
    assert line["CodesRefused"] == [1.0]


@pytest.mark.usefixtures("no_backoff")
@pytest.mark.parametrize("failing", [b"TALLY#", b"TransactItems"])
def test_delivery_never_waits_for_the_figures(stack, capsys, failing):
    user = stack.user().enable()
    stack.audit()
    refusal = aws_reply(400, __type="AccessDeniedException")
    stack.spy.before_send = lambda request: refusal if failing in request.body else None
    stack.operator.recover(user.account)
    assert "recoveryBegun" in [each["type"] for each in published(stack, user)]
    assert "erased your authenticators" in mails(user)[-1].subject
    assert (
        stack.service.history.page(user.account.id, 1, None, 0)[0][0]["type"] == "supportCodeIssued"
    )
    out = capsys.readouterr().out
    assert ('"FiguresBehind":[1.0]' in out, "AuditFailures" in out) == (True, False)


@pytest.mark.usefixtures("no_backoff")
def test_the_history_and_the_mail_do_not_wait_for_the_bus(stack):
    user = stack.user().enable()
    stack.audit()
    refusal = aws_reply(400, __type="AccessDeniedException")
    stack.spy.before_send = lambda request: refusal if b"EventBusName" in request.body else None
    stack.operator.recover(user.account)
    assert sum("erased your authenticators" in each.subject for each in mails(user)) == 1
    assert (
        stack.service.history.page(user.account.id, 1, None, 0)[0][0]["type"] == "supportCodeIssued"
    )
