"""Holding the use of a token, whichever endpoint has issued it."""

from collections.abc import Callable
from dataclasses import replace

from mfa_client import leaving, pages
from mfa_client.links import Links
from mfa_client.logins import Login
from mfa_client.pages import Answer
from mfa_client.passes import Passes
from mfa_client.prompts import Errand, log
from mfa_client.rechecks import Rechecks
from mfa_client.visits import Bearer, User, Visit

_UNSET = (
    "A request came with a token or another credential that has no session, so MFA did not apply. "
    "Set MFA_TOKENS=hold to hold such requests, or MFA_TOKENS=allow to say that this is intended."
)
_UNSEEN = (
    "MFA_TOKENS is `hold`, but the gate saw no user behind an Authorization header that the app "
    "accepted. If that is a user's token, give the gate a function that finds its user."
)
_UNNAMED = (
    "MFA_TOKENS is `hold`, and the gate cannot tell whose token the app has accepted. Give it a "
    "function that finds a token's user, or one that says which credentials are machines'."
)


class Tokens:
    def __init__(
        self, mode: str, passes: Passes, rechecks: Rechecks, links: Callable[[Visit], Links]
    ) -> None:
        self._mode, self._passes, self._rechecks, self._links = mode, passes, rechecks, links
        self._has_warned = mode == "allow"

    def warn(self) -> None:
        """Say once that a token has gone through unchecked."""
        if not self._has_warned:
            log.warning(_UNSEEN if self._mode else _UNSET)
        self._has_warned = True

    def may_wait(self, visit: Visit) -> bool:
        login = self._passes.brought(visit)
        return login is not None and not self._rechecks.holds_without_asking(login)

    def passed(self, visit: Visit, bearer: Bearer) -> Login | None:
        """The request's pass, if it is of this user and login, and still holds."""
        login = self._passes.brought(visit)
        if not (login and login.epoch and bearer.user and login.key == bearer.user.key):
            return None
        due, visit.had_pass = login.recheck_at, True
        if not ((login.has_factor or not bearer.is_required) and self._rechecks.holds(login)):
            self._passes.take_back(visit)
            return None
        if login.recheck_at != due:
            self._passes.give(visit, login)
        return login

    def keep(self, visit: Visit, login: Login) -> None:
        self._passes.give(visit, login)

    def link(self, visit: Visit, user: User, errand: Errand, *, required: bool) -> str:
        errand = replace(errand, required=required, action="", form=[])
        return self._links(visit).link(visit, user, errand)

    def ask(self, visit: Visit, bearer: Bearer, errand: Errand) -> Answer:
        """Say where the prompt is. This makes no call."""
        if bearer.user is None:
            log.error(_UNNAMED)
            return self.readable(visit, pages.of_json(500, error="misconfigured"))
        link = self.link(visit, bearer.user, errand, required=bearer.is_required)
        return self.readable(visit, (leaving.go if visit.is_page else leaving.tell)(visit, link))

    def readable(self, visit: Visit, answer: Answer) -> Answer:
        return self._links(visit).origins.readable(visit, answer)
