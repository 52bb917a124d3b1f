"""`mfa serve` with --data, --apps and --https."""

import itertools
import stat
import subprocess
import threading
from pathlib import Path

import pytest
import urllib3

from tests.support.harness import Harness, User
from tests.support.processes import free_port
from tests.support.prompt import BACK, App
from tests.support.serving import MFA, serving

APPS = f'[[app]]\nname = "Shop"\nredirect_uris = ["{BACK}"]\nsecret_id = "shop/mfa"\n'


def api(url, **pool):
    """As much of a Harness as its users need."""
    found = object.__new__(Harness)
    found.url, found._http = url, urllib3.PoolManager(retries=False, **pool)
    return found


def shop(server, stack=None):
    made = server.info["declaredApps"]["Shop"]
    return App.known(stack or api(server.info["url"]), made["clientId"], made["clientSecret"])


def traffic(app, number, done, enough):
    """Enrol users and spend a code of each, until the stack is gone."""
    try:
        for subject in map(f"{number}-{{}}".format, itertools.count()):
            scratch = app.open(subject).enrol().scratch
            if app.open(subject).verify(scratch[0]).status == 200:
                done[subject] = scratch
            if len(done) >= 8:
                enough.set()
    except urllib3.exceptions.HTTPError:
        return


def test_a_stack_that_is_killed_in_traffic_comes_back_with_all_that_it_had_answered(tmp_path):
    (tmp_path / "apps.toml").write_text(APPS)
    options = "--data", "kept", "--apps", "apps.toml"
    done, enough = {}, threading.Event()
    with serving(tmp_path, *options) as first:
        assert "for development only" in first.welcome
        assert stat.S_IMODE((tmp_path / "kept").stat().st_mode) == 0o700
        threading.Thread(target=first.stdout.read, daemon=True).start()
        demo = User(api(first.info["url"]), "key", first.info["demo"]).enable()
        clients = [
            threading.Thread(target=traffic, args=(shop(first), n, done, enough)) for n in range(3)
        ]
        for each in clients:
            each.start()
        assert enough.wait(120)
        second = subprocess.run(
            [MFA, "serve", "--port", "0", *options], cwd=tmp_path, capture_output=True, check=False
        )
        assert (second.returncode, b"another `mfa serve`" in second.stderr) == (1, True)
        assert all(each.is_alive() for each in clients)
        first.kill()
        for each in clients:
            each.join()

    with serving(tmp_path, *options) as again:
        threading.Thread(target=again.stdout.read, daemon=True).start()
        assert "Shop: unchanged" in again.welcome
        for name in ("apps", "declaredApps"):
            assert again.info[name] == first.info[name]
        app = shop(again)
        for subject, scratch in done.items():
            tab = app.open(subject)
            assert [tab.verify(code).status for code in scratch[:2]] == [403, 200]
        assert tab.flow.claims(tab.finish())["sub"] == subject
        demo.stack = app.stack
        assert again.info["demo"]["password"] == demo.password
        assert demo.sign_in(token=demo.code_at(1)).status == 200  # so the key ring is the same
        types = [each["type"] for each in demo.get("/account/mfa/events")["events"]]
        assert types.count("mfaEnabled") == 1


def test_https_has_its_own_issuer_and_certificate_and_keeps_them(tmp_path):
    (tmp_path / "apps.toml").write_text(APPS)
    options = "--data=kept", "--apps=apps.toml", f"--https-port={free_port()}"
    with serving(tmp_path, "--https", *options) as first:
        (tmp_path / "trusted.pem").write_text(Path(first.info["caFile"]).read_text())
    with serving(tmp_path, "--https", *options) as server:
        url = server.info["httpsUrl"]
        with pytest.raises(urllib3.exceptions.SSLError):
            api(url).send("GET", "/oidc/jwks")
        tab = shop(server, api(url, ca_certs=str(tmp_path / "trusted.pem"))).open()
        assert next(iter(tab.cookies)).startswith("__Host-")
        assert tab.flow.claims(tab.enrol("passkey").finish())["iss"] == url
        plain = api(server.info["url"]).send(
            "GET", "/.well-known/openid-configuration", headers={"X-Forwarded-Proto": "https"}
        )
        assert plain["issuer"] == server.info["url"]


@pytest.mark.parametrize(
    ("options", "named"), [(["--data", "."], "other files"), (["--apps", "apps.toml"], "`nme`")]
)
def test_a_mistake_stops_the_start_with_one_line(tmp_path, options, named):
    (tmp_path / "apps.toml").write_text(APPS.replace("name", "nme"))
    command = [MFA, "serve", "--port", "0", *options]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, named in line) == (1, True)
