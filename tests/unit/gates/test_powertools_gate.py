"""The gate in Powertools' resolvers, with events that the local gateway does not make."""

import pytest
from aws_lambda_powertools.event_handler import APIGatewayHttpResolver, APIGatewayRestResolver

from mfa_client import Settings
from mfa_client.powertools import MfaMiddleware
from mfa_client.testing import pass_header

SETTINGS = Settings(
    "https://mfa.invalid", "shop", "made up", "https://a.invalid/prod/mfa/callback", "hold"
)
CLAIMS, SCRIPT = {"sub": "1"}, {"accept": "application/json"}


def gated(app):
    mfa = MfaMiddleware(settings=SETTINGS, exempt=["/public/*"])
    app.use(middlewares=[mfa])

    @app.get("/<org>/secrets")
    def secrets(org: str) -> dict[str, int]:
        return {"secret": 1}

    @app.get("/danger")
    @mfa.step_up()
    def danger() -> dict[str, int]:
        return {"danger": 1}

    return app


def of_rest_api(path, authorizer, headers=SCRIPT, **query):
    event = {"httpMethod": "GET", "path": path, "headers": headers, "queryStringParameters": query}
    event["requestContext"] = {"stage": "prod", "authorizer": authorizer}
    return gated(APIGatewayRestResolver(enable_validation=True)).resolve(event, None)["statusCode"]


@pytest.mark.parametrize(
    ("authorizer", "status"),
    [
        ({"claims": CLAIMS}, 401),
        ({"claims": None, "scopes": None}, 200),
        ({"principalId": "x"}, 500),
    ],
    ids=["Cognito's", "none", "one that names no user"],
)
def test_what_the_authorizer_says_decides(authorizer, status):
    assert of_rest_api("/acme/secrets", authorizer) == status


def test_a_step_up_gets_past_the_check_of_a_routes_type():
    passed = SCRIPT | pass_header(CLAIMS, settings=SETTINGS)
    assert [
        of_rest_api(each, {"claims": CLAIMS}, passed) for each in ("/a/secrets", "/danger")
    ] == [200, 401]


def test_the_gate_knows_its_own_path_without_the_stage():
    assert of_rest_api("/mfa/callback", None, file="style") == 200


@pytest.mark.parametrize(
    ("path", "status"), [("/public/secrets", 200), ("/public%2Fx/secrets", 401)]
)
def test_an_escaped_slash_exempts_nothing(path, status):
    context = {
        "http": {"method": "GET"},
        "stage": "$default",
        "authorizer": {"jwt": {"claims": CLAIMS}},
    }
    event = {"rawPath": path, "headers": SCRIPT, "requestContext": context}
    assert gated(APIGatewayHttpResolver()).resolve(event, None)["statusCode"] == status
