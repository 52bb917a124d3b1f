"""mfa account, apikey, smoke, event and env-vars."""

import json

import pytest

from mfa_tools.local import sample_events
from mfa_tools.smoke.client import basic
from tests.support import commands
from tests.support.faults import is_write, throttled
from tests.support.harness import reply_from
from tests.support.prompt import BACK, App


@pytest.fixture
def mfa(stack, tmp_path):
    return commands.on(stack, tmp_path)


@pytest.mark.slow
def test_an_accounts_life(stack, mfa):
    made = mfa(
        "account",
        "create",
        "Ann",
        "--email",
        "ann@example.com",
        "--role",
        "admin",
        "--json",
        stdin=" pass word \r\n",
    )
    login = {"username": "ann", "password": " pass word "}
    assert stack.send("POST", "/signin", login)["account"]["role"] == "admin"
    for reference in ("ann", "ANN@example.com", made.json["account"]["id"]):
        assert "username: Ann" in mfa("account", "show", reference).out

    key = mfa("apikey", "create", "ann", "--level", 9, "--json").json["apikey"]
    header = basic(key["key"], key.pop("secret"))
    assert mfa("apikey", "list", "ann", "--json").json == {"apikeys": [key]}
    assert mfa("account", "block", "ann", stdin="y\n").status == 0
    assert stack.send("GET", "/whoami/key", None, header).status == 403
    mfa("account", "unblock", "ann")
    assert stack.send("GET", "/whoami/key", None, header).status == 200
    mfa("apikey", "revoke", key["key"], "--yes")
    assert stack.send("GET", "/whoami/key", None, header).status == 401

    mfa("account", "set-password", "ann", stdin="another one\n")
    assert stack.send("POST", "/signin", login | {"password": "another one"}).status == 200
    assert mfa("account", "delete", "ann", "--yes").out == "Deleted Ann.\n"
    assert "No account" in mfa("account", "show", "ann").mistake


def test_unlock_and_reset_are_audited(stack, mfa):
    user = stack.user("key").enable()
    for _ in range(5):
        user.verify("1")
    assert mfa("account", "unlock", user.name, "--json").json["mfa"]["lockedUntil"] is None
    assert mfa("account", "reset-mfa", user.name, "--yes", "--json").json["mfa"]["enabled"] is False
    last = [(event["type"], event["actor"]["type"]) for event in user.history()[-2:]]
    assert last == [("accountUnlocked", "cli"), ("mfaReset", "cli")]


@pytest.mark.slow
@pytest.mark.parametrize("answer", ["", "n\n", "\n"])
def test_destructive_commands_ask(stack, mfa, tmp_path, answer):
    user = stack.user().enable()
    before = user.account
    destructive = [("account", action, user.name) for action in ("reset-mfa", "block", "delete")]
    for arguments in [
        *destructive,
        ("apikey", "revoke", user.apikey["key"]),
        ("export", tmp_path / "out"),
    ]:
        assert "--yes" in mfa(*arguments, stdin=answer).mistake
    assert user.account == before
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "stdin", "named"),
    [
        (("account", "create", "demo"), "a password", "username"),
        (("account", "create", "new"), "", "8 to 1024"),
        (("account", "create", "\udcff"), "a password", "username"),
        (("account", "create", "new", "--role", "root"), "", "--role"),
        (("account", "show"), "", "ACCOUNT"),
        (("account", "show", "x", "--subject"), "", "TrustedIssuer"),
        (("account", "show", "demo", "--stack", "x"), "", "either"),
        (("apikey", "create", "demo", "--level", 9), "", "level 4"),
        (("apikey", "revoke", "nonesuch"), "", "no such API key"),
        (("import", "nonesuch.csv"), "", "nonesuch.csv"),
        (("export", "/nonesuch/out.jsonl", "--yes"), "", "Cannot write"),
        (("keys", "retire", "nonesuch", "--yes"), "", "nonesuch"),
    ],
)
def test_a_mistake_gets_one_line(mfa, arguments, stdin, named):
    assert named in mfa(*arguments, stdin=stdin).mistake


def test_a_missing_or_foreign_info_file_gets_one_line(mfa):
    info = json.loads(mfa.info_file.read_text())
    for text in ("{", "[]", json.dumps(info | {"awsEndpoint": "https://aws.example"})):
        mfa.info_file.write_text(text)
        assert "not an info file" in mfa("account", "show", "demo").mistake
    mfa.info_file.unlink()
    assert "mfa serve" in mfa("account", "show", "demo").mistake


