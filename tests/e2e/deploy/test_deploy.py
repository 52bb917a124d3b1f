"""What `make deploy` hands to SAM, and when it stops. moto has the stack, and SAM only listens."""

import json
import os
import subprocess
import sys

import pytest

from mfa_tools.deploy import artifact, config
from mfa_tools.problem import Problem
from mfa_tools.project import ROOT
from mfa_tools.stack.template import Template

pytestmark = pytest.mark.skipif(
    not (artifact.SAM_HOME / ".done").exists(), reason="needs the SAM CLI: run `make test-all`"
)
DEFAULTS = Template({}, {}).values
DOMAIN = {"DomainName": "mfa.example.com", "CertificateArn": "arn:aws:acm:us-east-1:1:c/1"}
TRUST = {"TrustedIssuer": "https://a.example", "TrustedAudience": "app"}


@pytest.fixture
def deploy(stack, tmp_path):
    name, log, sam = tmp_path.name.replace("_", "-"), tmp_path / "log", tmp_path / "sam"
    record = f"print(json.dumps(sys.argv[1:]), file=open({str(log)!r}, 'a'))"
    sam.write_text(f"#!{sys.executable}\nimport json, sys\n{record}")
    sam.chmod(0o755)

    def run(written, *variables, deployed=None, more=(), **shell):
        if deployed:
            declared = {
                n: {"Type": "String", "Default": v} for n, v in (DEFAULTS | deployed).items()
            }
            body = {"Parameters": declared, "Resources": {"Topic": {"Type": "AWS::SNS::Topic"}}}
            body |= dict(more)
            stack.cloud.client("cloudformation").create_stack(
                StackName=name, TemplateBody=json.dumps(body)
            )
        overrides = json.dumps([f"{key}='{value}'" for key, value in written.items()])
        file = tmp_path / "samconfig.toml"
        file.write_text(
            f'[dev.global.parameters]\nstack_name = "{name}"\nparameter_overrides = {overrides}'
        )
        given = dict(each.split("=", 1) for each in variables)
        given["ARGS"] = f"--config-file {file} {given.get('ARGS', '')}"
        log.write_text("")
        done = subprocess.run(
            [
                "make",
                "-s",
                "-o",
                "install",
                "-o",
                "sam",
                "deploy",
                f"SAM={sam}",
                *map("=".join, given.items()),
            ],
            cwd=ROOT,
            env=os.environ | {"AWS_ENDPOINT_URL": stack.cloud.endpoint} | shell,
            input="",
            capture_output=True,
            text=True,
            check=False,
        )
        done.calls = [json.loads(line) for line in log.read_text().splitlines()]
        done.sent = [
            config._parsed(call[call.index("--parameter-overrides") + 1 :]) for call in done.calls
        ]
        return done

    return run


def test_the_command_lines_parameters_join_the_files_for_the_build_and_the_deployment(deploy):
    written = {"ServiceName": 'Acme "Corp" & Co', "LogRetentionDays": "7", "Architecture": "arm64"}
    done = deploy(
        written,
        "ARGS=--parameter-overrides Architecture=x86_64 --no-progressbar",
        AWS_REGION="eu-west-1",
    )
    assert done.stdout.splitlines()[0].endswith("in account 123456789012, region eu-west-1.")
    assert "  Architecture: 'arm64' -> 'x86_64'" in done.stdout
    assert [call[0] for call in done.calls] == ["build", "deploy"]
    assert done.sent == [DEFAULTS | written | {"Architecture": "x86_64"}] * 2
    assert {"--region=eu-west-1", "--no-progressbar"} <= set(done.calls[1])


def test_a_setting_that_was_deleted_is_neither_kept_nor_dropped_in_silence(deploy):
    stopped = deploy({}, deployed=TRUST | {"AllowCodeReuse": "true"})
    assert (stopped.returncode != 0, stopped.calls) == (True, [])
    assert "  AllowCodeReuse: 'true' -> 'false'" in stopped.stdout
    assert "TrustedIssuer is not given" in stopped.stdout
    assert deploy({}, "YES=0").calls == []
    assert deploy({}, "YES=1").sent[1] == DEFAULTS
    assert deploy(TRUST | {"AllowCodeReuse": "false"}).sent[1] == DEFAULTS | TRUST


