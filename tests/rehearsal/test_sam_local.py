"""`make invoke` and `make start-api`, on podman."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
import urllib3
from playwright.sync_api import sync_playwright

from mfa_dev.rehearsal import containers
from mfa_tools.local import sample_events
from mfa_tools.project import ROOT
from mfa_tools.stack import deployment
from mfa_tools.stack.template import Template
from tests.support.browser import CHROMIUM, FLAGS, Visitor
from tests.support.harness import Harness, User
from tests.support.prompt import App

PORT = 3000


@pytest.fixture(scope="module")
def local():
    """A running `mfa serve`, and a way to run a target of the Makefile on it."""
    built = Path(os.environ["REHEARSAL_FOLDER"])
    with tempfile.TemporaryDirectory() as scratch:
        info = Path(scratch) / "info.json"
        shell = os.environ | containers.podman(Path(scratch), built / "image") | {"HOME": scratch}

        def make(target, *variables, arguments=""):
            own = f"SAM_LOCAL=--built={built / 'present/build'} --info-file={info}"
            image = f"ARGS=--invoke-image {containers.IMAGE} --skip-pull-image {arguments}"
            command = ["make", "-s", "-o", "install", "-o", "sam", target, *variables, own, image]
            return subprocess.Popen(
                command, cwd=ROOT, env=shell, stdout=subprocess.PIPE, start_new_session=True
            )

        serve = [Path(sys.executable).with_name("mfa"), "serve", "--port=0", f"--info-file={info}"]
        with subprocess.Popen(serve, stdout=subprocess.DEVNULL) as server:
            while not info.exists():
                assert server.poll() is None
                time.sleep(0.1)
            yield make, deployment.read_info(info)
            server.terminate()
        # SAM leaves the container of a request that it was stopped in, with a mount in `scratch`.
        removal = ["podman", "rm", "--all", "--force", "--time=0"]  # of this test's own store
        subprocess.run(removal, env=shell, check=False, stdout=subprocess.DEVNULL)


def test_every_event_runs_and_every_function_has_one(local):
    make, _ = local
    steps = [f"{s}-{a}" for a in ("jwt", "key") for s in ("setup", "confirm", "verify", "disable")]
    expected = {"signin": 200, "push": 201, "stream": None} | dict.fromkeys(steps, 200)
    assert sorted(expected) == sample_events.names()
    for name, status in expected.items():
        with make("invoke", f"EVENT={name}") as process:
            reply = json.loads(process.communicate()[0].splitlines()[-1])
        assert reply.get("statusCode") == status, (name, reply)
        assert status or reply == {"batchItemFailures": []}
    files = sample_events.FOLDER.glob("*.json")
    routes = {json.loads(file.read_text()).get("routeKey") for file in files}
    assert all(routes & {*each.routes} or each.stream for each in Template({}, {}).functions())


@pytest.fixture(scope="module")
def api(local):
    make, info = local
    api = object.__new__(Harness)
    api.url, api.port, api.info = f"http://localhost:{PORT}", PORT, info
    api._http = urllib3.PoolManager(
        retries=urllib3.Retry(total=90, connect=90, backoff_factor=1, backoff_max=1, read=0)
    )
    with make("start-api", arguments=f"--host 127.0.0.1 --port {PORT}") as process:
        yield api
        os.killpg(process.pid, signal.SIGINT)
        process.communicate()


@pytest.mark.parametrize("auth", ["jwt", "key"])
def test_the_whole_flow_passes_under_start_api(api, auth):
    user = User(api, auth, api.info["admin" if auth == "key" else "demo"])
    user.token = user.sign_in()["token"]
    user.enable()
    assert user.sign_in().outcome == (403, "mfaTokenRequired")
    code = user.code_at(1)
    passed = user.verify(code)
    user.token = passed.json.get("token", user.token)
    assert (passed.status, user.verify(code).status) == (200, 403)
    assert user.disable(token=user.scratch[0]).status == 200


def test_a_prompt_passes_in_chromium_under_start_api(api):
    back = f"{api.url}/back"
    app = App.__new__(App)
    app.stack = api
    app.record, app.secret = deployment.local(api.info, {}).registry.create(
        "Shop", redirect_uris=[back]
    )
    app.id = app.record.id
    assert api.send("GET", "/.well-known/openid-configuration")["issuer"] == api.url
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS).new_page()
        me = Visitor(page, User(api, "jwt", api.info["demo"]))
        page.set_default_timeout(90_000)  # each request starts a container
        me.open(app.prompt()).press("Add an authenticator app")
        page.get_by_role("img", name="QR code").wait_for()
        me.scan()
        me.enter("Six-digit code", me.user.code_at(0), "Confirm")
        me.press("I have saved them")
        page.wait_for_url(f"{back}?*")
        claims = me.flow.claims(page.url)
    assert (claims["acr"], claims["iss"]) == ("aal2", api.url)
