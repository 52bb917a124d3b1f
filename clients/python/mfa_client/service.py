"""The service's side of a prompt: pushing a request, and exchanging its code (OpenID Connect).

PyJWT and Requests are imported where they are used, since a passed request on Lambda needs neither.
"""

import base64
import hashlib
import json
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from mfa_client.errors import Misconfigured, Refused, Unavailable
from mfa_client.settings import Settings

if TYPE_CHECKING:
    import jwt
    import requests

_TIMEOUT = 8  # seconds; enough for a cold start
_CLOCK_LEEWAY = 120


class Service:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._keys: dict[str, jwt.PyJWK] = {}

    def push(self, verifier: str, fields: dict[str, str | None]) -> str:
        """Begin a prompt with these parameters besides the usual. Returns the browser's link."""
        settings = self._settings
        usual = {
            "response_type": "code",
            "scope": "openid",
            "redirect_uri": settings.redirect_uri,
            "code_challenge": _sha256(verifier),
            "code_challenge_method": "S256",
            "nonce": _nonce(verifier),
        }
        pushed = self.call("POST", "/oidc/par", data=usual | fields)
        link = {"client_id": settings.client_id, "request_uri": _field(pushed, "request_uri")}
        return f"{settings.issuer}/oidc/authorize?{urlencode(link)}"

    def redeem(self, code: str, verifier: str, subject: str) -> dict[str, Any]:
        """Use up `code`. Returns the ID token's claims, which are of this prompt and `subject`."""
        import jwt

        settings = self._settings
        grant = {"grant_type": "authorization_code", "code": code, "code_verifier": verifier}
        tokens = self.call(
            "POST", "/oidc/token", data=grant | {"redirect_uri": settings.redirect_uri}
        )
        id_token = _field(tokens, "id_token")
        try:
            claims = jwt.decode(
                id_token,
                self._key(jwt.get_unverified_header(id_token).get("kid", "")),
                ["RS256"],
                audience=settings.client_id,
                issuer=settings.issuer,
                leeway=_CLOCK_LEEWAY,
                options={"require": ["exp", "sub", "nonce", "acr", "epoch"]},
            )
        except jwt.PyJWTError as error:
            advice = "Check MFA_ISSUER, this machine's clock and the service's version."
            raise Misconfigured(f"The ID token is not good: {error}. {advice}") from None
        if (claims["sub"], claims["nonce"]) != (subject, _nonce(verifier)):
            raise Refused("The ID token is of another user or another prompt.")
        return claims

    def call(self, method: str, path: str, timeout: float = _TIMEOUT, **request: Any) -> Any:
        """Send a request as the app. Returns its JSON, or None for a user who is not there."""
        import requests

        settings = self._settings
        try:
            with requests.Session() as session:
                reply = session.request(
                    method,
                    settings.issuer + path,
                    auth=(settings.client_id, settings.client_secret),
                    timeout=timeout,
                    allow_redirects=False,
                    proxies={"http": "", "https": "", "all": ""} if settings.is_local else None,
                    **request,
                )
        except requests.RequestException as error:
            raise Unavailable(
                f"{settings.issuer} did not answer: {type(error).__name__}."
            ) from None
        return _content(reply, path)

    def _key(self, key_id: str) -> "jwt.PyJWK":
        import jwt

        if key_id not in self._keys:  # the service has rotated its keys, or this is the first
            published = jwt.PyJWKSet.from_dict(self.call("GET", "/oidc/jwks"))
            self._keys = {key.key_id or "": key for key in published.keys}
        if key_id not in self._keys:
            raise Unavailable("The ID token's key is not among those that the service publishes.")
        return self._keys[key_id]


def confirmation(text: str) -> str:
    """The `authorization_details` that show `text` in the prompt."""
    return json.dumps([{"type": "confirmation", "text": text}])


def _content(reply: "requests.Response", path: str) -> Any:
    status = reply.status_code
    is_outage = status in (408, 429) or status >= 500
    try:
        content = dict(reply.json()) if status != 204 else {}
    except (ValueError, TypeError):
        said = f"{path} answered {status}, and not in JSON. Is MFA_ISSUER right?"
        raise (Unavailable if is_outage else Misconfigured)(said) from None
    if status < 300:
        return content
    if content.get("reason") == "noSuchUser":
        return None
    cause = content.get("error_description") or content.get("message")
    said = f"{path} answered {status} {content.get('error', '')}: {cause!r}"
    if is_outage:
        raise Unavailable(said)
    if status == 401:
        raise Misconfigured(f"MFA_CLIENT_ID or MFA_CLIENT_SECRET is wrong. {said}")
    if content.get("error") == "invalid_grant" or (status == 403 and "error" in content):
        raise Refused(said)
    hint = "MFA_REDIRECT_URI is not one of the app's. " if "redirect_uri" in said else ""
    raise Misconfigured(hint + said)


def _field(content: dict[str, Any], name: str) -> str:
    if not isinstance(content.get(name), str):
        raise Misconfigured(f"The answer has no `{name}`. Is MFA_ISSUER right?")
    return str(content[name])


def _nonce(verifier: str) -> str:
    return _sha256(f"nonce {verifier}")


def _sha256(text: str) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(text.encode()).digest()).decode().rstrip("=")
