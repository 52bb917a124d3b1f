"""Both packages, packed and then installed outside the checkout, beside other people's logins."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from mfa_tools.project import ROOT
from tests.e2e.conftest import visit  # noqa: F401 - a fixture
from tests.gates import recipes
from tests.gates.chromium import InChromium
from tests.gates.released import Released
from tests.gates.sites import SITES, Browser, Site
from tests.support.browser import CHROMIUM, FLAGS
from tests.support.harness import Harness

HERE, UV = Path(__file__).parent, Path(sys.executable).with_name("uv")
# One site of each adapter, since a real browser is ten times as slow.
IN_CHROMIUM = ("django-wsgi", "flask-login", "fastapi-session", "passport", "next")
LOGINS = """django-allauth djangorestframework fastapi flask-login flask-session httpx
python-multipart uvicorn websockets django-cors-headers django-hijack django-ninja
django-oauth-toolkit djangorestframework-simplejwt flask-cors flask-jwt-extended sqladmin
greenlet"""


def run(*command, folder):
    shell = os.environ | {"NEXT_TELEMETRY_DISABLED": "1", "ASTRO_TELEMETRY_DISABLED": "1"}
    done = subprocess.run(
        command, cwd=folder, env=shell, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="session")
def python(tmp_path_factory):
    folder = shutil.copytree(HERE / "python", tmp_path_factory.mktemp("gates") / "python")
    recipes.fill_in(folder)
    run(UV, "build", "--out-dir", "dist", ROOT / "clients/python", folder=folder)
    run(UV, "venv", "--python", sys.executable, "venv", folder=folder)
    (wheel,) = folder.glob("dist/*.whl")
    wanted = f"{wheel}[django,flask,starlette]", *LOGINS.split()
    pins = ROOT / "requirements/dev.txt"
    run(UV, "pip", "install", "--python", "venv", "--constraint", pins, *wanted, folder=folder)
    return folder


def with_the_npm_package(source, folder):
    shutil.copytree(source, folder)
    for shared in ("clock.js", "pages.js"):
        shutil.copy(HERE / "node" / shared, folder)
    recipes.fill_in(folder)
    run("npm", "pack", ROOT / "clients/node", folder=folder)
    run("npm", "ci", folder=folder)
    run("npm", "install", "--no-save", *folder.glob("*.tgz"), folder=folder)
    return folder


@pytest.fixture(scope="session")
def node(tmp_path_factory):
    return with_the_npm_package(HERE / "node", tmp_path_factory.mktemp("gates") / "node")


@pytest.fixture(scope="session")
def others(tmp_path_factory):
    """Apart from `node`, since two versions of Auth.js cannot be installed together."""
    return with_the_npm_package(HERE / "others", tmp_path_factory.mktemp("gates") / "others")


@pytest.fixture(scope="session")
def page_scripts():
    """`make node` has installed them."""
    return ROOT / "tests/node/node_modules"


@pytest.fixture
def released(tmp_path):
    return Released(tmp_path)


def built(name, command, part="."):
    @pytest.fixture(scope="session", name=name)
    def build(others):
        program, *arguments = command.split()
        run(others / "node_modules/.bin" / program, *arguments, folder=others / part)
        return others

    return build


sveltekit, astro = (
    built("sveltekit", "vite build", "sveltekit"),
    built("astro", "astro build", "astro"),
)
next_plain, next_5 = (
    built("next_plain", "next build next-plain"),
    built("next_5", "next build next-5"),
)


@pytest.fixture(scope="session", name="next")
def built_next(node):
    run("node_modules/.bin/next", "build", folder=node)
    return node


@pytest.fixture(scope="session")
def browser():
    """Chromium's headless shell, where there is one: it opens a page in a fraction of the time."""
    path = shutil.which("chromium-headless-shell") or CHROMIUM
    with sync_playwright() as playwright:
        flags = [*FLAGS, "--test-third-party-cookie-phaseout"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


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
def me(request, site):
    if getattr(request, "param", "http") == "http":
        yield Browser(site)
        return
    chromium = request.getfixturevalue("browser")
    with ExitStack() as cleanup:
        yield InChromium(site, lambda: cleanup.enter_context(closing(chromium.new_context())))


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
    if "name" not in metafunc.fixturenames:
        return
    mark = metafunc.definition.get_closest_marker("sites")
    names = [each for each in SITES if (each.startswith(mark.args) if mark else SITES[each][3])]
    # One worker installs the Python package, and the other the Node.js one.
    groups = {each: pytest.mark.xdist_group(str(SITES[each][0] == "python")) for each in names}
    if not metafunc.definition.get_closest_marker("also_in_chromium"):
        metafunc.parametrize("name", [pytest.param(each, marks=groups[each]) for each in names])
        return
    ways = [(each, "http") for each in names] + [(e, "chromium") for e in names if e in IN_CHROMIUM]
    cases = [pytest.param(*each, marks=groups[each[0]]) for each in ways]
    metafunc.parametrize(("name", "me"), cases, indirect=["me"])
