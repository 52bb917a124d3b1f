"""Both packages, packed and then installed outside the checkout, beside other people's logins."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from mfa_tools.project import ROOT
from tests.e2e.conftest import browser, visit  # noqa: F401 - fixtures
from tests.gates.sites import SITES, Browser, Site
from tests.support.harness import Harness

HERE, UV = Path(__file__).parent, Path(sys.executable).with_name("uv")
LOGINS = """django-allauth djangorestframework fastapi flask-login flask-session httpx
python-multipart uvicorn websockets"""


def run(*command, folder):
    shell = os.environ | {"NEXT_TELEMETRY_DISABLED": "1"}
    done = subprocess.run(
        command, cwd=folder, env=shell, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="session")
def python(tmp_path_factory):
    folder = shutil.copytree(HERE / "python", tmp_path_factory.mktemp("gates") / "python")
    run(UV, "build", "--out-dir", "dist", ROOT / "clients/python", folder=folder)
    run(UV, "venv", "--python", sys.executable, "venv", folder=folder)
    (wheel,) = folder.glob("dist/*.whl")
    wanted = f"{wheel}[django,flask,starlette]", *LOGINS.split()
    pins = ROOT / "requirements/dev.txt"
    run(UV, "pip", "install", "--python", "venv", "--constraint", pins, *wanted, folder=folder)
    return folder


@pytest.fixture(scope="session")
def node(tmp_path_factory):
    folder = shutil.copytree(HERE / "node", tmp_path_factory.mktemp("gates") / "node")
    run("npm", "pack", ROOT / "clients/node", folder=folder)
    run("npm", "ci", folder=folder)
    run("npm", "install", "--no-save", *folder.glob("*.tgz"), folder=folder)
    return folder


@pytest.fixture(scope="session", name="next")
def built_next(node):
    run("node_modules/.bin/next", "build", folder=node)
    return node


@pytest.fixture(scope="session")
def shared_stack():
    with Harness({}) as harness:
        yield harness


@pytest.fixture(scope="session")
def _running():
    """The sites that have been started. Each serves all the tests that leave it as it was."""
    with ExitStack() as cleanup:
        yield {}, cleanup


@pytest.fixture
def new_site(request, stack, name):
    """A site of the test's own, which it starts."""
    return Site(name, stack, request.getfixturevalue(SITES[name][0]))


@pytest.fixture
def site(request, stack, name, _running):
    sites, cleanup = _running
    if name not in sites:
        sites[name] = cleanup.enter_context(request.getfixturevalue("new_site").running())
    sites[name].set_clock()
    return sites[name]


@pytest.fixture
def me(site):
    return Browser(site)


@pytest.fixture
def service(stack, monkeypatch):
    """Notes the routes that apps call, and answers those with `fault` if that is set."""

    class Watch:
        calls, fault = [], None

    def invoke(function, event):
        if "authorization" not in event["headers"]:
            return usual(function, event)
        Watch.calls.append(event["routeKey"])
        return Watch.fault(event) if Watch.fault else usual(function, event)

    usual = stack.gateway._invoke
    monkeypatch.setattr(stack.gateway, "_invoke", invoke)
    return Watch


def pytest_generate_tests(metafunc):
    """A test runs against every site, or against those that its `sites` mark names."""
    if "name" in metafunc.fixturenames:
        mark = metafunc.definition.get_closest_marker("sites")
        names = [each for each in SITES if not mark or each.startswith(mark.args)]
        # One worker installs the Python package, and the other the Node.js one.
        groups = (pytest.mark.xdist_group(str(SITES[each][0] == "python")) for each in names)
        metafunc.parametrize(
            "name", [pytest.param(n, marks=g) for n, g in zip(names, groups, strict=True)]
        )
