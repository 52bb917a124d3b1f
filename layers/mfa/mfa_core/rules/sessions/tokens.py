"""Our own JWTs."""

import secrets
from dataclasses import dataclass, replace
from typing import Any

from mfa_core.errors import MfaError, authentication_failed
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption.keyring import KeyRing, RootKey
from mfa_core.rules.sessions import proofs
from mfa_core.rules.sessions.proofs import Factor, Proof

ALGORITHM = "ES256"
AUDIENCE = "serverless-mfa"
# Tokens of other uses have audiences of their own, so that none passes for a sign-in.
APP_AUDIENCE = "serverless-mfa/first-factor"  # from /apps/token
PROMPT_AUDIENCE = "serverless-mfa/prompt"  # a prompt's cookie
_CLAIMS = ["sub", "exp", "sid", "epoch", "amr", "auth_time"]
# Each optional claim, with the field of Session that it holds.
_OPTIONAL_CLAIMS = {
    "app": "app",
    "ip": "ip",
    "fallback": "fallback",
    "address": "pending_email",
    "secret_mark": "secret_fingerprint",
    "console": "console",
}


@dataclass(frozen=True)
class Session:
    """One sign-in, as its token describes it.

    `methods`, `auth_time` and `fallback` are only reported to others. Rules decide by `proof`.
    """

    id: str
    methods: tuple[str, ...]  # RFC 8176
    auth_time: int
    expires_at: int
    epoch: str | None = None  # None where the token is the trusted issuer's
    audience: str = AUDIENCE
    app: str | None = None  # the client id of the app that checked the first factor
    ip: str | None = None  # the user's IP address, as that app reported it
    fallback: str | None = None  # in a prompt, the kind of code that stood in for an authenticator
    pending_email: str | None = None  # a new email address, which waits for a second factor
    secret_fingerprint: str | None = None  # tells which of the app's secrets it ends with
    console: bool | None = None  # the app opened the console, so the user's role counts
    passed: tuple[Factor, ...] = ()

    @classmethod
    def begin(cls, methods: tuple[str, ...], now: int, expires_at: int) -> "Session":
        return cls(secrets.token_urlsafe(12), methods, now, expires_at)

    @property
    def proof(self) -> Proof:
        return Proof(self.id, self.passed or proofs.unnamed(self.methods, self.auth_time))

    def having_passed(self, account: Account, *factors: Factor) -> "Session":
        session = self
        for each in sorted(factors, key=lambda each: each.at):
            passed = session.proof.plus(account, each).factors
            told = session.after_second_factor(each.method, each.at, each.fallback)
            session = replace(told, passed=passed, auth_time=max(one.at for one in passed))
        return session

    def after_second_factor(self, method: str, now: int, fallback: str | None = None) -> "Session":
        """Update the reported fields. `having_passed` also records the factor's source."""
        passed = replace(self, auth_time=now, pending_email=None, passed=())
        if self.audience == PROMPT_AUDIENCE:  # the app is told of the weakest code in its prompt
            weakest = self.fallback if self.fallback == "support" else fallback or self.fallback
            return replace(passed, methods=(method, "mfa"), fallback=weakest)
        first = ("pwd",) if "pwd" in self.methods else ()
        return replace(passed, methods=(*first, method, "mfa"), audience=AUDIENCE)

    def is_valid_for(self, account: Account) -> bool:
        return self.epoch in (None, account.epoch) or self.id == account.kept_session


def rejected(check: str = "form") -> MfaError:
    """Only the log is told which check failed."""
    message = "Send a valid token as `Authorization: Bearer`. Sign in again."
    return authentication_failed(message).because(f"token: {check}")


def failed_check(error: Exception) -> str:
    """Name the failed check in our own words, since PyJWT's message may quote the token."""
    import jwt  # noqa: PLC0415 - it takes 28 ms, and API keys need none of it

    checks = {
        jwt.InvalidSignatureError: "signature by its key",
        jwt.InvalidAlgorithmError: "algorithm",
        jwt.InvalidKeyError: "key",
        jwt.InvalidAudienceError: "audience",
        jwt.InvalidIssuerError: "issuer",
        jwt.ImmatureSignatureError: "not valid yet",
        jwt.MissingRequiredClaimError: "form, a claim is missing",
    }
    return next((check for kind, check in checks.items() if isinstance(error, kind)), "form")


def issue(
    key: RootKey,
    issuer: str,
    account: Account,
    session: Session,
    now: int,
    outside_issuer: str | None = None,
) -> str:
    """`outside_issuer` is the present name of the account's issuer, if it has had another."""
    import jwt  # noqa: PLC0415 - it takes 28 ms, and API keys need none of it

    claims: dict[str, Any] = {
        "iss": issuer,
        "aud": session.audience,
        "sub": account.id,
        "iat": now,
        "exp": session.expires_at,
        "auth_time": session.auth_time,
        "amr": session.methods,
        "aal": "aal2" if session.proof.factors else "aal1",
        "sid": session.id,
        "epoch": account.epoch,
    }
    if account.subject and session.audience != PROMPT_AUDIENCE:  # cookies must stay small
        claims |= {"ext_iss": outside_issuer or account.issuer, "ext_sub": account.subject}
    claims |= {
        c: value for c, name in _OPTIONAL_CLAIMS.items() if (value := getattr(session, name))
    }
    if session.passed:
        claims["proof"] = session.proof.dumps()
    return jwt.encode(claims, key.signing_key, ALGORITHM, headers={"kid": key.id})


def peek(token: str) -> tuple[Any, str]:
    """The issuer and key id that `token` claims, unchecked: only for choosing who checks it."""
    import jwt  # noqa: PLC0415 - it takes 28 ms, and API keys need none of it

    try:
        parts = jwt.decode_complete(token, options={"verify_signature": False})
    except (jwt.PyJWTError, ValueError, RecursionError):
        raise rejected() from None
    return parts["payload"].get("iss"), parts["header"].get("kid", "")


def read(
    token: str, key: RootKey, issuer: str, now: int, audiences: tuple[str, ...] = (AUDIENCE,)
) -> tuple[str, Session]:
    """The account's id and the session. Raises Unauthenticated."""
    import jwt  # noqa: PLC0415 - it takes 28 ms, and API keys need none of it

    try:
        claims = jwt.decode(
            token,
            key.public_key,
            [ALGORITHM],
            audience=audiences,
            issuer=issuer,
            options={"require": _CLAIMS, "verify_exp": False, "verify_iat": False},
        )
    except jwt.PyJWTError as error:
        raise rejected(failed_check(error)) from None
    if claims["exp"] <= now:
        raise rejected("expiry")
    methods = tuple(claims["amr"])
    optional = {name: claims.get(claim) for claim, name in _OPTIONAL_CLAIMS.items()}
    session = Session(
        claims["sid"],
        methods,
        claims["auth_time"],
        claims["exp"],
        claims["epoch"],
        claims["aud"],
        **optional,
        passed=Proof.loads(claims.get("proof", "")).factors,
    )
    return claims["sub"], session


def key_set(ring: KeyRing) -> dict[str, Any]:
    import jwt  # noqa: PLC0415 - it takes 28 ms, and API keys need none of it

    to_jwk = jwt.algorithms.ECAlgorithm.to_jwk
    return {
        "keys": [
            to_jwk(key.public_key, as_dict=True) | {"kid": key.id, "alg": ALGORITHM, "use": "sig"}
            for key in ring.keys.values()
        ]
    }
