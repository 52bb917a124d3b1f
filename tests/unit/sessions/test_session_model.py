"""Sessions, prompts, passkeys, removal, blocks, recovery and time, against their model."""

import os
import subprocess
import sys

import pytest

from mfa_tools.deploy import releases
from mfa_tools.project import ROOT
from tests.support import session_model


@pytest.mark.parametrize("model", [session_model.Tokens, session_model.Prompts])
@pytest.mark.parametrize(
    "runs", [session_model.QUICK, pytest.param(session_model.LONG, marks=pytest.mark.slow)]
)
def test_a_session_may_do_exactly_what_it_has_proved_enough_for(model, runs):
    session_model.explore(model, pytest.fail, runs)


@pytest.mark.slow
def test_the_model_finds_the_faults_of_version_0_3(tmp_path):
    source = releases.unpack(tmp_path, "32b4b1e")
    shell = os.environ | {"PYTHONPATH": releases.python_path(source)}
    command = [sys.executable, "-m", "tests.support.model_on_release"]
    found = subprocess.check_output(command, cwd=ROOT, env=shell, text=True)
    for fault in (
        "A prompt can add a passkey, though its passkey is not recent",
        "A token can resume after its sign-ins were ended",
        "A token can use the console, though its authenticator was removed",
        "A prompt can add a passkey, though its authenticator was removed in the second of its use",
    ):
        assert fault in found
