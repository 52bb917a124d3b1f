"""Asking the service, every few minutes, whether a pass still holds."""

import time

from mfa_client._logs import log
from mfa_client.errors import MfaError, Unavailable
from mfa_client.logins import RECHECK_SECONDS, Login
from mfa_client.service import Service

_OUTAGE_GRACE = 3600  # seconds from a recheck's being due, for which an outage keeps a pass
_OUTAGE_PAUSE = 30  # seconds without rechecks, so that a slow service does not slow every request
_TIMEOUT, _LAST_TIMEOUT = 3, 8
_KEPT_ANSWERS = 10_000


class Rechecks:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._paused_until = 0.0
        # When each pass is due, or None if it has ended. Not every caller can store that itself.
        self._answers: dict[tuple[str | None, ...], float | None] = {}

    def holds_without_asking(self, login: Login) -> bool:
        return time.time() < max(login.recheck_at, self._answers.get(_name(login)) or 0)

    def holds(self, login: Login) -> bool:
        """Whether a pass still holds. If the service has said so since, it is due later."""
        now, known = time.time(), self._answers.get(_name(login), 0)
        if known is None:
            return False
        login.recheck_at = max(login.recheck_at, known)
        if now < login.recheck_at:
            return True
        has_grace = now < login.recheck_at + _OUTAGE_GRACE
        if has_grace and now < self._paused_until:
            return True
        query = {"subject": login.subject, "proof": login.proof or None}
        try:
            timeout = _TIMEOUT if has_grace else _LAST_TIMEOUT
            found = self._service.call("GET", "/apps/users", timeout, params=query)
        except Unavailable as error:
            log.error("MFA could not be rechecked. Passes are kept for an hour: %s", error)
            self._paused_until = time.time() + _OUTAGE_PAUSE
            return has_grace
        except MfaError as error:
            log.error("The service refused to recheck MFA, so the user is held: %s", error)
            return False
        holds = bool(found and found.get("epoch") == login.epoch and not found.get("proofEnded"))
        login.recheck_at = int(now) + RECHECK_SECONDS
        if len(self._answers) >= _KEPT_ANSWERS:
            self._answers.clear()
        self._answers[_name(login)] = login.recheck_at if holds else None
        return holds


def _name(login: Login) -> tuple[str | None, ...]:
    return login.id, login.epoch, login.proof
