"""The gate: it holds every request of a signed-in user until this login has passed the prompt."""

import time
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from urllib.parse import unquote, urlsplit

from mfa_client import leaving, pages
from mfa_client.errors import Held, MfaError, Refused
from mfa_client.links import Links
from mfa_client.logins import Login
from mfa_client.pages import Problem, Reply
from mfa_client.passes import Passes
from mfa_client.prompts import Prompts, PromptState, logged
from mfa_client.rechecks import Rechecks
from mfa_client.service import Service
from mfa_client.sessions import Sessions
from mfa_client.settings import Settings
from mfa_client.tokens import Tokens
from mfa_client.users import Users
from mfa_client.visits import Bearer, Visit, local

_LONGEST_TEXT = 200


class Gate:
    """An adapter calls `check` before the app sees a request, and `check_response` afterwards.

    Each returns the answer to send in the app's place, or None to go on. `check` and `step_up` may
    wait for the service, so async code runs them in a thread unless `lets_through` is true.
    For token logins, it calls `check_tokens` whenever the app may have accepted one.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        """Without `settings`, they come from the environment. Raises Misconfigured."""
        self.settings = settings or Settings.read()
        self.users = Users(self.settings)
        self.sessions = Sessions(self.settings)
        self._rechecks = Rechecks(Service(self.settings))
        uris = self.settings.redirect_uris
        self.own_paths = tuple(unquote(urlsplit(each).path) for each in uris)
        passes = Passes(self.settings)
        self._by_host: dict[str, Prompts] = {}
        self._links: dict[Prompts, Links] = {}
        for uri in uris:
            alone = replace(self.settings, redirect_uri=uri)
            prompts = Prompts(alone, Service(alone), self.sessions)
            self._by_host.setdefault(urlsplit(uri).netloc.lower(), prompts)
            self._links[prompts] = Links(alone, prompts, passes)
        self._tokens = Tokens(
            self.settings.tokens, passes, self._rechecks, lambda v: self._links[self._prompts(v)]
        )

    @property
    def holds_tokens(self) -> bool:
        return self.settings.tokens == "hold"

    def is_own(self, path: str) -> bool:
        """Whether the gate alone answers at this path, whatever other middleware would."""
        return path in self.own_paths

    def lets_through(self, visit: Visit) -> bool:
        """Whether `check` has nothing to do: nobody is signed in, or their pass is recent."""
        if visit.path in self.own_paths:
            return False
        key, kept = visit.key(), self.sessions.kept(visit.session)
        if key is None or kept is None:
            return key is None and kept is None
        if kept.get("key") != key or time.time() >= kept.get("recheck_at", 0):
            return False
        if kept.get("acr", "aal1") == "aal1" and visit.requires_mfa():
            return False
        visit.came_with = kept
        return visit.tells_of_sign_ins or not visit.has_sign_in_path

    def check(self, visit: Visit) -> Reply | None:
        if self.lets_through(visit):
            return None
        prompts = self._prompts(visit)
        if visit.path in self.own_paths:
            visit.is_settled = True
            return self.serve_anyone(visit) or self._serve(visit)
        login = self._checked_login(visit)
        if login is None:
            return None
        if login.epoch:
            visit.came_with = vars(login)
            if visit.has_sign_in_path and not visit.tells_of_sign_ins:
                self.signed_in(visit)
            return None
        visit.is_settled = True
        if visit.is_exempt():
            return None
        if visit.seems_to_sign_out():
            # The view does not run: it may do anything, and may get the user from a cache.
            visit.sign_out()
            return prompts.to_front_page()
        return prompts.ask(visit, login, self._prompt_state(visit))

    def serve_anyone(self, visit: Visit) -> Reply | None:
        """The answer at the gate's own path, if that does not depend on who is signed in."""
        if "file" in visit.parameters:
            return pages.file(visit.parameters["file"])
        prompts = self._prompts(visit)
        answer = self._links[prompts].serve(visit) if self.holds_tokens else None
        return answer or leaving.reenter(visit, prompts.redirect_uri)

    def check_tokens(self, visit: Visit) -> Reply | None:
        """Hold a request with a token that brings no pass. It waits only if `may_wait` says so."""
        if visit.path in self.own_paths:
            return None
        held = self._tokens.held(visit)
        if held is None or visit.is_exempt():
            return None
        visit.is_settled = True
        return self._tokens.ask(visit, held, self._prompt_state(visit))

    def may_wait(self, visit: Visit) -> bool:
        """Whether `check_tokens` may have to ask the service."""
        return self.holds_tokens and self._tokens.may_wait(visit)

    def notice_tokens(self, visit: Visit, status: int, *, saw_one: bool = False) -> None:
        """Call it with each response, so that the log names a token login that is not held."""
        is_accepted = status < 400 and not (visit.is_settled or visit.has_bearer)
        if is_accepted and (saw_one or (visit.header("Authorization") and not visit.came_with)):
            self._tokens.warn()

    def check_response(self, visit: Visit, status: int) -> Reply | None:
        """Hold back what the app has answered to someone whom it signed in during the request.

        A redirect may leave, and so may the answer to a script's sign-in. This makes no call.
        """
        if visit.is_settled or self.lets_through(visit):
            return None
        login = self._login(visit)
        if login is None or login.epoch or 300 <= status < 400 or visit.is_exempt():
            return None
        if visit.has_sign_in_path and not visit.is_page:
            return None
        prompt_state = (
            PromptState("/")
            if visit.is_page and visit.method != "GET"
            else self._prompt_state(visit)
        )
        return self._prompts(visit).tell(visit, login, prompt_state)

    def has_passed(self, visit: Visit) -> bool:
        """For code that `check` does not guard. It makes the same checks, and changes nothing."""
        login = self.sessions.load(visit.session)
        return login is not None and login.key == visit.key() and self._holds(visit, login)

    def require_passed(self, visit: Visit) -> None:
        """Raise Held unless someone is signed in, and has passed."""
        if held := self._tokens.held(visit):
            prompt_state, user = self._prompt_state(visit), held.user
            if user is None:
                raise Held(None)
            raise Held(self._tokens.link(visit, user, prompt_state, required=held.is_required))
        if not self.has_passed(visit) and (visit.key() or not visit.bearers()):
            raise Held(
                self._prompts(visit).link(self._prompt_state(visit)) if visit.key() else None
            )

    def signed_in(self, visit: Visit) -> None:
        """Call it whenever the app signs someone in. That voids the session's pass."""
        login = self.sessions.load(visit.session)
        # A link that signs in does so again when the browser comes back to it from the prompt.
        if not (login and visit.method == "GET" and login.has_just_landed_at(visit.target)):
            self.sessions.drop(visit.session)

    def step_up(
        self,
        visit: Visit,
        confirm: str | None = None,
        form: Iterable[tuple[str, str]] | None = None,
    ) -> Reply | None:
        """Returns None if the view may run: after a step-up in the last five minutes.

        With `confirm`, only after one that showed this text, and only once. A `form` that was
        posted is posted again after the prompt.
        """
        if bearer := self._tokens.without_session(visit):
            return self._step_up_token(visit, bearer, confirm)
        prompts, login = self._prompts(visit), self._checked_login(visit)
        if login is None:
            return Reply(403, {"Content-Type": "text/plain"}, "Sign in first.")
        if confirm is not None and not _can_be_shown(confirm):
            return prompts.unshowable(visit, login)
        prompt_state = PromptState(self._prompt_state(visit).next, "step-up", confirm or "")
        # A form from another site must not come back as one of this site's own.
        is_posted = visit.method == "POST" and visit.is_from(prompts.redirect_uri)
        if form is not None and is_posted:
            prompt_state = replace(
                prompt_state, action=local(visit.target), form=[*map(list, form)]
            )
        try:
            if self._has_stepped_up(
                visit, login, confirm, partial(self.sessions.save, visit.session)
            ):
                return None
        except MfaError as error:
            return prompts.failure(visit, login, prompt_state, error)
        return prompts.ask(visit, login, prompt_state)

    def settings_url(self, back_to: str | None = None, visit: Visit | None = None) -> str:
        """The link to the user's settings, which lead `back_to` a path or to the linking page.

        For the user of a token it needs their `visit`, and is good for five minutes.
        """
        if visit and (bearer := self._tokens.without_session(visit)) and bearer.user:
            prompt_state = PromptState(local(back_to or self._prompt_state(visit).next), "settings")
            return self._tokens.link(visit, bearer.user, prompt_state, required=bearer.is_required)
        first, *others = self._by_host.values()
        link = f"{first.redirect_uri}?settings=1"
        if back_to is not None:
            link = first.link(PromptState(local(back_to), "settings"))
        return "/" + link.split("/", 3)[3] if others else link  # each user stays at their host

    def _prompts(self, visit: Visit) -> Prompts:
        """The request's host chooses among the redirect URIs, and never makes a new one."""
        hosts = visit.header("X-Forwarded-Host").partition(",")[0], visit.header("Host")
        named = (self._by_host.get(each.strip().lower()) for each in hosts)
        return next(filter(None, named), next(iter(self._by_host.values())))

    def _serve(self, visit: Visit) -> Reply:
        login = self._checked_login(visit)
        if "status" not in visit.parameters:
            return self._prompts(visit).serve(visit, login)
        if login is None:
            return pages.of_json(200, state="nobody")
        state = "passed" if login.epoch else "held"
        return pages.of_json(200, state=state, subject=login.subject, acr=login.acr or None)

    def _login(self, visit: Visit) -> Login | None:
        """The session's login, begun anew if it is not the present user's."""
        user, login = visit.user(), self.sessions.load(visit.session)
        if user is None:
            self.sessions.drop(visit.session)
            return None
        key, subject = visit.key() or user.key, user.whose_factor
        if login is None or (login.key, login.subject) != (key, subject):
            login = Login(key, subject, impersonates=subject != str(user.id))
            before = Login(**visit.came_with) if visit.came_with else login
            if before.impersonates and before.subject == subject and not login.impersonates:
                login = replace(before, key=key, impersonates=False)  # an admin is themselves again
            self.sessions.save(visit.session, login)
        return login

    def _checked_login(self, visit: Visit) -> Login | None:
        """The same, held again if its pass has ended."""
        login = self._login(visit)
        if login and login.epoch:
            due = login.recheck_at
            login = login if self._holds(visit, login) else login.anew()
            if login.recheck_at != due:
                self.sessions.save(visit.session, login)
        return login

    def _holds(self, visit: Visit, login: Login) -> bool:
        is_enough = bool(login.epoch) and (login.has_factor or not visit.requires_mfa())
        return is_enough and self._rechecks.holds(login)

    def _step_up_token(self, visit: Visit, bearer: Bearer, confirm: str | None) -> Reply | None:
        if confirm is not None and not _can_be_shown(confirm):
            return self._tokens.readable(visit, pages.of_json(400, error="invalid"))
        login, keep = self._tokens.passed(visit, bearer), partial(self._tokens.keep, visit)
        try:
            if login and self._has_stepped_up(visit, login, confirm, keep):
                return None
        except MfaError as error:
            problem = Problem(logged(error), "", "")
            return self._tokens.readable(visit, pages.of_json(problem.status, error=problem.reason))
        prompt_state = self._prompt_state(visit)
        if login:
            prompt_state = replace(prompt_state, purpose="step-up", text=confirm or "")
        return self._tokens.ask(visit, bearer, prompt_state)

    def _has_stepped_up(
        self, visit: Visit, login: Login, text: str | None, keep: Callable[[Login], None]
    ) -> bool:
        """With a text, this uses its confirmation up."""
        proof = login.take_confirmation(text) if text else None
        if proof is None:
            return not text and login.is_fresh
        try:
            if "code" in proof:  # only a test's has none
                code, verifier, prompts = proof["code"], proof["verifier"], self._prompts(visit)
                login.admit_by(prompts.exchange(login, code, verifier, fresh=True, text=text or ""))
        except Refused:  # it has been used, by another request or from a copy of the cookie
            return False
        finally:
            keep(login)
        return True

    def _prompt_state(self, visit: Visit) -> PromptState:
        """A page comes back to where it was going. Anything else, to the page that sent it."""
        if visit.is_navigation:
            return PromptState(local(visit.target))
        return PromptState(visit.referrer(self._prompts(visit).redirect_uri))


def _can_be_shown(text: str) -> bool:
    kinds = {unicodedata.category(char) for char in text if char not in "\t\r\n"}
    is_seen = any(kind[0] not in "CZ" for kind in kinds)
    return is_seen and len(text) <= _LONGEST_TEXT and not kinds & {"Cc", "Cs"}
