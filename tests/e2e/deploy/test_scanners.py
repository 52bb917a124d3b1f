"""The scanners that companies run on a template, with our suppressions."""

import json
import os
import re
import subprocess

import pytest

from mfa_tools.project import ROOT
from mfa_tools.stack import template
from tests.support import translating

CHECKOV, CDK = ROOT / ".tools/checkov/bin/checkov", ROOT / "examples/deploy/cdk"
pytestmark = pytest.mark.skipif(not CHECKOV.exists(), reason="needs checkov: run `make test-slow`")


def test_checkov_finds_nothing_and_each_suppression_has_a_reason():
    files = ["--file", ROOT / "template.yaml", "--file", ROOT / "edge/template.yaml"]
    command = [CHECKOV, "--skip-download", "--framework=cloudformation", "--output=json", *files]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    results = json.loads(done.stdout)["results"]
    assert [(each["check_id"], each["resource"]) for each in results["failed_checks"]] == []
    assert (len(results["passed_checks"]) > 50, results["parsing_errors"]) == (True, [])
    reasons = [each["check_result"]["suppress_comment"] for each in results["skipped_checks"]]
    assert reasons
    assert all(len(each.split()) > 4 for each in reasons)


def test_cdk_nag_finds_only_what_is_suppressed(tmp_path):
    file = tmp_path / "template.json"
    file.write_text(json.dumps(translating.whole(template.load())))

    def findings(mode):
        script = (ROOT / "tests/e2e/deploy/nag.js").read_text()
        command = ["node", "--input-type=commonjs", "-", file, tmp_path / mode, mode]
        done = subprocess.run(
            command,
            input=script,
            cwd=CDK,
            env=os.environ,
            capture_output=True,
            text=True,
            check=False,
        )
        found = set(re.findall(r"AwsSolutions-\w+", done.stdout + done.stderr))
        assert bool(done.returncode) == bool(found), done.stderr
        return found

    assert "AwsSolutions-SMG4" in findings("all")
    assert findings("suppress") == set()
