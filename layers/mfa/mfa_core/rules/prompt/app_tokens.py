"""What an app gets for its code: an ID token, and an access token (RFC 9068)."""

import secrets
from typing import Any

import jwt

from mfa_core.errors import MfaError, Unauthenticated
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.prompt import confirmations
from mfa_core.rules.prompt.prompts import Prompt
from mfa_core.rules.prompt.signing import ALGORITHM, SigningKey
from mfa_core.rules.sessions import tokens

ID_TOKEN_LIFETIME = 10 * 60
_ACCESS_TYPE = "at+jwt"
# API Gateway's authorizer can demand a scope, and no other claim.
_SCOPES = {"aal2": "openid aal2", "phr": "openid aal2 phr"}


def issue(
    prompt: Prompt, account: Account, key_id: str, private_key: Any, lifetime: int, now: int
) -> dict[str, Any]:
    """The token endpoint's answer."""
    common = {
        "iss": prompt.issuer,
        "sub": account.subject,
        "aud": prompt.app,
        "iat": now,
        "auth_time": prompt.auth_time,
        "acr": prompt.acr,
        "amr": prompt.amr,
        "epoch": account.epoch,
        **confirmations.claim(prompt.confirmation),
    }
    if prompt.proof:
        common["proof"] = prompt.proof
    identity = common | {"exp": now + min(ID_TOKEN_LIFETIME, lifetime)}
    if prompt.nonce:
        identity["nonce"] = prompt.nonce
    scope = _SCOPES.get(prompt.acr, "openid")
    access = common | {"exp": now + lifetime, "client_id": prompt.app, "scope": scope}
    access |= {"jti": secrets.token_urlsafe(12), "account": account.id}
    if prompt.secret_fingerprint:
        access["secret_mark"] = prompt.secret_fingerprint
    headers = {"kid": key_id}
    return {
        "token_type": "Bearer",
        "expires_in": lifetime,
        "scope": scope,
        "id_token": jwt.encode(identity, private_key, ALGORITHM, headers),
        "access_token": jwt.encode(access, private_key, ALGORITHM, headers | {"typ": _ACCESS_TYPE}),
        **confirmations.claim(prompt.confirmation),
    }


def read_access(token: str, keys: list[SigningKey], issuer: str, now: int) -> dict[str, Any]:
    """The claims of a live access token. Raises Unauthenticated."""
    try:
        header = jwt.get_unverified_header(token)
        key = next(each for each in keys if each["id"] == header.get("kid"))
        claims = jwt.decode(
            token,
            jwt.PyJWK(key["public"]).key,
            [ALGORITHM],
            issuer=issuer,
            options={"verify_aud": False, "verify_exp": False, "verify_iat": False},
        )
    except StopIteration:
        raise rejected("key") from None
    except (jwt.PyJWTError, ValueError, RecursionError) as error:
        raise rejected(tokens.failed_check(error)) from None
    if header.get("typ") != _ACCESS_TYPE:
        raise rejected("form, it is no access token")
    if claims["exp"] <= now:
        raise rejected("expiry")
    return claims


def rejected(check: str) -> MfaError:
    message = "The access token is wrong, expired or revoked."
    return Unauthenticated("invalid_token", message).because(f"token: {check}")
