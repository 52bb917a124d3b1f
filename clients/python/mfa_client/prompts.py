"""The way to the prompt and back, for one redirect URI. All of it is served at that URI's path."""

import json
import logging
import secrets
import time
from dataclasses import dataclass, field, replace
from typing import Any, Literal
from urllib.parse import urlencode, urlsplit

from mfa_client import leaving, pages, service
from mfa_client._logs import log
from mfa_client.errors import MfaError, Misconfigured, Refused, Unavailable
from mfa_client.logins import FRESH_SECONDS, Login
from mfa_client.pages import Problem, Reason, Reply
from mfa_client.sealing import Sealer
from mfa_client.service import Service
from mfa_client.sessions import Sessions
from mfa_client.settings import Settings
from mfa_client.visits import Visit, local

# The service takes 3,800 characters, which with the code fit gunicorn's 4,094 of a request line.
_LONGEST_STATE = 3700
_LONGEST_STATE_OF_0_3 = 2000


@dataclass(frozen=True)
class PromptState:
    """What a prompt is for, and what comes after it.

    It travels, sealed, as the prompt's `state`. So any number of tabs can each have one.
    """

    next: str
    purpose: Literal["login", "step-up", "settings"] = "login"
    text: str = ""  # to confirm
    action: str = ""  # where `form` is posted again, in place of going to `next`
    form: list[list[str]] = field(default_factory=list)
    login: str = ""
    verifier: str = ""  # of PKCE
    subject: str = ""
    required: bool = False  # the app demands MFA of this user
    # For a token login: see `links.py`.
    key: str = ""
    issued: int = 0
    browser: str = ""
    challenge: str = ""


