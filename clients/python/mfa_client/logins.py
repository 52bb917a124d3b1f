"""What the gate keeps in the session about one login."""

import secrets
import time
from collections.abc import MutableMapping
from dataclasses import dataclass, field
from typing import Any, Self

SESSION_KEY = "mfa_gate"
RECHECK_SECONDS = 4 * 60  # so that support's word holds within five minutes
FRESH_SECONDS = 5 * 60
_LANDING_SECONDS = 60
_KEPT_CONFIRMATIONS = 2  # a session may be a cookie, of 4 kB at most


@dataclass
class Login:
    key: str  # which user's it is
    subject: str
    id: str = field(default_factory=lambda: secrets.token_urlsafe(12))
    epoch: str | None = None  # the service's when the prompt was passed. None while it is held
    recheck_at: float = 0
    fresh_until: float = 0  # after a step-up
    landing: str = ""  # where the browser was sent when it passed
    landing_until: float = 0
    # By their text. Each has the prompt's code, unused, which the service takes exactly once.
    confirmations: dict[str, dict[str, Any]] = field(default_factory=dict)
    acr: str = ""  # as in the ID token. Version 0.3.0 kept none
    proof: str = ""  # the ID token's, by which the service knows what the pass stands on
    app: str = ""  # the client id of the gate that keeps it
    impersonates: bool = False  # `subject` is not the signed-in user
    until: float = 0  # when the pass of a token login ends

    @classmethod
    def load(cls, session: MutableMapping[str, Any], name: str = SESSION_KEY) -> Self | None:
        try:
            return cls(**session[name])
        except (KeyError, TypeError):
            return None

    def save(self, session: MutableMapping[str, Any], name: str = SESSION_KEY) -> None:
        session[name] = {key: value for key, value in vars(self).items() if value}

    @property
    def is_fresh(self) -> bool:
        return time.time() < self.fresh_until

    @property
    def has_factor(self) -> bool:
        """Whether the user passed a factor, now or in a browser that is remembered."""
        return self.acr not in ("", "aal1")

    def anew(self) -> "Login":
        """The same user's, held."""
        return Login(self.key, self.subject, impersonates=self.impersonates)

    def admit(self, epoch: str, landing: str = "") -> None:
        self.epoch, self.recheck_at = epoch, int(time.time()) + RECHECK_SECONDS
        self.landing, self.landing_until = landing[:100], int(time.time()) + _LANDING_SECONDS

    def admit_by(self, claims: dict[str, Any], landing: str = "") -> None:
        """Take the pass from an ID token's claims."""
        self.admit(str(claims["epoch"]), landing)
        self.acr, self.proof = claims["acr"], claims.get("proof", "")

    def has_just_landed_at(self, target: str) -> bool:
        return self.landing == target[:100] and time.time() < self.landing_until

    def keep_confirmation(self, text: str, **proof: str) -> None:
        others = [each for each in self.confirmations.items() if each[0] != text]
        new = text, {**proof, "until": int(time.time()) + FRESH_SECONDS}
        self.confirmations = dict([*others, new][-_KEPT_CONFIRMATIONS:])

    def take_confirmation(self, text: str) -> dict[str, Any] | None:
        self.confirmations = dict(self.confirmations)  # the session's own must not change unseen
        proof = self.confirmations.pop(text, None)
        return proof if proof and time.time() < proof["until"] else None
