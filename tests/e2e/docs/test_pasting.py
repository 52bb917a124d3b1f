"""The docs' commands and requests, pasted into a shell beside `mfa serve`."""

import os
import re
import shutil
import subprocess
import textwrap

import pyotp
import pytest

from mfa_tools.project import ROOT
from tests.support.imports import SECRET
from tests.support.serving import MFA, serving

pytestmark = pytest.mark.skipif(
    not (shutil.which("curl") and shutil.which("jq")), reason="needs curl and jq"
)


def blocks(page):
    found = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.S)
    return [textwrap.dedent(each) for each in found]


def block(page, words):
    return next(each for each in blocks(page) if words in each)


@pytest.fixture(scope="module")
def paste(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    (folder / ".venv").symlink_to(MFA.parents[1])
    shell = os.environ | {"no_proxy": "*", "PATH": f"{MFA.parent}:{os.environ['PATH']}"}

    def run(script, typed=""):
        command = ["bash", "-eo", "pipefail", "-c", re.sub(r"--stack \S+", "--local", script)]
        done = subprocess.run(
            command, cwd=folder, env=shell, input=typed, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run.folder = folder
    with serving(folder):
        yield run


def test_the_apis_requests_answer_as_the_page_says(paste):
    script = "".join(each for each in blocks("docs/own-screens.md") if "/apps/token" not in each)
    promised = re.findall(r"^# (.*)", script, re.M)
    assert len(promised) > 5
    assert paste(script).splitlines() == promised


@pytest.mark.parametrize(("page", "name"), [("existing-users", "Shop"), ("duo", "Wiki")])
def test_an_app_is_registered(paste, page, name):
    assert "clientSecret" in paste(block(f"docs/{page}.md", "mfa app create"))
    paste(f"mfa app delete {name} --yes --local")


def test_the_first_admin_is_made(paste):
    said = paste(block("docs/deploying.md", "mfa account create"), "a long password\n")
    assert "ann@example.com" in said
    assert "admin" in paste("mfa account show ann --local")


@pytest.fixture
def shop(paste):
    paste(block("docs/existing-users.md", "mfa app create"))
    yield
    paste("mfa app delete Shop --yes --local")


def test_the_sample_file_is_imported_and_its_user_recovered(paste, shop):
    formats = (ROOT / "docs/import-formats.md").read_text()
    (paste.folder / "users.csv").write_text(re.search(r"```csv\n(id,.*?)```", formats, re.S)[1])
    trial, real = (each for each in blocks("docs/import-export.md") if "users.csv" in each)
    assert "The code is right" in paste(trial.replace("492039", pyotp.TOTP(SECRET).now()))
    assert "Imported 2," in paste(real)
    assert "support code" in paste(block("docs/support.md", "recover"), "y\n").lower()


def test_the_steps_after_a_leak_pass(paste, shop):
    assert "clientSecret" in paste(block("docs/incidents.md", "rotate-secret"))
    assert "left to revoke" in paste(block("docs/incidents.md", "mfa app leak"))


def test_the_upgrade_steps_pass(paste):
    assert paste(block("docs/upgrading.md", "mfa reindex"))


def test_the_file_of_apps_is_applied_as_the_page_says(paste):
    found = dict(re.findall(r"```(toml|text)\n(.*?)```", (ROOT / "docs/apps.md").read_text(), re.S))
    (paste.folder / "apps.toml").write_text(found["toml"])
    assert paste(block("docs/apps.md", "mfa app apply")) == found["text"]
    paste("mfa app delete Shop --yes --local")
