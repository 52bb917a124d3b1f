"""A Powertools function behind the example's gateway, with the tokens of moto's Cognito.

It runs in the project's own environment, which has those stand-ins.
"""

import json
import runpy
from urllib.parse import parse_qsl

import boto3
from aws_lambda_powertools.event_handler import APIGatewayHttpResolver
from pages import NAMES, PASSWORD, machine, required
from token_pages import PAGE_ORIGIN, ran

from mfa_client.powertools import MfaMiddleware
from mfa_tools.project import ROOT

example = runpy.run_path(ROOT / "examples/serverless/start.py")
address, client_id, authorizer = example["start_cognito"](
    dict.fromkeys(NAMES[:45], f"A1-{PASSWORD}")
)
session = boto3.Session("local", "local", region_name="us-east-1")
cognito = session.client("cognito-idp", endpoint_url=address)


def name_of(event):
    return event.request_context.authorizer.jwt_claim["username"]


app = APIGatewayHttpResolver()
mfa = MfaMiddleware(required=required, machine=machine(lambda event: name_of(event) == "bob"))
app.use(middlewares=[mfa])
app.get("/api/data")(lambda: f"Secret of {name_of(app.current_event)}")
app.post("/api/write")(lambda: ran.append("wrote"))
app.get("/api/danger")(mfa.step_up()(lambda: "Danger"))
app.get("/api/link")(lambda: {"url": mfa.settings_url()})


@app.post("/api/pay")
@mfa.step_up(confirm=lambda event: f"Pay {event.query_string_parameters['amount']} EUR")
def pay():
    ran.append(app.current_event.query_string_parameters["amount"])
    return "Paid"


gateway = example["gateway"](app.resolve, authorizer, PAGE_ORIGIN.partition(" ")[0])


def tokens(form):
    flow, shown = "REFRESH_TOKEN_AUTH", {"REFRESH_TOKEN": form.get("refresh")}
    if "username" in form:
        flow = "USER_PASSWORD_AUTH"
        shown = {"USERNAME": form["username"], "PASSWORD": f"A1-{form['password']}"}
    found = cognito.initiate_auth(AuthFlow=flow, ClientId=client_id, AuthParameters=shown)
    result = found["AuthenticationResult"]
    return json.dumps({"access": result["AccessToken"], "refresh": result.get("RefreshToken")})


def waitress(environ, start_response):
    if environ["PATH_INFO"] not in ("/token", "/refresh", "/ran"):
        return gateway(environ, start_response)
    form = dict(parse_qsl(environ["wsgi.input"].read().decode()))
    start_response("200 OK", [])
    return [(tokens(form) if form else " ".join(ran)).encode()]
