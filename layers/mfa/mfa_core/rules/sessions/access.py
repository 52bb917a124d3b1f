"""Who may call a route. The guards and the OpenAPI file both follow from these declarations."""

from dataclasses import dataclass
from typing import Literal

from mfa_core.rules.factors import requirement
from mfa_core.rules.sessions.callers import Caller

IDENTIFY, READ, CHANGE, SUPPORT, ADMIN = 0, 2, 4, 8, 9

Credential = Literal[
    "none",
    "account",  # a token on a /jwt route, or an API key on a /key route
    "client",  # an app, by OAuth's rules: with its secret, or by its id alone if it is public
    "app secret",  # an app's id and secret by HTTP Basic, and so never a public app
    "access token",  # what an app got for a prompt's code
    "prompt cookie",  # the browser that opened the prompt
    "duo assertion",  # a Duo app's backend, by a JWT that it signed for this route
    "duo link",  # a browser, by a request that a Duo app signed
]
# What an account must have done about MFA. Each value demands more than the one before it.
Mfa = Literal[
    "any",  # nothing: the route is open even to someone who must enrol and has not
    "policy",  # it has an authenticator if RequireMfa or a recovery demands one
    "not first factor",  # as "policy", and while MFA is on a first factor alone is refused
    "passed",  # it has an authenticator whatever the policy, and a token has passed one
]
# What a browser asks to do in a prompt. `rules/prompt/policy.py` says when it may.
Action = Literal["look", "remember", "enrol", "renew codes", "manage", "disable", "console"]
# What a prompt's route can do without: the app's latest settings, or a prompt that is still open.
Lenience = Literal["recent app", "finished"]


@dataclass(frozen=True)
class Access:
    """The credential, level and second factor that a route demands."""

    credential: Credential
    level: int = IDENTIFY
    mfa: Mfa = "policy"
    in_prompt: Action | None = None  # on an account's route, it means that the prompt serves it too
    lenient: Lenience | None = None

    def require(self, caller: Caller, require_mfa: str, require_passkey: str = "none") -> None:
        """Raise Forbidden unless this account may call. The last two are the stack's parameters."""
        caller.require_level(self.level)
        if self.mfa != "any":
            requirement.require_met(require_mfa, caller.account)
        if self.level >= SUPPORT and require_passkey == "operators":
            caller.require_passkey()
        if self.mfa == "not first factor" or self.level >= SUPPORT:
            caller.require_mfa_to_read()
        if self.mfa == "passed":
            caller.require_second_factor()
