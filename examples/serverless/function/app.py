"""An API whose authorizer has checked Cognito's token. Three lines are about MFA."""

from typing import Any

from aws_lambda_powertools.event_handler import APIGatewayHttpResolver

from mfa_client.powertools import MfaMiddleware

app = APIGatewayHttpResolver()
mfa = MfaMiddleware()
app.use(middlewares=[mfa])


@app.get("/api/hello")
def hello() -> dict[str, str]:
    claims = app.current_event.request_context.authorizer.jwt_claim
    return {"name": claims["username"]}


@app.post("/api/payout")
@mfa.step_up(confirm=lambda event: f"Pay out {event.json_body['amount']} EUR")
def payout() -> dict[str, str]:
    return {"paid": app.current_event.json_body["amount"]}


@app.get("/api/settings")
def settings() -> dict[str, str]:
    return {"url": mfa.settings_url()}


def handler(event: dict[str, Any], context: Any) -> dict[str, Any]:
    return app.resolve(event, context)
