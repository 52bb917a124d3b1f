"""One prompt's life: pushed by the app, opened by one browser, finished, and closed."""

import base64
import hashlib
import hmac
import re
import secrets
from dataclasses import dataclass, field, replace
from typing import ClassVar
from urllib.parse import urlencode

from mfa_core.errors import MfaError, Unauthenticated
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.sessions.proofs import Proof
from mfa_core.rules.sessions.tokens import PROMPT_AUDIENCE, Session
from mfa_core.rules.stored import stored_as

LIFETIME = 10 * 60  # until a browser opens it
IDLE_LIFETIME = 3600  # then from each step of the user's
LONGEST_LIFETIME = 4 * 3600
CODE_LIFETIME = 60
_CONFIRMED_CODE_LIFETIME = 5 * 60  # an app may keep it until it acts, so as to act exactly once
URI_PREFIX = "urn:ietf:params:oauth:request_uri:"
_VERIFIER = re.compile(r"[A-Za-z0-9._~-]{43,128}")  # RFC 7636 §4.1


@dataclass(kw_only=True)
class Prompt:
    """One authorization request, from the app's push to the exchange of its code."""

    id: str  # a hash of the handle in its link, so that a reader of the table cannot open it
    app: str
    account: str
    epoch: str  # the account's: whatever ends its sign-ins ends the prompt and its code
    issuer: str
    expires_at: int
    stage: str = "pushed"  # then "open", "finished" while its code is good, and "closed"

    redirect_uri: str
    challenge: str
    state: str = ""
    nonce: str = ""
    ui_locales: str = ""
    max_age: int | None = None
    passkey: bool = False
    manage: bool = False
    silent: bool = False
    pending_email: str | None = field(default=None, metadata=stored_as("address"))

    code_hash: str = ""
    acr: str = ""
    amr: list[str] = field(default_factory=list)
    auth_time: int = 0
    tag: str = ""

    # Of the secret with which the app pushed it.
    secret_fingerprint: str = field(default="", metadata=stored_as("secret_mark"))
    tab_group: str = ""  # the app's id for a sign-in whose tabs each have a prompt
    confirmation: str = ""  # the app's text, which the user confirms by passing
    duo_name: str = ""  # the user's name as a Duo app sent it, and wants it back
    code_name: str = "code"  # of the parameter that carries the code
    kept_until: int = 0  # the table keeps it for this long, even once it has ended
    proof: str = ""  # the factors behind its code, as `Proof.dumps` wrote them
    required: bool = False  # the app demands MFA of this user, whatever its own policy

    # These are stored apart from the rest, so that an older release can skip them.
    EXTRAS: ClassVar = (
        "secret_mark",
        "tab_group",
        "confirmation",
        "duo_name",
        "code_name",
        "kept_until",
        "proof",
        "required",
    )

    def is_at(self, stage: str, now: int) -> bool:
        return self.stage == stage and now < self.expires_at

    def session(self, now: int) -> Session:
        """The session with which a browser begins. It has the first factor that the app checked."""
        until = self.idle_until(now)
        first = Session(self.id, (), now, until, self.epoch, PROMPT_AUDIENCE, self.app)
        return replace(first, pending_email=self.pending_email)

    def is_valid_for(self, account: Account, now: int) -> bool:
        """Whether the user's sign-ins go on, and the factors behind its code are still there."""
        is_live = not account.blocked and self.session(now).is_valid_for(account)
        return is_live and not Proof.loads(self.proof).has_ended(account)

    def open(self, now: int) -> None:
        self.stage, self.expires_at = "open", now + LONGEST_LIFETIME

    def idle_until(self, now: int) -> int:
        """When the browser's cookie ends, if the user does nothing after `now`."""
        return min(now + IDLE_LIFETIME, self.expires_at)

    @property
    def way_out(self) -> str:
        """The app's redirect URI with `access_denied`, for a browser that cannot go on."""
        return self._way_back(error="access_denied", error_description="The prompt has ended.")

    def finish(self, acr: str, amr: list[str], auth_time: int, now: int) -> str:
        """Returns the app's address, with the code."""
        code = f"{self.id}.{secrets.token_urlsafe(32)}"
        lifetime = _CONFIRMED_CODE_LIFETIME if self.confirmation else CODE_LIFETIME
        self.stage, self.expires_at, self.code_hash = "finished", now + lifetime, _s256(code)
        self.acr, self.amr, self.auth_time = acr, amr, auth_time
        return self._way_back(**{self.code_name: code})

    def fail(self, error: str, description: str) -> str:
        """Returns the app's address, with the error."""
        self.stage = "closed"
        return self._way_back(error=error, error_description=description)

    def has_code(self, code: str, redirect_uri: str, now: int) -> bool:
        return (
            self.is_at("finished", now)
            and hmac.compare_digest(self.code_hash, _s256(code))
            and redirect_uri == self.redirect_uri
        )

    def is_redeemed_by(self, code: str, verifier: str, redirect_uri: str, now: int) -> bool:
        return (
            self.has_code(code, redirect_uri, now)
            and _VERIFIER.fullmatch(verifier) is not None
            and hmac.compare_digest(self.challenge, _s256(verifier))
        )

    def _way_back(self, **answer: str) -> str:
        answer |= {"state": self.state} if self.state else {}
        query = urlencode(answer if self.duo_name else answer | {"iss": self.issuer})  # RFC 9207
        return self.redirect_uri + ("&" if "?" in self.redirect_uri else "?") + query


def new_handle() -> str:
    return secrets.token_hex(20)


def id_of_handle(handle: str) -> str:
    return _s256(handle)[:24]


def id_of_code(code: str) -> str:
    return code[:24]


def ended() -> MfaError:
    message = "This prompt has ended, or belongs to another browser. Start again at the app."
    return Unauthenticated("promptEnded", message)


def _s256(text: str) -> str:
    digest = hashlib.sha256(text.encode(errors="replace")).digest()
    return base64.urlsafe_b64encode(digest).decode().rstrip("=")
