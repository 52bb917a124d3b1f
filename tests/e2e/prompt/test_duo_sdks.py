"""Duo's own SDKs, over TLS, with Chromium as their user's browser. The clock runs."""

import json
import secrets
import subprocess
from types import SimpleNamespace

import duo_universal
import pytest

from mfa_tools.project import ROOT
from tests.support.browser import needs_chromium, needs_node
from tests.support.harness import User
from tests.support.prompt import answer
from tests.support.serving import MFA, serving

pytestmark = [needs_chromium, needs_node]


@pytest.fixture(scope="module")
def service(tmp_path_factory, back):
    folder = tmp_path_factory.mktemp("duo")

    def mfa(*arguments):
        return json.loads(
            subprocess.check_output([MFA, *arguments, "--local", "--json"], cwd=folder)
        )

    with serving(folder, "--https") as server:
        app = mfa("app", "create", "Wiki", "--duo", "--redirect-uri", back)["app"]
        yield SimpleNamespace(info=server.info, app=app, mfa=mfa)


def python_sdk(app, back, ca_file):
    client = duo_universal.Client(
        app["clientId"], app["clientSecret"], app["apiHost"], back, ca_file
    )
    return (
        client.health_check,
        client.create_auth_url,
        client.exchange_authorization_code_for_2fa_result,
    )


def node_sdk(app, back, ca_file):
    options = {name: app[name] for name in ("clientId", "clientSecret", "apiHost")}
    options |= {"redirectUrl": back, "caFile": ca_file}

    def method(name):
        def call(*given):
            command = [
                "node",
                ROOT / "tests/node/duo-client.js",
                *map(json.dumps, (options, name, given)),
            ]
            return json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))

        return call

    return map(method, ("healthCheck", "createAuthUrl", "exchangeAuthorizationCodeFor2FAResult"))


@pytest.mark.parametrize("sdk", [python_sdk, node_sdk])
def test_users_enrol_sign_in_cancel_and_are_blocked(service, visit, back, sdk, monkeypatch):
    monkeypatch.setenv("no_proxy", "localhost")
    health, link, redeem = sdk(service.app, back, service.info["caFile"])
    ann, bob = f"Ann-{sdk.__name__}", f"bob-{sdk.__name__}"
    me = visit(User(SimpleNamespace(port=0), "jwt", service.info["demo"]), ignore_https_errors=True)
    me.hosts += [service.info["httpsUrl"], back]
    me.plug_in_security_key()

    def begin(name):
        me.state = secrets.token_hex(18)
        me.page.goto(link(name, me.state))

    def told():
        me.sees("The app")
        assert answer(me.page.url)["state"] == me.state
        return answer(me.page.url)

    def factor(name):
        token = redeem(told()["duo_code"], name)
        assert (token["preferred_username"], token["auth_result"]["status"]) == (name, "allow")
        return token["auth_context"]["factor"]

    assert health()["stat"] == "OK"
    begin(ann)
    me.press("Add an authenticator app")
    me.scan()
    me.enter("Six-digit code", me.user.code_at(0), "Confirm")
    me.save_scratch_codes()
    assert factor(ann) == "passcode"
    begin(ann.upper())
    me.enter("Code from your app", me.user.code_at(1))
    assert factor(ann.upper()) == "passcode"
    with pytest.raises((duo_universal.DuoException, subprocess.CalledProcessError)):
        factor(ann.upper())

    begin(bob)
    me.press("Add a passkey")
    me.save_scratch_codes()
    assert factor(bob).startswith("webauthn")
    begin(bob)
    me.page.get_by_label("Then manage my authenticators").check()
    me.press("Use a passkey")
    me.sees("Two-factor authentication")
    me.press("Back to Wiki")
    assert factor(bob).startswith("webauthn")

    begin(bob)
    me.press("Cancel")
    assert "duo_code" not in told()
    service.mfa("account", "block", bob.upper(), "--subject", "--users", "wiki", "--yes")
    begin(bob)
    assert (told()["error"], "duo_code" in told()) == ("access_denied", False)
