"""docs/keys-and-backups.md's own commands: a restore, a lost key ring and the move to a standby."""

import re
import shutil
import sys
import textwrap

import pytest

from mfa_dev.rehearsal import bridges
from mfa_tools.project import ROOT
from tests.rehearsal.test_deployment import Person, succeeded
from tests.support.prompt import BACK, App

PAGE = (ROOT / "docs/keys-and-backups.md").read_text()
STANDBY = "serverless-mfa-standby"


def printed(part, language="sh"):
    """The one block or inline command of the page that has `part`."""
    blocks = re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL) + re.findall(
        "`(aws .*?)`", PAGE
    )
    (found,) = (each for each in blocks if part in each)
    return textwrap.dedent(found)


@pytest.fixture(scope="module")
def first(aws):
    succeeded(aws.deploy("first"))
    return aws.outputs("first")


@pytest.fixture
def paste(aws, first):
    def run(commands, **shell):
        for name, value in (
            ("RING_ARN", first["KeyRingArn"]),
            ("TABLE", first["TableName"]),
            ("NAME", "first"),
        ):
            commands = re.sub(rf"\b{name}\b", value, commands)
        path = f"{ROOT / '.tools/awscli/bin'}:{aws.command.parent}:{aws.shell['PATH']}"
        return succeeded(
            aws.run("bash", "-ec", commands, cwd=aws.folder, stdin="y\n", PATH=path, **shell)
        )

    return run


def test_the_page_has_no_aws_command_that_these_tests_leave_out():
    assert sorted(set(re.findall(r"\baws (\w+ [\w-]+)", PAGE))) == [
        "dynamodb restore-table-to-point-in-time",
        "dynamodb wait",
        "secretsmanager get-secret-value",
        "secretsmanager put-secret-value",
        "secretsmanager restore-secret",
    ]


def test_a_deleted_account_comes_back_from_a_backup(aws, paste):
    ann = Person(aws, aws.api("first"), "ann", "first", None)
    # The emulator restores the table as it is now, so the account is lost just after that.
    restore, rest = printed("restore-table-to-point-in-time").split("until ")
    paste(restore)
    succeeded(aws.mfa("first", "account", "delete", "ann", "--yes"))
    assert ann.user.sign_in().status == 401
    paste("until " + rest)
    ann.user.token = ann.user.sign_in(token=ann.user.scratch.pop())["token"]
    ann.uses_every_credential()


def test_a_key_ring_that_was_overwritten_and_deleted_is_put_back(aws, first, paste):
    secrets, ring = aws.client("secretsmanager"), {"SecretId": first["KeyRingArn"]}
    before = secrets.get_secret_value(**ring)["SecretString"]
    paste(printed("get-secret-value"))
    assert (aws.folder / "ring.json").stat().st_mode & 0o777 == 0o600
    secrets.put_secret_value(**ring, SecretString="overwritten")
    secrets.delete_secret(**ring)
    paste(printed("restore-secret"))
    paste(printed("put-secret-value"))
    assert secrets.get_secret_value(**ring)["SecretString"].strip() == before


def test_users_and_apps_go_on_at_a_standby_that_was_deployed_beforehand(aws, first, paste):
    second = aws.in_region("eu-west-1")
    certificate = second.client("acm").request_certificate(DomainName=bridges.DOMAIN)[
        "CertificateArn"
    ]
    config = (ROOT / "samconfig.toml").read_text()
    config += printed("[standby", "toml").replace("CERTIFICATE_ARN", certificate)
    (aws.folder / "samconfig.toml").write_text(config.replace("mfa.example.com", bridges.DOMAIN))
    shutil.copy(ROOT / "template.yaml", aws.folder)
    # `make deploy`, but for the build.
    options = f'"${{2#ENV=}}" --apps="${{3#APPS=}}" --built={aws.built["present"]}'
    options += f" -- --parameter-overrides Architecture={aws.architecture}"
    make = f"make() {{ {sys.executable} -m mfa_tools.deploy {options}; }}\n"
    paste(make + printed("ENV=standby"))
    roles = len(aws.client("iam").list_roles(MaxItems=1000)["Roles"])

    bob = Person(aws, aws.api("first"), "bob", "first", None)
    made = succeeded(aws.mfa("first", "app", "create", "Shop", "--redirect-uri", BACK)).json["app"]
    ida = App.known(aws.api("first"), made["clientId"], made["clientSecret"]).enrolled("ida")
    paste(printed("get-secret-value"))
    copy_as_aws_backup_would(aws, second, first["TableName"])

    paste(printed("mfa restore"))
    bridges.make_routes(second, STANDBY)
    assert len(succeeded(second.mfa(STANDBY, "smoke")).json["passed"]) == 20
    assert len(aws.client("iam").list_roles(MaxItems=1000)["Roles"]) == roles
    bob.user.stack = api = second.api(STANDBY)
    assert bob.user.sign_in(token=bob.user.scratch.pop()).status == 200
    tab = App.known(api, made["clientId"], made["clientSecret"]).open("ida")
    assert tab.verify(ida.scratch.pop()).status == 200
    assert tab.flow.claims(tab.finish())["acr"] == "aal2"


def copy_as_aws_backup_would(source, target, table):
    there, described = (
        target.client("dynamodb"),
        source.client("dynamodb").describe_table(TableName=table),
    )
    keys = {name: described["Table"][name] for name in ("AttributeDefinitions", "KeySchema")}
    there.create_table(TableName="restored", BillingMode="PAY_PER_REQUEST", **keys)
    for page in source.client("dynamodb").get_paginator("scan").paginate(TableName=table):
        for item in page["Items"]:
            there.put_item(TableName="restored", Item=item)