class Prompts:
    def __init__(
        self, settings: Settings, client: Service, sessions: Sessions | None = None
    ) -> None:
        self.redirect_uri = settings.redirect_uri
        self._settings = settings
        self._service = client
        self._sessions = sessions or Sessions(settings)
        self._states = Sealer(settings.client_secret, "errand")  # as released states were sealed

    def link(self, prompt_state: PromptState, login: Login | None = None) -> str:
        """An address of this site that begins the prompt."""
        if login and prompt_state.purpose == "step-up":
            query = {"begin": self._seal(replace(prompt_state, login=login.id, verifier=""))}
        else:
            query = {"settings": "1"} if prompt_state.purpose == "settings" else {}
            query["next"] = prompt_state.next
        return f"{self.redirect_uri}?{urlencode(query)}"

    def ask(self, visit: Visit, login: Login, prompt_state: PromptState) -> Reply:
        """Send a page to the prompt. A script or a socket is only told where to go."""
        return (
            self._begin(visit, login, prompt_state)
            if visit.is_page
            else self.tell(visit, login, prompt_state)
        )

    def tell(self, visit: Visit, login: Login, prompt_state: PromptState) -> Reply:
        """Answer with the link, and make no call."""
        # By the mark, the link can tell a browser whose user it does not see from a stranger's.
        mark = "&held=1" if visit.is_of_a_browser or visit.header("Authorization") else ""
        send = leaving.go if visit.is_page else leaving.tell
        return send(visit, self.link(prompt_state, login) + mark)

    def serve(self, visit: Visit, login: Login | None) -> Reply:
        """Answer a request to the redirect URI's path."""
        query = visit.parameters
        if "state" in query or "code" in query or "error" in query:
            return self._come_back(visit, login, query)
        asked = PromptState(local(query.get("next") or visit.referrer(self.redirect_uri)))
        if login is None:
            return self._unseen(visit, asked) if "held" in query else pages.redirect(asked.next)
        if "signout" in query:
            if secrets.compare_digest(query["signout"].encode(), login.id.encode()):
                visit.sign_out()
            return self.to_front_page()
        if (prompt_state := self.open(query.get("begin", ""))) and prompt_state.login == login.id:
            asked = prompt_state
        elif "settings" in query:
            asked = replace(asked, purpose="settings")
        elif login.epoch:
            return pages.redirect(asked.next)
        return (self._begin if visit.shows_html else self.tell)(visit, login, asked)

    def to_front_page(self) -> Reply:
        base, is_usual, _ = urlsplit(self.redirect_uri).path.partition("mfa/callback")
        return pages.redirect(base if is_usual else "/")

    def redeem(self, login: Login, code: str, verifier: str, *, fresh: bool, text: str = "") -> str:
        """Like `exchange`, but returns only the service's epoch."""
        return str(self.exchange(login, code, verifier, fresh=fresh, text=text)["epoch"])

    def exchange(
        self, login: Login, code: str, verifier: str, *, fresh: bool, text: str = ""
    ) -> dict[str, Any]:
        """Returns the ID token's claims. Raises an MfaError unless it was passed as asked."""
        claims = self._service.redeem(code, verifier, login.subject)
        if fresh and claims["acr"] not in ("aal2", "phr"):
            raise Refused("The step-up was passed without a factor.")
        if text and claims.get("authorization_details") != json.loads(service.confirmation(text)):
            raise Misconfigured("The service did not show the text to confirm. Update it.")
        return claims

    def push(
        self, prompt_state: PromptState, labels: dict[str, str | None], prefix: str = ""
    ) -> str:
        """Returns the prompt's address. Its `state` is `prompt_state`, behind `prefix`."""
        prompt_state = replace(prompt_state, verifier=secrets.token_urlsafe(32))
        fields = {"login_hint": prompt_state.subject, **labels, **_demands(prompt_state)}
        state = self._seal(prompt_state)
        try:
            return self._service.push(prompt_state.verifier, fields | {"state": prefix + state})
        except Misconfigured:
            if len(state) <= _LONGEST_STATE_OF_0_3:
                raise
        state = self._seal(prompt_state, _LONGEST_STATE_OF_0_3)  # the stack may be of that version
        return self._service.push(prompt_state.verifier, fields | {"state": prefix + state})

    def accept(self, login: Login, prompt_state: PromptState, query: dict[str, str]) -> None:
        """Give `login` what the prompt's answer is good for, or raise an MfaError."""
        if "code" not in query:
            raise Refused(f"The prompt came back with {query.get('error_description', '')[:200]!r}")
        if query.get("iss") != self._settings.issuer:  # RFC 9207
            raise Refused(
                f"The answer's issuer is not MFA_ISSUER, but {query.get('iss', '')[:200]!r}."
            )
        if prompt_state.text:  # it is redeemed when the view runs, and so runs it once
            login.keep_confirmation(
                prompt_state.text, code=query["code"][:200], verifier=prompt_state.verifier
            )
            return
        is_step_up = prompt_state.purpose == "step-up"
        claims = self.exchange(login, query["code"], prompt_state.verifier, fresh=is_step_up)
        if prompt_state.required and claims["acr"] == "aal1":
            raise Misconfigured("The service did not require MFA of this user. Update it.")
        login.admit_by(claims, prompt_state.next)
        if is_step_up:
            login.fresh_until = int(time.time()) + FRESH_SECONDS

    def failure(
        self, visit: Visit, login: Login, prompt_state: PromptState, error: MfaError
    ) -> Reply:
        return self._problem(visit, login, prompt_state, logged(error))

    def unshowable(self, visit: Visit, login: Login) -> Reply:
        """For a text that the prompt would refuse. As a rule, the user typed part of it."""
        log.warning("A text to confirm must have 1 to 200 characters, and no control character.")
        return self._problem(
            visit, login, PromptState(visit.referrer(self.redirect_uri)), "invalid"
        )

    def _begin(self, visit: Visit, login: Login, prompt_state: PromptState) -> Reply:
        prompt_state = replace(prompt_state, login=login.id, subject=login.subject)
        prompt_state = replace(prompt_state, required=visit.requires_mfa())
        user = visit.user()
        labels = user.labels if user else {}
        try:
            return leaving.go(visit, self.push(prompt_state, labels))
        except MfaError as error:
            return self.failure(visit, login, prompt_state, error)

    def _unseen(self, visit: Visit, prompt_state: PromptState) -> Reply:
        log.warning(
            "A browser came to the redirect URI, and nobody is signed in there. Unless they have "
            "signed out, the gate finds its user in something that a page's address does not "
            "bring, or MFA_REDIRECT_URI lacks the host that they use. For a header, set "
            "MFA_TOKENS=hold, and give the function as `token_user`."
        )
        return self._problem(visit, None, prompt_state, "expired")

    def _come_back(self, visit: Visit, login: Login | None, query: dict[str, str]) -> Reply:
        prompt_state = self.open(query.get("state", ""))
        if login is None:
            return self._unseen(
                visit, PromptState(local(prompt_state.next if prompt_state else "/"))
            )
        if prompt_state is None or prompt_state.login != login.id or not prompt_state.verifier:
            # Another user's `state` must not send this browser anywhere with its Strict cookies.
            is_ours = (
                prompt_state
                and prompt_state.purpose == "login"
                and not prompt_state.key
                and prompt_state.subject in ("", login.subject)
            )
            if prompt_state and is_ours and login.epoch:
                return pages.redirect(prompt_state.next)
            onward = PromptState(prompt_state.next if prompt_state and is_ours else "/")
            return self._problem(visit, login, onward, "expired")
        if prompt_state.purpose == "login" and login.epoch:  # another tab has passed
            return pages.redirect(prompt_state.next)
        if prompt_state.purpose == "settings" and login.epoch and "code" not in query:
            return pages.redirect(prompt_state.next)
        try:
            self.accept(login, prompt_state, query)
        except MfaError as error:
            return self.failure(visit, login, prompt_state, error)
        visit.renew_session()
        self._sessions.save(visit.session, login)
        if prompt_state.action:
            return pages.post_again(prompt_state.action, prompt_state.form)
        return pages.redirect(prompt_state.next)

    def _problem(
        self, visit: Visit, login: Login | None, prompt_state: PromptState, reason: Reason
    ) -> Reply:
        sign_out = f"{self.redirect_uri}?signout={login.id if login else ''}"
        problem = Problem(reason, self.link(prompt_state, login), sign_out)
        return pages.of_problem(problem, visit.render(problem))

    def _seal(self, prompt_state: PromptState, longest: int = _LONGEST_STATE) -> str:
        """What does not fit is left behind: first the form, and then the way back."""
        formless = replace(prompt_state, action="", form=[])
        for each in (prompt_state, formless, replace(formless, next="/")):
            sealed = self._states.seal({name: value for name, value in vars(each).items() if value})
            if len(sealed) <= longest:
                break
        return sealed

    def open(self, sealed: str) -> PromptState | None:
        values = self._states.open(sealed)
        return PromptState(**values) if values else None


def logged(error: MfaError) -> Reason:
    """Log it, and return what the user is told."""
    reasons: dict[type, Reason] = {Misconfigured: "misconfigured", Unavailable: "unavailable"}
    reason = reasons.get(type(error), "refused")
    log.log(logging.WARNING if reason == "refused" else logging.ERROR, "MFA %s: %s", reason, error)
    return reason


def _demands(prompt_state: PromptState) -> dict[str, Any]:
    if prompt_state.purpose == "step-up":
        details = service.confirmation(prompt_state.text) if prompt_state.text else None
        return {"max_age": "0", "authorization_details": details}
    required = {"mfa": "required" if prompt_state.required else None}
    if prompt_state.purpose == "settings":
        return required | {"scope": "openid manage"}
    return required | {"tab_group": prompt_state.login}
