"""`make package`, and the three examples that deploy its template."""

import json
import re
import shutil
import sys

import pytest

from mfa_dev.rehearsal import bridges
from mfa_tools.deploy.artifact import SAM_HOME
from mfa_tools.project import ROOT
from tests.rehearsal.test_deployment import succeeded
from tests.support import translating
from tests.support.prompt import App

EXAMPLES = ROOT / "examples/deploy"
PARAMETERS = json.loads((EXAMPLES / "parameters.json").read_text())
QUIET = {"CDK_DISABLE_CLI_TELEMETRY": "true", "CHECKPOINT_DISABLE": "1"}


@pytest.fixture(scope="module")
def url(aws):
    aws.client("s3").create_bucket(Bucket="templates")
    command = [sys.executable, "-m", "mfa_tools.deploy.package", "--bucket=templates"]
    command += [f"--built={aws.built['present']}", f"--architecture={aws.architecture}"]
    (printed,) = succeeded(aws.run(*command)).out.splitlines()
    assert printed.startswith("https://s3.us-east-1.amazonaws.com/templates/serverless-mfa/0.")
    return printed


@pytest.fixture(scope="module")
def nested_url(aws, url):
    """MiniStack runs no transform in a nested stack. So it gets what the transform would make."""
    s3, key = aws.client("s3"), url.partition("/templates/")[2]
    source = json.load(s3.get_object(Bucket="templates", Key=key)["Body"])
    s3.put_object(Bucket="templates", Key=f"{key}.made", Body=json.dumps(translating.whole(source)))
    return f"{url}.made"


@pytest.fixture(autouse=True)
def no_secret_of_another_example(aws):
    yield
    aws.client("secretsmanager").delete_secret(SecretId="shop/mfa", ForceDeleteWithoutRecovery=True)


def serves_the_app(aws, outputs, tmp_path):
    """The manual's last two steps."""
    stack = outputs["MfaStack"]
    bridges.make_routes(aws, stack)
    succeeded(aws.mfa(stack, "app", "apply", EXAMPLES / "apps.toml"))
    secret = aws.client("secretsmanager").get_secret_value(SecretId=outputs["MfaSecretId"])
    assert aws.api(stack).url == outputs["MfaIssuer"]
    assert (
        App.known(aws.api(stack), outputs["MfaClientId"], secret["SecretString"])
        .first_factor()
        .status
        == 200
    )

    def check(values, name=stack):
        (tmp_path / "wanted.json").write_text(json.dumps(values))
        done = aws.run(aws.command, "check-parameters", tmp_path / "wanted.json", "--stack", name)
        return done.status, done.out + done.err

    same = PARAMETERS | {"Architecture": aws.architecture}
    assert check(same) == (0, "These parameters are safe to deploy.\n")
    status, said = check(same | {"PasskeyRpId": "example.com"})
    assert (status, "will not work for example.com" in said) == (1, True)
    assert check(same, "mistyped")[0] == 1


def test_terraform_deploys_it(aws, url, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "deploy", ignore=shutil.ignore_patterns("cdk", ".terra*"))
    folder, home = tmp_path / "deploy/terraform", ROOT / ".tools/tofu"

    def tofu(*arguments):
        return succeeded(aws.run(home / "bin/tofu", *arguments, cwd=folder, **QUIET)).out

    tofu("init", f"-plugin-dir={home / 'plugins'}")
    tofu("validate")
    tofu("apply", "-auto-approve", f"-var=mfa_template_url={url}")
    outputs = {name: each["value"] for name, each in json.loads(tofu("output", "-json")).items()}
    serves_the_app(aws, outputs, tmp_path)
    assert succeeded(aws.mfa(outputs["MfaStack"], "smoke")).json["warnings"] == []


def test_sam_deploys_it_as_a_nested_application(aws, nested_url, tmp_path):
    sam, text = SAM_HOME / "bin/sam", (EXAMPLES / "sam/template.yaml").read_text()
    (tmp_path / "template.yaml").write_text(re.sub("Location: .*", f"Location: {nested_url}", text))
    succeeded(aws.run(sam, "validate", "--lint", cwd=tmp_path))
    capabilities = "--capabilities", "CAPABILITY_IAM", "CAPABILITY_AUTO_EXPAND"
    succeeded(aws.run(sam, "deploy", "--stack-name", "mfa-by-sam", *capabilities, cwd=tmp_path))
    serves_the_app(aws, aws.outputs("mfa-by-sam"), tmp_path)


def test_the_cdk_deploys_it_as_a_nested_stack(aws, nested_url, tmp_path):
    def cdk(*arguments):
        options = [
            "--no-notices",
            f"--context=mfaTemplateUrl={nested_url}",
            f"--output={tmp_path / 'out'}",
        ]
        command = [EXAMPLES / "cdk/node_modules/.bin/cdk", *arguments, *options]
        return succeeded(aws.run(*command, cwd=EXAMPLES / "cdk", **QUIET))

    cdk("bootstrap")
    cdk("synth")
    # `cdk deploy` stops at the emulator's check of the assets' bucket, so this does its last step.
    formation, body = aws.client("cloudformation"), tmp_path / "out/mfa-by-the-cdk.template.json"
    formation.create_stack(
        StackName="mfa-by-the-cdk",
        TemplateBody=body.read_text(),
        Capabilities=["CAPABILITY_IAM", "CAPABILITY_AUTO_EXPAND"],
    )
    created = formation.get_waiter("stack_create_complete")
    created.wait(StackName="mfa-by-the-cdk", WaiterConfig={"Delay": 1})
    serves_the_app(aws, aws.outputs("mfa-by-the-cdk"), tmp_path)
