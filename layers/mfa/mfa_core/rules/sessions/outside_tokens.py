"""What the claims of a trusted issuer's token say, once its signature has been checked."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.profiles import Profile
from mfa_core.rules.sessions import tokens
from mfa_core.settings import Trust

Claims = dict[str, Any]
# Cognito's first, since its two kinds of token agree only on that. Okta has the login in `sub`.
_NAME_CLAIMS = ("cognito:username", "preferred_username", "username", "upn", "email", "sub")
_LESSER_NAME_CLAIMS = ("nickname", "name", "phone_number")
_VERIFIED_CLAIMS = ("email_verified", "xms_edov")
# A UUID, or what Cognito makes of a social login's id.
_OPAQUE = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[a-z]+_.*[0-9a-f]{12}.*", re.I)
_CONDITION = re.compile(r"(!?)([^!=]+)(?:(!?)=(.*))?")


@dataclass(frozen=True)
class OutsideUser:
    subject: str
    username: str  # the subject, if the token has no name that a person would know
    email: str | None
    expires_at: int
    issued_at: int = 0

    @property
    def profile(self) -> Profile:
        said = None if self.username == self.subject and not self.email else self.username
        return Profile(said, self.email, self.issued_at)


def user_of(claims: Claims, trust: Trust, now: int) -> OutsideUser:
    """Raises Unauthenticated."""
    expires_at, subject = claims["exp"], claims.get(trust.subject_claim)
    if type(subject) is int:  # FreeSewing's `_id`
        subject = str(subject)
    if not (type(expires_at) in (int, float) and now < expires_at < math.inf):
        raise tokens.rejected("expiry")
    if not any(each in trust.audiences for each in _audiences(claims, trust)):
        raise tokens.rejected("audience")
    if not (isinstance(subject, str) and names.is_login(subject)):
        raise tokens.rejected("form, of TrustedSubjectClaim")
    for condition in trust.conditions:
        if not _meets(claims, condition):
            raise tokens.rejected(f"condition {condition}")
    texts = {n: names.visible(value) for n, value in claims.items() if isinstance(value, str)}
    if texts.get("sub") == subject:
        del texts["sub"]
    labels = (texts.get(name, "") for name in (*_NAME_CLAIMS, *_LESSER_NAME_CLAIMS))
    username = next((e for e in labels if names.is_login(e) and not _OPAQUE.fullmatch(e)), subject)
    doubted = any(_text(claims.get(name)).lower() in ("false", "0") for name in _VERIFIED_CLAIMS)
    email = texts["email"] if names.is_email(texts.get("email", "")) and not doubted else None
    issued_at = claims.get("iat")
    said_at = min(int(issued_at), now) if isinstance(issued_at, int | float) else now
    return OutsideUser(subject, username, email, int(expires_at), said_at)


def _audiences(claims: Claims, trust: Trust) -> Iterable[Any]:
    if claims.get("aud") is None and claims.get("token_use") == "access":  # Cognito
        yield claims.get("client_id")
    for name in trust.audience_claims:
        yield from _listed(claims.get(name))


def _meets(claims: Claims, condition: str) -> bool:
    found = _CONDITION.fullmatch(condition)
    if found is None:
        return False
    absent, path, unlike, pattern = found.groups()
    value: Any = claims
    for name in [path] if path in claims else path.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    if pattern is None:
        return (value is None) == bool(absent)
    like = value is not None and any(fnmatchcase(_text(each), pattern) for each in _listed(value))
    return like != bool(unlike)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)
