"""OAuth's conventions (RFC 6749): forms in, an app's credentials, and errors out."""

from collections.abc import Mapping
from urllib.parse import parse_qsl, unquote_plus

from mfa_core.errors import MfaError, Unauthenticated
from mfa_core.http import replies
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.rules.prompt import apps
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.pushed_requests import invalid
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.service import clock

FORM = "application/x-www-form-urlencoded"
_BY_STATUS = {500: "server_error", 503: "temporarily_unavailable"}


def form(request: Request) -> dict[str, str]:
    """A parameter without a value counts as not sent, and none may come twice (§3.1)."""
    if request.header("content-type").partition(";")[0].strip().lower() != FORM:
        raise invalid(f"Send the parameters as {FORM}.")
    try:
        pairs = parse_qsl(request.content().decode(), errors="strict", max_num_fields=100)
    except ValueError:
        raise invalid("The body is not a form of at most 100 parameters in UTF-8.") from None
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise invalid("A parameter was sent twice.")
    return fields


def authenticate(
    request: Request, provider: Provider, fields: Mapping[str, str]
) -> tuple[App, str]:
    """Return the app, and the fingerprint of the secret that it showed.

    It comes by HTTP Basic or in the form (§2.3.1). A public app sends its id alone.
    """
    client_id, secret = fields.get("client_id", ""), fields.get("client_secret")
    if pair := request.basic():
        if secret is not None:
            raise invalid("Send the secret by Basic or in the form, and not both.")
        named, secret = unquote_plus(pair[0]), unquote_plus(pair[1]) or None
        client_id = named if client_id in ("", named) else ""
    app = provider.app(client_id)
    if app and pair and pair[1] and app.accepts(pair[1], clock()):
        secret = pair[1]  # many clients do not encode it, which matters for a `+` or a `%`
    if app is None or not app.accepts(secret, clock()):
        raise Unauthenticated("invalid_client", "The client id or its secret is wrong.")
    return app, apps.fingerprint_of(secret)


def refusal(status: int, error: MfaError, headers: dict[str, str]) -> Reply:
    """An error of the service's own, such as `invalidEmail`, takes the nearest of OAuth's codes."""
    code = error.code if "_" in error.code else _BY_STATUS.get(status, "invalid_request")
    if status == 401:
        scheme = 'Bearer error="invalid_token",' if code == "invalid_token" else "Basic"
        headers = headers | {"WWW-Authenticate": f'{scheme} realm="serverless-mfa"'}
    return replies.document(status, {"error": code, "error_description": error.message}, headers)


def errors_as_oauth(request: Request) -> replies.Refuse:
    return refusal
