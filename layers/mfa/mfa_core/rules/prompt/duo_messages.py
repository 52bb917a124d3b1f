"""What Duo's clients sign, and what they expect back. Every JWT is HS512 under the app's secret."""

import hmac
import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jwt

from mfa_core.errors import Invalid, MfaError, Unauthenticated
from mfa_core.rules.accounts import names, user_sets
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.prompts import Prompt
from mfa_core.rules.sessions import tokens

ASSERTION_TYPE = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
ID_TOKEN_LIFETIME = 5 * 60
_ALGORITHM = "HS512"
_LEEWAY = 60  # for a client's clock
_LONGEST_LIFETIME = 3600 + 5 * 60  # the Java client signs for an hour
# The C# client draws its random texts from the letters of Latin-1.
_STATE = re.compile(r"[ -~\xa1-\xff]{16,1024}")
_NONCE = re.compile(r"[ -~\xa1-\xff]{0,1024}")
_SECONDS_AS_TEXT = re.compile("[0-9]{1,12}")  # the C# client writes every claim as a string
# What Duo's clients call each way of passing, by the prompt's `amr` or `acr`.
_FACTORS = {
    "support": "bypass_code",
    "scratch": "passcode",
    "hwk": "webauthn_security_key",
    "swk": "webauthn_platform",
    "otp": "passcode",
    "remembered": "remembered_device",
    "aal1": "not_available",
}
# The protocol fixes a secret at 40 random characters, where PyJWT advises 64 for this algorithm.
warnings.filterwarnings("ignore", "The HMAC key is 40 bytes long")


@dataclass(frozen=True)
class Link:
    """A checked request to open a prompt."""

    handle: str  # the same for the same link, and unknown to whoever has not got it
    secret_fingerprint: str
    expires_at: int
    demands: dict[str, Any]  # fields of a Prompt
    name: str


def claimed_client(token: str) -> str:
    """Unchecked: only for choosing the secret that checks it."""
    try:
        claimed = jwt.decode(token, options={"verify_signature": False}).get("sub")
    except (jwt.PyJWTError, ValueError, RecursionError):
        return ""
    return claimed if isinstance(claimed, str) else ""


def check_assertion(token: str, app: App, secrets: Sequence[str], url: str, now: int) -> str:
    """Returns the secret that signed it. It is good for one URL, and no other token is like it."""
    claims, secret = _verified(token, secrets, now)
    if (claims.get("iss"), claims.get("sub")) != (app.id, app.id) or not claims.get("jti"):
        raise rejected("form, it is no client assertion")
    if claims.get("aud") not in (url, [url]):
        raise rejected(f"audience, which must be {url}")
    return secret


def read_link(
    token: str, nonce: str, app: App, secrets: Sequence[str], host: str, now: int
) -> Link:
    """`host` is our address, from its scheme on. Raises an MfaError."""
    claims, secret = _verified(token, secrets, now)
    name, state, uri = (claims.get(each) for each in ("duo_uname", "state", "redirect_uri"))
    nonce, scope = claims.get("nonce") or nonce, claims.get("scope")
    audiences = [host, f"{host}/oauth/v1/authorize"]  # never an assertion's URL
    faults = {
        "client_id": claims.get("client_id") != app.id or claims.get("iss", app.id) != app.id,
        "aud": claims.get("aud", host) not in (*audiences, *([each] for each in audiences)),
        "response_type": claims.get("response_type") != "code",
        "scope": not (isinstance(scope, str) and "openid" in scope.split()),
        "state": not (isinstance(state, str) and _STATE.fullmatch(state)),
        "nonce": not (isinstance(nonce, str) and _NONCE.fullmatch(nonce)),
        "redirect_uri": not (isinstance(uri, str) and app.has_redirect_uri(uri)),
        "duo_uname": not (
            isinstance(name, str) and names.is_login(name) and user_sets.folded(name)
        ),
    }
    if fault := next((claim for claim, is_wrong in faults.items() if is_wrong), None):
        raise Invalid("invalid_request", f"The link's `{fault}` is missing or not the app's.")
    # Without the signature, which can be written in more than one way.
    handle = hmac.new(secret.encode(), b"link " + token.rpartition(".")[0].encode(), "sha256")
    is_renamed = claims.get("use_duo_code_attribute") in (True, "true", "True")
    demands = {"redirect_uri": uri, "state": state, "nonce": nonce, "challenge": ""}
    demands |= {"duo_name": name, "code_name": "duo_code" if is_renamed else "code"}
    ends_at = int(claims["exp"]) + _LEEWAY + 1
    return Link(handle.hexdigest()[:40], app.fingerprint_of(secret), ends_at, demands, str(name))


def id_token(prompt: Prompt, app: App, secret: str, url: str, now: int) -> str:
    """Only for a prompt that was passed: Duo's clients do not look at the result in it."""
    result = {"result": "allow", "status": "allow", "status_msg": "Login Successful"}
    claims = {
        "iss": url,
        "aud": app.id,
        "sub": prompt.duo_name,
        "preferred_username": prompt.duo_name,
        "iat": now,
        "exp": now + ID_TOKEN_LIFETIME,
        "auth_time": prompt.auth_time,
        "auth_result": result,
        "auth_context": {
            "factor": next(
                _FACTORS[each] for each in _FACTORS if each in (*prompt.amr, prompt.acr)
            ),
            "reason": "allow_unenrolled_user" if prompt.acr == "aal1" else "user_approved",
            "result": "success",
            "txid": prompt.id,
            "timestamp": now,
            "user": {"key": prompt.account, "name": prompt.duo_name},
            "application": {"key": app.id, "name": app.name},
        },
    }
    return jwt.encode(
        claims | ({"nonce": prompt.nonce} if prompt.nonce else {}), secret, _ALGORITHM
    )


def rejected(check: str) -> MfaError:
    message = "The client id, its secret or what it signed is wrong or has expired."
    return Unauthenticated("invalid_client", message).because(f"Duo client: {check}")


def _verified(token: str, secrets: Sequence[str], now: int) -> tuple[dict[str, Any], str]:
    checks, failure = ("aud", "exp", "iat", "nbf", "sub", "jti"), "it is no Duo app"
    options: Any = {f"verify_{name}": False for name in checks}
    for secret in secrets:
        try:
            claims = jwt.decode(token, secret, [_ALGORITHM], options=options)
        except (jwt.PyJWTError, ValueError, RecursionError) as error:
            failure = tokens.failed_check(error)
            continue
        expiry = claims.get("exp")
        if isinstance(expiry, str) and _SECONDS_AS_TEXT.fullmatch(expiry):
            claims["exp"] = expiry = int(expiry)
        is_time = type(expiry) is int or (type(expiry) is float and math.isfinite(expiry))
        if not (is_time and now - _LEEWAY < claims["exp"] <= now + _LONGEST_LIFETIME):
            raise rejected("expiry")
        return claims, secret
    raise rejected(failure)
