"""The `mfa` command as a user starts it: in a process of its own, from any folder."""

import json
import os
import re
import shlex
import signal
import socket
import stat
import subprocess
import sys
from pathlib import Path

import boto3
import jwt
import pyotp
import pytest

from mfa_tools.local.isolation import isolated
from mfa_tools.local.server import Server
from mfa_tools.project import ROOT
from mfa_tools.smoke.client import Client, basic
from mfa_tools.smoke.walkthrough import Walkthrough
from tests.support.browser import needs_chromium
from tests.support.serving import MFA, serving


def run(*arguments, folder):
    return subprocess.run(arguments, cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_serve_tells_how_to_use_it_and_stops_cleanly(tmp_path, stop):
    with serving(tmp_path, "--parameter", "ServiceName=Acme & Co") as server:
        info, info_file = server.info, tmp_path / ".mfa-local.json"
        assert stat.S_IMODE(info_file.stat().st_mode) == 0o600
        assert {"url", "awsEndpoint", "region", "table", "demo", "admin"} <= info.keys()
        for user in (info["demo"], info["admin"]):
            assert user.keys() == {"username", "password", "token", "apikey"}
            assert user["password"] in server.welcome
        (curl,) = re.findall("curl .*", server.welcome)
        answer = json.loads(run(*shlex.split(curl), "--noproxy", "*", folder=tmp_path).stdout)
        assert answer["mfa"]["otpauth"].startswith("otpauth://totp/Acme%20%26%20Co:demo?")
        server.send_signal(stop)
        assert "Traceback" not in server.stdout.read()
        assert server.wait() == 0
        assert not info_file.exists()


def test_a_port_in_use_and_a_bad_parameter_get_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        for options, named in (([port], "in use"), (["0", "--parameter", "No=1"], "'No'")):
            done = run(MFA, "serve", "--port", *options, folder=tmp_path)
            (line,) = done.stderr.splitlines()
            assert (done.returncode, named in line) == (1, True)


def test_the_shells_aws_settings_are_ignored(tmp_path):
    elsewhere, reached = Server(), []

    def record(environ, start_response):
        reached.append(environ["PATH_INFO"])
        start_response("500 No", [])
        return []

    elsewhere.start(record)
    names = ("AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_DYNAMODB", "HTTP_PROXY", "http_proxy")
    shell = os.environ | dict.fromkeys(names, elsewhere.url) | {"AWS_PROFILE": "production"}
    try:
        with serving(tmp_path, env=shell | {"NO_PROXY": "", "no_proxy": ""}):
            smoke = subprocess.run([MFA, "smoke", "--local"], cwd=tmp_path, env=shell, check=False)
    finally:
        elsewhere.close()
    assert (smoke.returncode, reached) == (0, [])


def test_neither_the_table_nor_the_logs_hold_a_secret(tmp_path):
    secrets, codes, tables = set(), set(), []

    def dump():
        with isolated(info["awsEndpoint"]):
            client = boto3.Session().client("dynamodb")
        tables.append(json.dumps(client.scan(TableName=info["table"])["Items"]))

    def collect(_, exchange):
        body = exchange.body
        secrets.update(body.get("scratchCodes", ()), [body.get("token")])
        secrets.add(body.get("mfa", {}).get("secret"))
        codes.add(exchange.sent.get("token"))
        dump()  # after every step, since disabling erases what there was to find

    with serving(tmp_path, "--parameter", "MailFrom=mfa@example.com") as server:
        info, demo = server.info, server.info["demo"]
        by_key = basic(**demo["apikey"])
        walk = Walkthrough(Client(info["url"]), "demo", demo["password"], collect)
        walk.run("jwt", walk.sign_in())
        walk.run("key", by_key)
        walk.step("", 401, "/signin", {"username": demo["password"], "password": "mistyped one"})
        server.terminate()
        logs = server.stdout.read()

    secrets = secrets - {None} | {demo["password"], demo["apikey"]["secret"], by_key[6:]}
    secrets |= {each.replace("-", "") for each in secrets} | {"mistyped one"}
    assert sum(bool(re.fullmatch("[A-Z2-7]{32}", each)) for each in secrets) == 2
    everything = (logs + "".join(tables)).lower()
    assert "codeaccepted" in everything
    assert [each for each in secrets if each.lower() in everything] == []
    assert [c for c in codes - {None} if re.search(rf"(?<![\w.-]){c}\b", everything)] == []
    requests = [json.loads(line) for line in logs.splitlines() if '"message":"request"' in line]
    assert len({line["correlation_id"] for line in requests}) == len(requests) == 14


def test_sam_local_gets_variables_that_the_template_declares(tmp_path):
    with serving(tmp_path) as server:
        (variables,) = json.loads(run(MFA, "env-vars", folder=tmp_path).stdout).values()
        event = json.loads(run(MFA, "event", "setup-key", folder=tmp_path).stdout)
    port = server.info["awsEndpoint"].rpartition(":")[2]
    assert variables["AWS_ENDPOINT_URL"] == f"http://host.docker.internal:{port}"
    declared = (ROOT / "template.yaml").read_text()
    assert [name for name in variables if f" {name}: " not in declared] == []
    assert event["headers"]["authorization"] == basic(**server.info["demo"]["apikey"])


def test_an_installed_copy_demonstrates_and_serves_from_any_folder(tmp_path):
    uv, python = Path(sys.executable).with_name("uv"), tmp_path / "venv/bin/python"
    subprocess.run(
        [uv, "venv", "--quiet", "--python", sys.executable, tmp_path / "venv"], check=True
    )
    # The constraints hold the versions still. Only what pyproject.toml asks for is installed.
    pins = re.findall(r"^\S+==[^\\\n]+", (ROOT / "requirements/dev.txt").read_text(), re.MULTILINE)
    (tmp_path / "pins.txt").write_text("\n".join(pins))
    install = [uv, "pip", "install", "--quiet", "--python", python, "--reinstall-package"]
    subprocess.run([*install, "serverless-mfa", "-c", tmp_path / "pins.txt", ROOT], check=True)
    mfa = python.with_name("mfa")

    demo = run(mfa, "demo", folder=tmp_path)
    assert demo.returncode == 0, demo.stderr
    assert re.findall(r"^< (\d+)", demo.stdout, re.MULTILINE) == [
        *("200", "200", "200", "403", "200", "401", "200")
    ]
    assert "Wait for the next code" in demo.stdout
    assert "\u2588" in demo.stdout
    with serving(tmp_path, "--parameter", "MailFrom=mfa@example.com", mfa=mfa) as server:
        assert run(mfa, "smoke", "--local", folder=tmp_path).returncode == 0
        client, demo = Client(server.info["url"]), server.info["demo"]
        body = client.send("POST", "/account/mfa/key", {"mfa": True}, basic(**demo["apikey"])).body
        confirm = json.loads(run(mfa, "event", "confirm-key", folder=tmp_path).stdout)["body"]
        assert pyotp.TOTP(body["mfa"]["secret"]).verify(
            json.loads(confirm)["token"], valid_window=1
        )
        server.terminate()
        assert '"level":"ERROR"' not in server.stdout.read()


@needs_chromium
def test_serve_says_where_to_try_the_prompt(tmp_path, browser):
    with serving(tmp_path) as server:
        (url,) = re.findall(r"Try the prompt +(\S+)", server.welcome)
        examples = {"django", "flask", "express", "nextjs", "gateway", "serverless"}
        assert server.info["apps"].keys() == examples
        page = browser.new_page()
        page.goto(url)
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("button", name="Add an authenticator app").click()
        secret = page.locator("code").inner_text().replace(" ", "")
        page.get_by_label("Six-digit code").fill(pyotp.TOTP(secret).now())
        page.keyboard.press("Enter")
        page.get_by_role("button", name="I have saved them").click()
        assert json.loads(page.locator("pre").inner_text())["acr"] == "aal2"


def test_a_shared_secret_and_the_guides_request_can_be_tried_locally(tmp_path):
    (tmp_path / "secret").write_text("s" * 40 + "\n")
    arn = "arn:aws:secretsmanager:eu-west-1:111122223333:secret:login-AbCdEf"
    trust = [
        f"--parameter=Trusted{each}" for each in ("Issuer=me", "Audience=a", f"SecretArn={arn}")
    ]
    with serving(tmp_path, *trust, "--trusted-secret-file=secret") as server:
        info, app = server.info, server.info["apps"]["flask"]
        token = jwt.encode({"iss": "me", "aud": "a", "sub": "u", "exp": 2**32}, "s" * 40)
        assert Client(info["url"]).send("GET", "/whoami/jwt", None, f"Bearer {token}").status == 200
        (curl,) = re.findall(
            r"```sh\n(curl [^`]*/apps/token.*?)```",
            (ROOT / "docs/own-screens.md").read_text(),
            re.S,
        )
        shell = os.environ | {"MFA_ISSUER": info["issuer"], "no_proxy": "*"}
        shell |= {"MFA_CLIENT_ID": app["clientId"], "MFA_CLIENT_SECRET": app["clientSecret"]}
        assert json.loads(subprocess.check_output(["sh", "-c", curl], env=shell))["token"]


def test_mail_is_written_to_a_folder(tmp_path):
    with serving(tmp_path, "--mail", "mail") as served:
        command = [MFA, "account", "sign-out", served.info["demo"]["username"], "--local"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        # An event is logged before it is mailed, so this waits for a later batch.
        assert any("signInsEnded" in line for line in served.stdout)
        subprocess.run([*command[:2], "unlock", *command[3:]], cwd=tmp_path, check=True)
        assert any("accountUnlocked" in line for line in served.stdout)
    mails = [each.read_text() for each in (tmp_path / "mail").glob("*.eml")]
    assert sum("An operator signed you out everywhere" in each for each in mails) == 1
