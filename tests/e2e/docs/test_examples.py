"""The examples in Chromium, as `make example` starts them."""

import json
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from mfa_tools.project import ROOT
from tests.support.browser import needs_chromium, needs_node
from tests.support.processes import free_port, listening

pytestmark = [needs_chromium, needs_node]


def launcher(stack, folder, name, port):
    """The command that `make example` runs."""
    app = stack.seed_app(name.title(), [f"http://localhost:{port}/mfa/callback"])
    info = {"url": stack.url, "awsEndpoint": stack.cloud.endpoint, "environment": {}, "demo": {}}
    info |= {"issuer": f"http://localhost:{stack.port}", "apps": {name: app}}
    (folder / "info.json").write_text(json.dumps(info))
    return [sys.executable, ROOT / "examples/run.py", name, folder / "info.json"]


@pytest.mark.parametrize("name", ["django", "flask", "express", "nextjs"])
def test_signing_in_a_confirmed_payout_and_the_settings(stack, visit, tmp_path, name):
    me, port = visit(), free_port()

    def sign_in():
        me.page.goto(url)
        me.type("Name", "ann")
        me.type("Password", password)
        me.page.keyboard.press("Enter")

    with listening(launcher(stack, tmp_path, name, port), port) as said:
        url, password = said.split()[0], said.split()[-1]
        me.hosts.append(url)
        sign_in()
        me.plug_in_security_key()
        me.press("Add a passkey")
        me.save_scratch_codes()
        me.sees("Hello, ann")

        me.enter("Amount", "100", "Send a payout")
        expect(me.page.get_by_role("figure")).to_contain_text("Pay out 100 EUR")
        me.press("Use a passkey")
        me.told("100 EUR were paid out")

        me.page.get_by_role("link", name="Two-factor settings").click()
        me.enter("Scratch code", me.user.scratch[0])
        me.press(f"Back to {name.title()}")
        me.sees("Hello, ann")

        me.page.context.clear_cookies()
        sign_in()
        me.press("Cancel")
        me.sees("The second step was not passed")


def test_the_serverless_example(stack, visit, tmp_path):
    me, port = visit(), free_port()
    with listening(launcher(stack, tmp_path, "serverless", port), port) as said:
        url, password = said.split()[0], said.split()[-1]
        me.hosts += ["http://127.0.0.1:", f"http://localhost:{port}"]
        me.page.goto(url)
        me.type("Name", "ann")
        me.enter("Password", password, "Sign in")
        me.plug_in_security_key()
        me.press("Add a passkey")
        me.save_scratch_codes()
        me.sees("Hello, ann")

        me.enter("Amount", "100", "Send a payout")
        expect(me.page.get_by_role("figure")).to_contain_text("Pay out 100 EUR")
        me.press("Use a passkey")
        me.press("Send a payout")
        me.told("100 EUR were paid out")

        me.press("Two-factor settings")
        me.enter("Scratch code", me.user.scratch[0])
        me.press("Back to Serverless")
        me.press("Sign out")
        me.type("Name", "ann")
        me.enter("Password", password, "Sign in")
        me.sees("Confirm it is you")


def test_the_gateway_example_runs(stack, tmp_path, clock):
    clock.shift(-30)  # the example's own clock runs, and ours must not be ahead of it
    said = subprocess.check_output(launcher(stack, tmp_path, "gateway", 1), text=True)
    assert [line.split()[0] for line in said.splitlines()] == ["401", "403", "200"]
