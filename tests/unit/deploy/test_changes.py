"""Which changes of parameters need a yes, and what each state of a stack leads to."""

import json
from unittest.mock import MagicMock

import botocore.session
import pytest

from mfa_tools.deploy import changes, repairs
from mfa_tools.problem import Problem
from mfa_tools.project import ROOT
from mfa_tools.stack import template
from tests.support import commands

DEFAULTS = template.Template({}, {}).values


def keys(main="", extra=""):
    return DEFAULTS | {"KmsKeyArn": main, "ExtraKmsKeyArn": extra}


def is_safe(before, after):
    return list(changes.dangers(before, after, after)) == []


@pytest.mark.parametrize(("old", "new"), [("", "b"), ("a", "b"), ("a", "")])
def test_a_kms_key_changes_without_a_warning_only_by_the_manuals_steps(old, new):
    steps = [keys(old), keys(old, new), keys(new, old), keys(new)]
    assert all(map(is_safe, steps, steps[1:]))
    assert not is_safe(keys(old), keys(new))


def test_every_role_may_use_both_keys():
    both = template.Template({"KmsKeyArn": "a", "ExtraKmsKeyArn": "b"}, {})
    roles = [n for n, each in both.source["Resources"].items() if each["Type"] == "AWS::IAM::Role"]
    for role in roles:
        statements = both.properties(role)["Policies"][0]["PolicyDocument"]["Statement"]
        assert [e["Resource"] for e in statements if e["Action"] == "kms:Decrypt"] == [["a", "b"]]
    assert len(roles) == 5


@pytest.mark.parametrize(
    ("reported", "is_same"), [("Z?rich", True), ("Z??rich", True), ("Zurich", False)]
)
def test_a_name_outside_ascii_does_not_always_show_as_changed(reported, is_same):
    found = changes.differences({"ServiceName": reported}, {"ServiceName": "Zürich"})
    assert (list(found) == []) is is_same


STATES = botocore.session.get_session().get_service_model("cloudformation").shape_for("StackStatus")
REPAIRS = {
    "CREATE_FAILED": ["delete_stack"],
    "ROLLBACK_FAILED": ["delete_stack"],
    "ROLLBACK_COMPLETE": ["delete_stack"],
    "UPDATE_FAILED": ["rollback_stack"],
    "UPDATE_ROLLBACK_FAILED": ["continue_update_rollback"],
}


@pytest.mark.parametrize("status", STATES.enum)
def test_every_state_of_a_stack_has_a_way_on(status):
    session = MagicMock()
    client = session.client.return_value
    client.describe_stack_resources.return_value = {
        "StackResources": [{"LogicalResourceId": "Api"}]
    }
    if status in REPAIRS or status.endswith("_COMPLETE") or status == "REVIEW_IN_PROGRESS":
        repairs.require_idle("mfa", status)
        repairs.prepare(session, "mfa", status, yes=True)
        made = [
            name for name, *_ in client.method_calls if not name.startswith(("get", "describe"))
        ]
        assert made == REPAIRS.get(status, [])
    else:
        with pytest.raises(Problem, match=r"Wait until|CloudFormation's console"):
            repairs.require_idle("mfa", status)


def test_the_firewalls_metric_names_follow_the_rules_that_botocores_model_documents():
    shape = botocore.session.get_session().get_service_model("wafv2").shape_for("VisibilityConfig")
    rules = shape.members["MetricName"].documentation
    firewall = template.load(ROOT / "edge/template.yaml")["Resources"]["Firewall"]["Properties"]
    names = [each["VisibilityConfig"]["MetricName"] for each in (firewall, *firewall["Rules"])]
    assert "<code>All</code>" in rules
    assert [n for n in names if f"<code>{n}</code>" in rules or not n.isalnum()] == []


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b'{"TokenLifetime": 600, "ServePage": false}', "safe to deploy"),
        (json.dumps({"ServiceName": "Zürich"}).encode("utf-16"), "safe to deploy"),
        (b'{"RequireMfa": "all"}', "RequireMfa must be one of"),
        (b'{"RequireMFA": "everyone"}', "no parameter 'RequireMFA'"),
        (b'{"RequireMfa": "everyone", "RequireMfa": "none"}', "a name stands twice"),
        (b'{"RequireMfa": null}', "must be one object"),
        (b'[{"ParameterKey": "RequireMfa"}]', "must be one object"),
        (b"RequireMfa=none", "is not JSON"),
    ],
)
def test_a_file_of_parameters_is_read_or_refused(tmp_path, content, said):
    (tmp_path / "parameters.json").write_bytes(content)
    done = commands.run("check-parameters", tmp_path / "parameters.json", "--new")
    assert (said in done.out + done.err, done.status) == (True, int("safe" not in said))