@pytest.mark.parametrize(
    ("deployed", "written", "warning"),
    [
        ({"RateLimit": "100"}, DOMAIN, "Passkeys were made for the API's own address"),
        (DOMAIN, DOMAIN | {"PasskeyRpId": "example.com"}, "will not work for example.com"),
        (DOMAIN, DOMAIN | {"PasskeyRpId": "https://MFA.example.com/"}, None),
        (TRUST, TRUST | {"TrustedIssuer": "https://b.example"}, "lose their MFA"),
        (
            TRUST,
            TRUST
            | {"TrustedIssuer": "https://b.example", "TrustedFormerIssuers": "https://a.example"},
            None,
        ),
        (
            TRUST | {"TrustedFormerIssuers": "https://c.example,https://d.example"},
            TRUST | {"TrustedFormerIssuers": "https://c.example"},
            "users of https://d.example lose",
        ),
        (TRUST, dict.fromkeys(TRUST, ""), "users of https://a.example lose"),
    ],
    ids=range(7),
)
def test_a_change_that_costs_users_a_factor_needs_a_yes(deploy, deployed, written, warning):
    done = deploy(written, deployed=deployed)
    assert (warning in done.stdout and not done.calls) if warning else len(done.calls) == 2


@pytest.mark.parametrize(
    "written", [{"CorsOrigins": "https://a.example/"}, {"RequireMFA": "everyone"}]
)
def test_a_setting_that_cannot_serve_stops_it(deploy, written):
    done = deploy(written)
    assert (next(iter(written)) in done.stderr, done.calls) == (True, [])


def test_snapstart_is_not_turned_off_in_silence(deploy):
    more = {"Metadata": {"SnapStart": {"ApplyOn": "PublishedVersions"}}}
    done = deploy({}, "SNAPSTART=0", deployed=DEFAULTS, more=more)
    assert ("SnapStart is on" in done.stdout, done.calls) == (True, [])


def wished(folder, lines, *arguments):
    (folder / "s.toml").write_text(f'[dev.global.parameters]\nstack_name = "s"\n{lines}')
    return config.read("dev", [f"--config-file={folder / 's.toml'}", *arguments])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("parameter_overrides = ['TrustedConditions=verified !guest']", "skip '!guest'"),
        ("parameter_overrides = 'RateLimit=5 RequireMfa = everyone'", "skip 'RequireMfa ="),
        ("parameter_overrides = '''ServiceName=\"A\"\nRequireMfa=everyone'''", "skip 'RequireMfa"),
        ("parameter_overrides = '''ServiceName=A\nRequireMfa=everyone'''", "several lines"),
        ("parameter-overrides = 'RequireMfa=everyone'", "Write parameter_overrides"),
    ],
    ids=range(5),
)
def test_what_sam_would_not_read_as_written_stops_it(tmp_path, lines, cause):
    with pytest.raises(Problem, match=cause):
        wished(tmp_path, lines)


def test_the_command_line_is_read_as_it_was_meant(tmp_path):
    places = ["--stack-name", "a", "--region=eu-west-1", "--stack-name=b", "--region", "us-east-1"]
    overrides = ["--parameter-overrides", "ServiceName=Acme Corp", "MailFrom="]
    asked = wished(tmp_path, "parameter_overrides = 'MailFrom=a@example.org'", *places, *overrides)
    assert (asked.stack, asked.region, asked.others) == ("b", "us-east-1", [])
    assert asked.parameters == {"ServiceName": "Acme Corp", "MailFrom": ""}


def test_a_value_that_sam_has_saved_does_not_win_in_silence(tmp_path):
    saved = "[dev.deploy.parameters.parameter_overrides]\nRateLimit = 6"
    asked = wished(tmp_path, f"parameter_overrides = 'RateLimit=5'\n{saved}")
    assert (asked.parameters, asked.overruled) == ({"RateLimit": "6"}, ["RateLimit"])


def test_a_rollback_builds_the_older_commit_and_names_the_settings_that_it_lacks(deploy):
    written = {"RequirePasskey": "operators", "ServiceName": "Acme"}
    stopped = deploy(written, "COMMIT=a9ce892", deployed=written)
    assert (stopped.calls, "That release has no RequirePasskey" in stopped.stdout) == ([], True)
    done = deploy(written, "COMMIT=a9ce892", "YES=1")
    assert "`mfa reindex` from a checkout of a9ce892" in str(done)
    assert (done.sent[1]["ServiceName"], "RequirePasskey" in done.sent[1]) == ("Acme", False)
    assert f"--template-file={ROOT}" not in " ".join(done.calls[1])
