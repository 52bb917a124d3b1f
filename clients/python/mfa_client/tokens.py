"""Holding the use of a token, whichever endpoint has issued it."""

from collections.abc import Callable
from dataclasses import replace

from mfa_client import leaving, pages
from mfa_client._logs import log
from mfa_client.links import Links
from mfa_client.logins import Login
from mfa_client.pages import Reply
from mfa_client.passes import Passes
from mfa_client.prompts import PromptState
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

    def held(self, visit: Visit) -> Bearer | None:
        """The first of the request's bearers who has not passed."""
        for each in self._bearers(visit):
            visit.has_bearer = True
            if not (self.passed(visit, each) or _has_passed_in_session(visit, each)):
                return each
        return None

    def without_session(self, visit: Visit) -> Bearer | None:
        """The first of them for whom the request's session does not answer."""
        found = self._bearers(visit)
        return next((each for each in found if not _has_passed_in_session(visit, each)), None)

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

    def link(self, visit: Visit, user: User, prompt_state: PromptState, *, required: bool) -> str:
        prompt_state = replace(prompt_state, required=required, action="", form=[])
        return self._links(visit).link(visit, user, prompt_state)

    def ask(self, visit: Visit, bearer: Bearer, prompt_state: PromptState) -> Reply:
        """Say where the prompt is. This makes no call."""
        if bearer.user is None:
            log.error(_UNNAMED)
            return self.readable(visit, pages.of_json(500, error="misconfigured"))
        link = self.link(visit, bearer.user, prompt_state, required=bearer.is_required)
        return self.readable(visit, (leaving.go if visit.is_page else leaving.tell)(visit, link))

    def readable(self, visit: Visit, answer: Reply) -> Reply:
        return self._links(visit).origins.readable(visit, answer)

    def _bearers(self, visit: Visit) -> list[Bearer]:
        """Each user once, since two libraries may note one, and a request has only one pass."""
        by_user: dict[str | None, Bearer] = {}
        for each in visit.bearers() if self._mode == "hold" else ():
            name = each.user.whose_factor if each.user else None
            first = by_user.setdefault(name, each)
            if each.is_required and not first.is_required:
                by_user[name] = replace(first, is_required=True)
        return list(by_user.values())


def _has_passed_in_session(visit: Visit, bearer: Bearer) -> bool:
    """Whether the same user has passed in this request's session, and needs no other pass."""
    login = Login(**visit.came_with) if visit.came_with else None
    if not (login and bearer.user and login.subject == bearer.user.whose_factor):
        return False
    return login.has_factor or not bearer.is_required
