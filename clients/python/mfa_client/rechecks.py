"""Asking the service, every few minutes, whether a pass still holds."""

import logging
import time

from mfa_client.errors import MfaError, Unavailable
from mfa_client.logins import RECHECK_SECONDS, Login
from mfa_client.service import Service

log = logging.getLogger("mfa_client")
_OUTAGE_GRACE = 3600  # seconds from a recheck's being due, for which an outage keeps a pass
_OUTAGE_PAUSE = 30  # seconds without rechecks, so that a slow service does not slow every request
_TIMEOUT, _LAST_TIMEOUT = 3, 8


class Rechecks:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._paused_until = 0.0

    def holds(self, login: Login) -> bool:
        """Whether a pass that is due still holds. If the service says so, it is due later."""
        now = time.time()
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
        if not found or found.get("epoch") != login.epoch or found.get("proofEnded"):
            return False
        login.recheck_at = int(now) + RECHECK_SECONDS
        return True
