"""`token_benchmark.py NAME`: milliseconds that the gate adds to a passed request with a token."""

import asyncio
import os
import statistics
import sys
import time

from mfa_client import User
from mfa_client.testing import pass_header

CLAIMS = {"sub": "1", "sid": "a login"}
PASS = pass_header(User.from_claims(CLAIMS))["MFA-Pass"]


def django(sealed):
    os.environ["API"] = "drf"
    import django_api
    from django.http import HttpResponse
    from django.test import RequestFactory

    from mfa_client.django import MfaMiddleware

    user, response = django_api.User.objects.get(pk=1), HttpResponse()
    request = RequestFactory().get("/api/data", headers={"MFA-Pass": sealed})

    def view(request):
        middleware.process_view(request)
        request.user = user
        return response

    def run():
        for name in ("_mfa_visit", "user"):
            vars(request).pop(name, None)
        request.auth = None
        return middleware(request).status_code

    middleware = MfaMiddleware(view)
    return run


def flask(sealed):
    import flask

    from mfa_client import flask as gate

    app = flask.Flask(__name__)
    gate.Mfa(app)
    app.add_url_rule("/", "view", lambda: setattr(flask.g, "_jwt_extended_jwt", CLAIMS) or response)
    context, response = app.test_request_context(headers={"MFA-Pass": sealed}), flask.Response()
    context.push()

    def run():
        context.request.environ.pop("mfa_client.visit", None)
        flask.g.pop("_jwt_extended_jwt", None)
        return gate._check_response(app.dispatch_request()).status_code

    return run


def fastapi(sealed):
    from mfa_client.starlette import MfaMiddleware

    seen, loop = {}, asyncio.new_event_loop()

    async def view(scope, receive, send):
        await send({"type": "http.response.start", "status": 200})

    async def send(message):
        seen.update(message)

    middleware = MfaMiddleware(view, token_user=lambda _: CLAIMS)
    headers = [(b"mfa-pass", sealed.encode())]
    scope = {"type": "http", "path": "/", "query_string": b"", "headers": headers}
    return lambda: loop.run_until_complete(middleware(dict(scope), None, send)) or seen["status"]


def powertools(sealed):
    from aws_lambda_powertools.event_handler import APIGatewayHttpResolver, Response
    from aws_lambda_powertools.utilities.data_classes import APIGatewayProxyEventV2

    from mfa_client.powertools import MfaMiddleware

    app, middleware, response = APIGatewayHttpResolver(), MfaMiddleware(), Response(200)
    context = {"http": {"method": "GET"}, "stage": "$default", "authorizer": {"claims": CLAIMS}}
    event = {"rawPath": "/", "headers": {"mfa-pass": sealed}, "requestContext": context}
    app.current_event = APIGatewayProxyEventV2(event)
    return lambda: middleware(app, lambda _: response).status_code


def milliseconds(run):
    start = time.process_time()
    assert {run() for _ in range(200)} == {200}
    return (time.process_time() - start) * 5


gate_of = globals()[sys.argv[1]]
assert gate_of("")() == 303
passed = gate_of(pass_header(1)["MFA-Pass"] if sys.argv[1] == "django" else PASS)
print(f"{statistics.median(milliseconds(passed) for _ in range(15)):.3f}")