@pytest.mark.slow
def test_a_deployed_stack_is_found_by_its_outputs(stack, monkeypatch):
    source = stack.cloud.template.source
    outputs = stack.cloud.template.resolve(source["Outputs"]) | {"ApiUrl": {"Value": stack.url}}
    body = {
        "Parameters": source["Parameters"],
        "Resources": {"Topic": {"Type": "AWS::SNS::Topic"}},
        "Outputs": outputs,
    }
    stack.cloud.client("cloudformation").create_stack(
        StackName="prod", TemplateBody=json.dumps(body)
    )
    monkeypatch.setenv("AWS_ENDPOINT_URL", stack.cloud.endpoint)
    user = stack.user()
    assert commands.run("account", "unlock", user.name, "--stack", "prod").status == 0
    stack.audit()
    (event,), _ = stack.service.history.page(user.account.id, 1, None, 0)
    assert event["actor"]["id"].startswith("arn:aws:")
    assert commands.run("smoke", "--stack", "prod").status == 0
    monkeypatch.setenv("AWS_REGION", "eu-west-1")
    assert "no stack 'prod' in eu-west-1" in commands.run("smoke", "--stack", "prod").mistake
    monkeypatch.setenv("AWS_REGION", "us-east-1")
    shown = commands.run("account", "show", user.name, "--stack", "prod")
    assert shown.err == "Stack prod in account 123456789012, region us-east-1.\n"
    assert "no stack 'nonesuch'" in commands.run("smoke", "--stack", "nonesuch").mistake


@pytest.mark.slow
@pytest.mark.usefixtures("no_backoff")
def test_smoke_passes_or_fails_and_leaves_nothing(stack, mfa):
    def partitions():
        stack.audit()
        # Prompts go by the table's TTL. The signing key stays, and the record that it has run.
        staying = ("PROMPT#", "SIGNING#", "LOG#", "HOURS#", "ACCOUNT#00000000-")
        kept = (i for i in stack.items() if "entry" not in i or "whose" in i)
        keys = {(item["pk"]["S"], item["sk"]["S"]) for item in kept}
        return {key for key in keys if not key[0].startswith((*staying, "FIGURES#"))}

    def logged():
        return {e["type"] for e in mfa("events", "--json").json["events"] if e["id"] not in earlier}

    stack.audit()
    earlier = {each["id"] for each in mfa("events", "--limit", 0, "--json").json["events"]}

    before = partitions()
    assert len(mfa("smoke", "--json").json["passed"]) == 20
    assert partitions() == before
    assert logged() == {"appCreated", "appDeleted", "accountDeleted"}
    stack.spy.before_send = lambda request: throttled(request) if is_write(request) else None
    assert "503" in mfa("smoke").mistake
    assert partitions() == before


def test_the_credentials_of_aws_login_are_taken(tmp_path, monkeypatch):
    (tmp_path / "config").write_text(
        "[default]\nlogin_session = arn:aws:iam::111122223333:user/a\n"
    )
    monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "config"))
    monkeypatch.setenv("AWS_LOGIN_CACHE_DIRECTORY", str(tmp_path))
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.delenv(name)
    # It gets as far as looking for the login's token, which takes botocore's `crt` extra.
    assert "aws login" in commands.run("smoke", "--stack", "prod").mistake


@pytest.mark.slow
def test_every_sample_event_replays(new_stack, tmp_path, clock):
    stack = new_stack()
    info_file, replayed = commands.on(stack, tmp_path).info_file, {"stream"}

    def event(name):
        return commands.run("event", name, "--info-file", info_file)

    assert "setup" in event("confirm-jwt").mistake
    assert "There is no event" in event("nonesuch").mistake
    for auth in ("jwt", "key"):
        function = f"{auth.title()}Function"
        for name in (
            "signin",
            f"setup-{auth}",
            f"confirm-{auth}",
            "signin",
            f"verify-{auth}",
            f"disable-{auth}",
        ):
            clock.shift(15)
            reply = stack.invoke(
                "PublicFunction" if name == "signin" else function, event(name).json
            )
            assert reply_from(reply).outcome == 200, name
            replayed.add(name)
    app = App(stack)
    flask = {"clientId": app.id, "clientSecret": app.secret, "redirectUris": [BACK]}
    info_file.write_text(json.dumps(json.loads(info_file.read_text()) | {"apps": {"flask": flask}}))
    assert reply_from(stack.invoke("PromptFunction", event("push").json)).outcome == 201
    replayed.add("push")
    assert stack.invoke("AuditFunction", event("stream").json) == {"batchItemFailures": []}
    (entry,), _ = stack.service.history.page("3f2b8c1e-5a47-4d09-9b6e-0c7d1e8a4f52", 9, None, 0)
    assert entry["type"] == "mfaDisabled"
    assert replayed == set(sample_events.names())
