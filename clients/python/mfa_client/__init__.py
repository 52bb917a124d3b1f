"""Puts serverless-mfa behind every way into an app.

Use `mfa_client.django`, `mfa_client.flask`, `mfa_client.starlette` or `mfa_client.powertools`.
For another framework, subclass `Visit` and hand it to a `Gate`.
"""

from mfa_client.errors import Held, MfaError, Misconfigured, Refused, Unavailable
from mfa_client.gate import Gate
from mfa_client.old_names import Answer
from mfa_client.pages import Problem, Reply
from mfa_client.settings import Settings
from mfa_client.users import Users
from mfa_client.visits import Bearer, User, Visit

__all__ = [
    "Answer",
    "Bearer",
    "Gate",
    "Held",
    "MfaError",
    "Misconfigured",
    "Problem",
    "Refused",
    "Reply",
    "Settings",
    "Unavailable",
    "User",
    "Users",
    "Visit",
]
