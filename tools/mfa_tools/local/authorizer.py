"""API Gateway's JWT authorizer, from the rules in its developer guide. It is not AWS's code."""

import json
import time
from typing import Any

import jwt

from mfa_tools.smoke.client import Client

KEY_CACHE_SECONDS = 2 * 3600
_RSA = ["RS256", "RS384", "RS512"]


class Authorizer:
    """It keeps the keys for as long as the real one may, and never fetches them sooner."""

    def __init__(
        self, issuer: str, audiences: list[str], scopes: list[str], keys: list[Any] | None = None
    ) -> None:
        """With `keys` it never asks the issuer, as one that is emulated cannot be reached."""
        self._issuer, self._audiences, self._scopes = issuer, audiences, scopes
        self._keys: dict[str, Any] = {key["kid"]: key for key in keys or ()}
        self._fetched_at = float("inf" if keys else "-inf")

    def check(self, header: str) -> tuple[int, dict[str, Any]]:
        """The status that the gateway gives an Authorization header and, with 200, the claims."""
        token, now = header.removeprefix("Bearer "), time.time()
        try:
            key = jwt.PyJWK(self._published(now)[jwt.get_unverified_header(token)["kid"]]).key
            claims = json.loads(jwt.PyJWS().decode(token, key, _RSA))
        except (jwt.PyJWTError, KeyError):
            return 401, {}
        audience = claims.get("aud", claims.get("client_id"))
        if not (
            claims.get("iss") == self._issuer
            and set(self._audiences) & set(audience if isinstance(audience, list) else [audience])
            and max(claims.get("nbf", 0), claims.get("iat", 0)) <= now < claims.get("exp", 0)
        ):
            return 401, {}
        scopes = claims.get("scope", claims.get("scp", ""))
        held = scopes.split() if isinstance(scopes, str) else scopes
        return (200, claims) if not self._scopes or set(self._scopes) & set(held) else (403, {})

    def _published(self, now: float) -> dict[str, Any]:
        if now - self._fetched_at >= KEY_CACHE_SECONDS:
            client = Client(self._issuer)
            uri = client.send("GET", "/.well-known/openid-configuration").body["jwks_uri"]
            keys = client.send("GET", uri.removeprefix(self._issuer)).body["keys"]
            self._keys, self._fetched_at = {key["kid"]: key for key in keys}, now
        return self._keys
