import copy
import os
import subprocess
import sys
from pathlib import Path

import boto3
import pytest
import urllib3

from mfa_dev.rehearsal import bridges, stand_ins
from mfa_tools.deploy import releases
from mfa_tools.deploy.artifact import SAM_HOME
from mfa_tools.local.isolation import variables
from mfa_tools.project import ROOT
from tests.support.commands import Result
from tests.support.harness import Harness


class Account:
    """An AWS account on MiniStack, and a shell in it."""

    def __init__(self, folder, endpoint, certificate):
        self.folder, self.certificate = folder, certificate
        self.shell = os.environ | variables(endpoint) | {"SSL_CERT_FILE": str(certificate)}
        self.shell |= {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test"}  # its root
        self.shell["HOME"] = str(folder)
        self._session = boto3.Session("test", "test", region_name="us-east-1")
        self._endpoint, self._clients = endpoint, {}
        self.architecture = os.environ["REHEARSAL_ARCHITECTURE"]
        self.command = Path(sys.executable).with_name("mfa")
        self.built = {
            name: bridges.bridge_template(folder / name / "build/template.yaml")
            for name in ("present", *releases.COMMITS)
        }

    def client(self, service):
        if service not in self._clients:
            self._clients[service] = self._session.client(service, endpoint_url=self._endpoint)
        return self._clients[service]

    def in_region(self, region):
        other = copy.copy(self)
        other._session, other._clients = boto3.Session("test", "test", region_name=region), {}
        other.shell = self.shell | {"AWS_REGION": region, "AWS_DEFAULT_REGION": region}
        return other

    def run(self, *command, cwd=ROOT, stdin="", **shell):
        done = subprocess.run(
            command,
            cwd=cwd,
            env=self.shell | shell,
            input=stdin,
            capture_output=True,
            text=True,
            check=False,
        )
        return Result(done.returncode, done.stdout, done.stderr)

    def deploy(self, stack, *parameters, yes=False, apps=None):
        """As `make deploy` does, but for the build."""
        options = [f"--built={self.built['present']}", *["--yes"] * yes]
        options += [*([f"--apps={apps}"] if apps else []), "--", f"--stack-name={stack}"]
        command = [sys.executable, "-m", "mfa_tools.deploy", "dev", *options]
        return self._routed(stack, self.run(*command, *self._overrides(parameters)))

    def roll_back(self, commit, stack, *parameters):
        """As `make deploy COMMIT=…` does, but for the build."""
        options = [f"--built={self.built[commit]}", f"--commit={commit}", "--yes"]
        command = [sys.executable, "-m", "mfa_tools.deploy", "dev", *options, "--"]
        done = self.run(*command, f"--stack-name={stack}", *self._overrides(parameters))
        assert done.status == 0, done.out + done.err
        return self._routed(stack, done)

    def deploy_release(self, commit, stack, *parameters):
        """As the release's `make deploy` does, but for the build."""
        options = ["--config-env=dev", f"--config-file={self.folder / commit / 'samconfig.toml'}"]
        command = [
            SAM_HOME / "bin/sam",
            "deploy",
            f"--template-file={self.built[commit]}",
            *options,
        ]
        parameters = ("LogRetentionDays=7", "DeletionProtection=false", *parameters)
        done = self.run(*command, f"--stack-name={stack}", *self._overrides(parameters))
        assert done.status == 0, done.out + done.err
        return self._routed(stack, done)

    def mfa(self, stack, *arguments, stdin="", older=None):
        """`older` is the commit of a release whose command shall run."""
        path = {"PYTHONPATH": releases.python_path(self.folder / older)} if older else {}
        command = [self.command, *arguments, "--json", "--stack", stack]
        return self.run(*command, stdin=stdin, **path)

    def outputs(self, stack):
        (found,) = self.client("cloudformation").describe_stacks(StackName=stack)["Stacks"]
        return {each["OutputKey"]: each["OutputValue"] for each in found["Outputs"]}

    def api(self, stack):
        """As much of a Harness as its users need."""
        api = object.__new__(Harness)
        api.url = self.outputs(stack)["ApiUrl"]
        api._http = urllib3.PoolManager(retries=False, ca_certs=str(self.certificate))
        return api

    def _overrides(self, parameters):
        architecture = f"Architecture={self.architecture}"
        return ["--parameter-overrides", architecture, *parameters]

    def _routed(self, stack, result):
        if result.status == 0:
            bridges.make_routes(self, stack)
        return result


@pytest.fixture(scope="module")
def aws():
    folder = Path(os.environ["REHEARSAL_FOLDER"])
    with stand_ins.ministack(folder) as endpoint, bridges.serve_https(folder) as certificate:
        yield Account(folder, endpoint, certificate)
