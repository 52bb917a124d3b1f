"""The trusted issuer: fetching its keys, and checking its tokens against them."""

import json
from typing import Any
from urllib.parse import urlsplit

import jwt
import urllib3

from mfa_core.adapters.cached import Cached
from mfa_core.adapters.keys import read_secret
from mfa_core.errors import Unavailable
from mfa_core.rules.sessions import outside_tokens, tokens
from mfa_core.rules.sessions.outside_tokens import OutsideUser
from mfa_core.settings import Trust

MAX_AGE = 10 * 60
REFRESH_INTERVAL = 30
LONGEST_OUTAGE = 50 * 60  # beyond MAX_AGE, so a withdrawn key is trusted for an hour at most
_CLOCK_SKEW = 30
_LONGEST_DOCUMENT = 256 * 1024
_TIMEOUT = urllib3.Timeout(connect=2, read=2)
_Keys = list[tuple[str, Any]]  # each with its id, or ""


class TrustedIssuer:
    def __init__(self, trust: Trust, secrets_client: Any) -> None:
        self.trust = trust
        self._secrets_client = secrets_client
        load = self._read_secret if trust.secret_arn else self._fetch_keys
        self._keys = Cached(load, MAX_AGE, REFRESH_INTERVAL, LONGEST_OUTAGE)

    @property
    def fault(self) -> str | None:
        """What is wrong with the settings, if anything. Only this issuer's users get a 503."""
        if "/.well-known/" in self.trust.issuer:
            return "TrustedIssuer is the tokens' `iss`, without /.well-known/ and what follows."
        if self.trust.secret_arn or _is_secure(self.trust.jwks_uri or self.trust.issuer):
            return None
        return "TrustedIssuer, or TrustedJwksUri if set, must be an https:// URL."

    def reach(self) -> None:
        """Raises Unavailable if the keys cannot be had."""
        self._keys.get()

    def read(self, token: str, key_id: str, now: int) -> OutsideUser:
        """Raises Unauthenticated for a bad token, and Unavailable if the keys cannot be had."""
        outcome = self._decode(token, key_id, self._keys.get())
        if isinstance(outcome, str):  # the key may be new, even under an old id
            outcome = self._decode(token, key_id, self._keys.get(lambda _: False))
        if isinstance(outcome, str):
            raise tokens.rejected(outcome)
        return outside_tokens.user_of(outcome, self.trust, now)

    def _decode(self, token: str, key_id: str, keys: _Keys) -> dict[str, Any] | str:
        """The claims or, if none of `keys` signed the token, the check that failed."""
        failed = "key"
        # `kid` is optional on both sides, and need not be unique (RFC 7517 §4.5).
        for key in (key for own, key in keys if not own or key_id in ("", own)):
            try:
                return jwt.decode(
                    token,
                    key,
                    self.trust.algorithms,
                    issuer=self.trust.issuer,
                    leeway=_CLOCK_SKEW,
                    # Issuers differ in these claims, so the rules check them.
                    options={
                        "require": ["exp"],
                        "verify_exp": False,
                        "verify_aud": False,
                        "verify_sub": False,
                        "verify_jti": False,
                    },
                )
            except (jwt.InvalidSignatureError, jwt.InvalidKeyError, TypeError) as error:
                failed = tokens.failed_check(error)
            except (jwt.PyJWTError, OverflowError) as error:
                raise tokens.rejected(tokens.failed_check(error)) from None
        return failed

    def _read_secret(self) -> _Keys:
        secret = read_secret(self._secrets_client, self.trust.secret_arn)
        # A secret that was stored from a file or a shell often has a line end.
        return [("", each) for each in dict.fromkeys((secret, secret.strip())) if each]

    def _fetch_keys(self) -> _Keys:
        uri = self.trust.jwks_uri
        if not uri:
            found = _fetch(self.trust.issuer.rstrip("/") + "/.well-known/openid-configuration")
            if found.get("issuer") != self.trust.issuer:  # OpenID Connect Discovery §4.3
                raise Unavailable("trusted issuer: discovery names another, maybe by a final slash")
            uri = str(found.get("jwks_uri"))
        try:
            keys = jwt.PyJWKSet.from_dict(_fetch(uri)).keys
        except (jwt.PyJWTError, AttributeError, TypeError, ValueError):
            raise Unavailable("trusted issuer: it publishes no usable key") from None
        return [
            (key.key_id or "", key.key)
            for key in keys
            if key.key_type != "oct" and key.public_key_use in (None, "sig")
        ]


def _fetch(url: str) -> dict[str, Any]:
    try:
        if not _is_secure(url):
            raise Unavailable("trusted issuer: its keys are not at an https:// URL")
        with urllib3.PoolManager(timeout=_TIMEOUT, retries=False) as pool:
            reply = pool.request("GET", url, redirect=False, preload_content=False)
            with reply:
                if reply.status != 200:
                    raise Unavailable(f"trusted issuer: HTTP {reply.status}")
                document = json.loads(reply.read(_LONGEST_DOCUMENT))
    except (urllib3.exceptions.HTTPError, ValueError, RecursionError) as error:
        raise Unavailable(f"trusted issuer: {type(error).__name__}") from error
    if not isinstance(document, dict):
        raise Unavailable("trusted issuer: its answer is not a JSON object")
    return document


def _is_secure(url: str) -> bool:
    parts = urlsplit(url)
    loopback = parts.hostname in ("localhost", "127.0.0.1", "::1")
    return parts.scheme == "https" or (parts.scheme == "http" and loopback)
