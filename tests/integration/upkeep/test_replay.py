"""`mfa replay`, and what the commands say while the audit log is behind."""

import json

import pytest
from botocore.exceptions import ClientError

from mfa_core.rules.sessions.callers import Actor
from mfa_tools.stack import deployment
from mfa_tools.upkeep import replay
from tests.support import commands
from tests.support.faults import aws_reply
from tests.support.prompt import App

PARAMETERS = {"MailFrom": "mfa@example.com"}
DENIED = aws_reply(400, __type="AccessDeniedException")


@pytest.fixture
def mfa(stack, tmp_path):
    command = commands.on(stack, tmp_path)
    stack.audit()
    return command


def give_up(stack, accounts):
    """Each account gets an event, among other writes, and Lambda gives up on one batch of all."""
    stack.audit()
    for number, account in enumerate(accounts):
        stack.service.change(account, Actor("cli"), lambda a, _: a.record("signedOut"))
        for other in range(1 + number % 2):
            stack.put({"pk": {"S": f"OTHER#{account.id}"}, "sk": {"S": str(other)}})
    mapping = stack._stream._mapping
    stack._stream._mapping = mapping | {"BatchSize": 1000, "MaximumRetryAttempts": 0}
    stack.spy.before_send = lambda _: DENIED
    stack.audit()
    stack._stream._mapping, stack.spy.before_send = mapping, None


def new_accounts(stack, count):
    return [stack.service.accounts.get(stack.user().account.id) for _ in range(count)]


def signed_out(stack, accounts):
    newest = (stack.service.history.page(each.id, 1, None, 0)[0] for each in accounts)
    return sum(page[0]["type"] == "signedOut" for page in newest if page)


class Paging:
    """The real stream, but a few records at a time and with empty pages, as AWS may answer."""

    def __init__(self, real, trimmed=0):
        self.real, self.trimmed, self.calls = real, trimmed, 0

    def get_shard_iterator(self, **asked):
        if asked["ShardIteratorType"] == "AT_SEQUENCE_NUMBER":
            self.start = asked
            if self.trimmed:
                raise ClientError({"Error": {"Code": "TrimmedDataAccessException"}}, "")
        iterator = self.real.get_shard_iterator(**self.start)["ShardIterator"]
        if self.trimmed:
            skipped = self.real.get_records(ShardIterator=iterator, Limit=self.trimmed)
            iterator = skipped["NextShardIterator"]
        return {"ShardIterator": iterator}

    def get_records(self, **asked):
        self.calls += 1
        if self.calls % 2:
            return {"Records": [], "NextShardIterator": asked["ShardIterator"]}
        return self.real.get_records(**asked, Limit=7)


def replay_with(stack, streams):
    stack.clock.shift(1)  # for a letter that was put back to show again
    target = deployment.local(stack.description(), {})
    target.aws._clients["dynamodbstreams"] = streams
    queue = target.aws.client("sqs").get_queue_url(QueueName=f"{stack.cloud.table}-dead-letters")
    return replay.run(target, queue["QueueUrl"], lambda event: stack.invoke("AuditFunction", event))


@pytest.mark.slow
def test_all_25_events_of_a_letter_are_delivered_though_they_span_more_records(stack, mfa):
    accounts = new_accounts(stack, 25)
    give_up(stack, accounts)
    assert signed_out(stack, accounts) == 0
    done = mfa("replay", "--json")
    assert (done.status, done.json["letters"], done.json["delivered"]) == (0, 1, 25)
    assert signed_out(stack, accounts) == 25
    assert mfa("replay").out.startswith("0 dead letter(s): 0 event(s)")


@pytest.mark.slow
def test_a_letter_is_paged_to_its_end_and_stays_while_its_events_fail(stack):
    accounts = new_accounts(stack, 6)
    give_up(stack, accounts)
    streams = Paging(stack.cloud.client("dynamodbstreams"))
    stack.spy.before_send = lambda request: DENIED if b"EventBusName" in request.body else None
    failed = replay_with(stack, streams)
    assert (failed.delivered, failed.failed, failed.is_whole, streams.calls > 3) == (
        0,
        6,
        False,
        True,
    )
    stack.spy.before_send = None
    done = replay_with(stack, streams)
    assert (done.letters, done.delivered, done.is_whole) == (1, 6, True)


def test_what_has_expired_is_named_and_the_rest_is_delivered(stack, mfa):
    accounts = new_accounts(stack, 4)
    give_up(stack, accounts)
    done = replay_with(stack, Paging(stack.cloud.client("dynamodbstreams"), trimmed=3))
    assert (done.delivered, len(done.expired), done.is_whole) == (2, 1, False)
    assert signed_out(stack, accounts[2:]) == signed_out(stack, accounts) == 2
    assert mfa("replay", "--json").json["letters"] == 0


def test_a_replay_brings_back_no_history_of_a_deleted_account(stack, mfa):
    gone, kept = new_accounts(stack, 2)
    give_up(stack, [gone, kept])
    stack.operator.delete(gone)
    stack.audit()
    done = mfa("replay", "--json").json
    assert (done["delivered"], done["erased"]) == (1, 1)
    assert stack.service.history.page(gone.id, 1, None, 0)[0] == []


def test_a_mail_that_ses_rejected_is_sent_once_even_after_the_stream_has_lost_it(stack, mfa):
    user, gone = stack.user(), stack.user()
    stack.audit()
    rejection = aws_reply(400, __type="MessageRejected")
    stack.spy.before_send = lambda request: rejection if "outbound" in request.url else None
    for each in (user, gone):
        stack.operator.set_password(each.account, "another one")
    stack.audit()
    stack.operator.delete(gone.account)
    stack.audit()
    assert f"{gone.name}@" not in json.dumps(stack.items())
    target = deployment.local(stack.description(), {})
    again = replay.run(target, None, lambda event: stack.invoke("AuditFunction", event))
    assert (again.mails_failed, again.is_whole) == ({"SES: MessageRejected": 1}, False)
    stack.spy.before_send = None
    assert [mfa("replay", "--json").json["mailsSent"] for _ in range(2)] == [1, 0]
    assert "unsent" not in json.dumps(stack.items())


@pytest.mark.slow
def test_the_commands_say_when_the_audit_function_has_stopped_or_is_behind(new_stack, tmp_path):
    stack = new_stack()
    mfa, app, user = commands.on(stack, tmp_path), App(stack), stack.user()
    stack.audit()
    asked = [("events",), ("account", "history", user.name), ("app", "leak", app.id, "--since=1d")]

    def said():
        return [("log is behind" in done.err, done.status) for done in (mfa(*a) for a in asked)]

    stack.operator.unlock(user.account)
    assert said() == [(False, 0)] * 3
    stack.clock.shift(600)
    assert said() == [(True, 0), (True, 0), (True, 1)]
    assert "last 11 minutes" in mfa("events").err
    stack.audit()  # it has this event now, and yet has just found itself ten minutes behind
    assert said() == [(True, 0), (True, 0), (True, 1)]
    stack.clock.shift(180)
    assert said() == [(False, 0)] * 3
