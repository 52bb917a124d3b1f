"""An app's half of the protocol."""

import base64
import hashlib
import secrets
import time
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt

from mfa_tools.problem import Problem
from mfa_tools.smoke.client import Client, Exchange, basic


@dataclass(frozen=True)
class PushedRequest:
    path: str  # where the browser goes
    request_uri: str
    state: str
    nonce: str
    verifier: str


class RelyingParty:
    def __init__(self, issuer: str, client_id: str, secret: str, redirect_uri: str) -> None:
        self.issuer = issuer
        self._client = Client(issuer)
        self._client_id = client_id
        self._authorization = basic(client_id, secret)
        self._redirect_uri = redirect_uri

    def begin(self, subject: str, **more: str) -> PushedRequest:
        state, nonce, verifier = (secrets.token_urlsafe(32) for _ in range(3))
        challenge = base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest())
        form = {
            "response_type": "code",
            "scope": "openid",
            "redirect_uri": self._redirect_uri,
            "login_hint": subject,
            "state": state,
            "nonce": nonce,
            "code_challenge": challenge.decode().rstrip("="),
            "code_challenge_method": "S256",
        }
        pushed = self._client.send_form("/oidc/par", form | more, self._authorization)
        request_uri = expect(201, pushed)["request_uri"]
        query = urlencode({"client_id": self._client_id, "request_uri": request_uri})
        return PushedRequest(f"/oidc/authorize?{query}", request_uri, state, nonce, verifier)

    def redeem(self, begun: PushedRequest, way_back: str) -> Exchange:
        answer = dict(parse_qsl(urlsplit(way_back).query))
        if (answer.get("state"), answer.get("iss")) != (begun.state, self.issuer):
            raise Problem("The prompt came back with another state or issuer.")
        if "code" not in answer:
            raise Problem(f"The prompt came back with the error {answer.get('error')}.")
        form = {"grant_type": "authorization_code", "code": answer["code"]}
        form |= {"code_verifier": begun.verifier, "redirect_uri": self._redirect_uri}
        return self._client.send_form("/oidc/token", form, self._authorization)

    def claims(self, begun: PushedRequest, id_token: str) -> dict[str, Any]:
        keys = expect(200, self._client.send("GET", "/oidc/jwks"))
        skew = abs(self._client.server_time - time.time()) + 60
        try:
            key = jwt.PyJWKSet.from_dict(keys)[jwt.get_unverified_header(id_token)["kid"]]
            claims = jwt.decode(
                id_token, key, ["RS256"], audience=self._client_id, issuer=self.issuer, leeway=skew
            )
        except (jwt.PyJWTError, KeyError) as error:
            raise Problem(f"The ID token is not good: {type(error).__name__}.") from None
        if claims.get("nonce") != begun.nonce:
            raise Problem("The ID token has another nonce.")
        return claims


def expect(status: int, exchange: Exchange) -> dict[str, Any]:
    if exchange.status != status:
        said = exchange.body.get("error_description") or exchange.body.get("message") or "success"
        route = f"{exchange.method} {exchange.path}"
        raise Problem(f"{route} gave {exchange.status} ({said}), not {status}.")
    return exchange.body
