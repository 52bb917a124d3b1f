"""`own_tests.py NAME`: an app's own tests, as docs/gate-testing.md has them, and a benchmark."""

import asyncio
import importlib
import statistics
import sys
import time

from pages import PASSWORD

from mfa_client.testing import mark_passed

name = sys.argv[1]
site = importlib.import_module(f"{name}_site")
LOGIN = {"username": "ann", "password": PASSWORD}


def client_of_django():
    from django.test import Client

    client = Client(headers={"host": "localhost"})
    site.settings.ALLOWED_HOSTS = ["localhost", "testserver"]
    client.force_login(site.User.objects.get(username="ann"))
    return client


def client_of_flask():
    client = site.app.test_client()
    client.post("/login", data=LOGIN)
    return client


def client_of_fastapi():
    from fastapi.testclient import TestClient

    client = TestClient(site.app, follow_redirects=False)
    client.post("/login", data=LOGIN)
    return client


def pay(client, amount):
    return client.post("/payout", data={"amount": amount}, headers=SCRIPT).status_code


SCRIPT = {"Accept": "application/json"}
client = globals()[f"client_of_{name}"]()
assert client.get("/secret", headers=SCRIPT).status_code == 401
mark_passed(client)
assert [client.get(path, headers=SCRIPT).status_code for path in ("/secret", "/danger")] == [
    200,
    401,
]
mark_passed(client, step_up=True, confirm="Pay 5 EUR")
assert client.get("/danger").status_code == 200
assert [pay(client, amount) for amount in ("6", "5", "5")] == [401, 200, 401]


def gate_of_django():
    from django.http import HttpResponse
    from django.test import RequestFactory

    from mfa_client.django import MfaMiddleware

    response, session = HttpResponse(), client.session
    middleware = MfaMiddleware(lambda request: middleware.process_view(request) or response)

    def run():
        request.__dict__.pop("_mfa_visit", None)
        assert middleware(request) is response

    request = RequestFactory().get("/secret")
    request.session = session
    return run


def gate_of_flask():
    from mfa_client import flask

    cookie = f"session={client.get_cookie('session').value}"
    context = site.app.test_request_context("/", headers={"Cookie": cookie})
    context.push()
    response = site.app.response_class()

    def run():
        context.request.environ.pop("mfa_client.visit", None)
        assert "Home" in site.app.dispatch_request()
        assert flask._check_response(response) is response

    return run


def gate_of_fastapi():
    from mfa_client.starlette import MfaMiddleware

    seen, loop = [], asyncio.new_event_loop()

    async def remember(scope, receive, send):
        seen.append(scope)
        await send({"type": "http.response.start", "status": 200})

    async def send(message):
        assert message["status"] == 200

    middleware = MfaMiddleware(remember, user=site.user)
    cookie = "; ".join(map("=".join, client.cookies.items())).encode()
    scope = {"type": "http", "path": "/", "query_string": b"", "headers": [(b"cookie", cookie)]}
    loop.run_until_complete(site.SessionMiddleware(middleware, site.KEY)(scope, None, send))
    return lambda: loop.run_until_complete(middleware(dict(seen[0]), None, send))


def milliseconds(run):
    start = time.process_time()
    for _ in range(200):
        run()
    return (time.process_time() - start) * 5


run = globals()[f"gate_of_{name}"]()
print(f"{statistics.median(milliseconds(run) for _ in range(15)):.3f}")
