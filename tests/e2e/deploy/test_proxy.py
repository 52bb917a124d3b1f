"""The service behind a real nginx, with the configuration that we ship."""

import hashlib
import os
import secrets
import shutil
import socket
import subprocess
import threading
import time
from collections import Counter
from contextlib import closing

import pytest
import urllib3

from mfa_tools.local import tls
from mfa_tools.project import ROOT
from tests.support.browser import needs_chromium
from tests.support.prompt import App

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:{ROOT}/.tools/nginx/usr/sbin")
pytestmark = [needs_chromium, pytest.mark.skipif(not NGINX, reason="needs nginx: `make nginx`")]
SECRET = secrets.token_urlsafe(32)
MAIN = """daemon off; master_process off; pid nginx.pid; events {}
http {
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
  uwsgi_temp_path .; scgi_temp_path .;
  include site.conf;
}"""


@pytest.fixture
def stack(new_stack, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    digest = hashlib.sha256(SECRET.encode()).hexdigest()
    stack = new_stack(
        PublicUrl=f"https://localhost:{port}", ProxySecretHashes=f"{'0' * 64},{digest}"
    )
    identity = tls.new_identity()
    (tmp_path / "tls.pem").write_text(identity.key_and_certificate)
    (tmp_path / "ca.pem").write_text(identity.authority)
    with closing(tls.Terminator(0, stack.port, identity)) as origin:
        site = (ROOT / "edge/nginx.conf").read_text()
        for name, value in {
            "LISTEN_ADDRESS": f"127.0.0.1:{port}",
            "PUBLIC_HOST": "localhost",
            "CERTIFICATE_FILE": "tls.pem",
            "KEY_FILE": "tls.pem",
            "ORIGIN_DOMAIN": f"localhost:{origin.port}",
            "PROXY_SECRET": SECRET,
            "/etc/ssl/certs/ca-certificates.crt": "ca.pem",
        }.items():
            site = site.replace(name, value)
        (tmp_path / "site.conf").write_text(site)
        (tmp_path / "nginx.conf").write_text(MAIN)
        with subprocess.Popen([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "log"]) as nginx:
            while not (tmp_path / "nginx.pid").exists():
                assert nginx.poll() is None, (tmp_path / "log").read_text()
                time.sleep(0.05)
            stack.origin, stack.url, stack.ca = (
                stack.url,
                f"https://localhost:{port}",
                tmp_path / "ca.pem",
            )
            stack._http = urllib3.PoolManager(retries=False, ca_certs=stack.ca)
            yield stack
            nginx.terminate()


def test_one_client_floods_and_another_passes_a_prompt_with_a_passkey(stack, visit, back):
    app, answers, over = App(stack, redirect_uris=[back]), Counter(), threading.Event()
    other = urllib3.PoolManager(ca_certs=stack.ca, source_address=("127.0.0.2", 0))

    def flood():
        while not over.wait(0.005):
            answers[other.request("GET", f"{stack.url}/oidc/authorize").status] += 1

    me = visit(ignore_https_errors=True, extra_http_headers={"X-Viewer-Ip": "203.0.113.9"})
    me.url = f"{stack.url}/"
    me.hosts.append(me.url)
    me.plug_in_security_key()
    flooder = threading.Thread(target=flood)
    flooder.start()
    try:
        while not answers[429]:
            assert flooder.is_alive()
            time.sleep(0.05)
        me.open(app.prompt()).press("Add a passkey")
        me.save_scratch_codes()
        assert me.claims()["iss"] == stack.url
        me.open(app.prompt(acr_values="phr")).press("Use a passkey")
        assert me.claims()["acr"] == "phr"
    finally:
        over.set()
        flooder.join()
    assert answers[429] > answers.total() / 2
    stack.audit()
    history, _ = stack.service.history.page(app.account().id, 50, None, 0)
    assert {e["actor"]["ip"] for e in history if e["type"] == "codeAccepted"} == {"127.0.0.1"}
    user, third = (
        stack.user(),
        urllib3.PoolManager(ca_certs=stack.ca, source_address=("127.0.0.3", 0)),
    )
    third.request("POST", f"{stack.url}/signin", json={"username": user.name, "password": "wrong"})
    assert user.history()[-1]["actor"]["ip"] == "127.0.0.3"


@pytest.mark.parametrize("sent", [{}, {"X-Proxy-Secret": ""}, {"X-Proxy-Secret": "0" * 64}])
def test_no_function_answers_a_request_that_goes_around_the_proxy(stack, sent):
    assert stack.send("GET", "/oidc/jwks").status == 200
    stack.url = stack.origin
    for path in ("/", "/oidc/jwks", "/oidc/authorize", "/whoami/jwt", "/whoami/key", "/nowhere"):
        assert stack.send("GET", path, headers=sent).outcome == (403, "proxyRequired")
