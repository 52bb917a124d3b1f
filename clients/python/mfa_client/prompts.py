"""The way to the prompt and back. All of it is served at the redirect URI's path."""

import json
import logging
import secrets
import time
from dataclasses import dataclass, field, replace
from typing import Any, Literal
from urllib.parse import parse_qsl, urlencode, urlsplit

from mfa_client import pages, service
from mfa_client.errors import MfaError, Misconfigured, Refused, Unavailable
from mfa_client.logins import FRESH_SECONDS, Login
from mfa_client.pages import Answer, Problem, Reason
from mfa_client.sealing import Sealer
from mfa_client.service import Service
from mfa_client.settings import Settings
from mfa_client.visits import Visit, local

log = logging.getLogger("mfa_client")
_LONGEST_STATE = 2000  # the service takes 2,048 characters


@dataclass(frozen=True)
class Errand:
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


class Prompts:
    def __init__(self, settings: Settings, client: Service) -> None:
        self._settings = settings
        self._service = client
        self._errands = Sealer(settings.client_secret, "errand")

    def link(self, errand: Errand, login: Login | None = None) -> str:
        """An address of this site that begins the prompt."""
        if login and errand.purpose == "step-up":
            query = {"begin": self._seal(replace(errand, login=login.id, verifier=""))}
        else:
            query = {"settings": "1"} if errand.purpose == "settings" else {}
            query["next"] = errand.next
        return f"{self._settings.redirect_uri}?{urlencode(query)}"

    def ask(self, visit: Visit, login: Login, errand: Errand) -> Answer:
        """Send a page to the prompt. A script or a socket is only told where to go."""
        if not visit.is_page:
            return pages.unauthorized(self.link(errand, login))
        errand = replace(errand, login=login.id, verifier=secrets.token_urlsafe(32))
        fields = {"login_hint": login.subject, "state": self._seal(errand), **_demands(errand)}
        user = visit.user()
        if user and user.whose_factor == str(user.id):  # an impersonator keeps their own labels
            fields |= {"preferred_username": user.name, "email": user.email}
        try:
            return pages.redirect(self._service.push(errand.verifier, fields))
        except MfaError as error:
            return self.failure(visit, login, errand, error)

    def serve(self, visit: Visit, login: Login | None) -> Answer:
        """Answer a request to the redirect URI's path."""
        query = dict(parse_qsl(visit.query, keep_blank_values=True))
        if "state" in query or "code" in query or "error" in query:
            return self._come_back(visit, login, query)
        asked = Errand(local(query.get("next") or visit.referrer(self._settings.redirect_uri)))
        if login is None:
            return pages.redirect(asked.next)
        if "signout" in query:
            if secrets.compare_digest(query["signout"].encode(), login.id.encode()):
                visit.sign_out()
            return self.to_front_page()
        if (errand := self._open(query.get("begin", ""))) and errand.login == login.id:
            return self.ask(visit, login, errand)
        if "settings" in query:
            return self.ask(visit, login, replace(asked, purpose="settings"))
        return pages.redirect(asked.next) if login.epoch else self.ask(visit, login, asked)

    def to_front_page(self) -> Answer:
        base, is_usual, _ = urlsplit(self._settings.redirect_uri).path.partition("mfa/callback")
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

    def failure(self, visit: Visit, login: Login, errand: Errand, error: MfaError) -> Answer:
        reasons: dict[type, Reason] = {Misconfigured: "misconfigured", Unavailable: "unavailable"}
        reason = reasons.get(type(error), "refused")
        log.log(
            logging.WARNING if reason == "refused" else logging.ERROR, "MFA %s: %s", reason, error
        )
        return self._problem(visit, login, errand, reason)

    def unshowable(self, visit: Visit, login: Login) -> Answer:
        """For a text that the prompt would refuse. As a rule, the user typed part of it."""
        log.warning("A text to confirm must have 1 to 200 characters, and no control character.")
        way_back = Errand(visit.referrer(self._settings.redirect_uri))
        return self._problem(visit, login, way_back, "invalid")

    def _come_back(self, visit: Visit, login: Login | None, query: dict[str, str]) -> Answer:
        errand = self._open(query.get("state", ""))
        if login is None:
            log.warning("A prompt came back to a browser that is not signed in at this host.")
            return self._problem(visit, None, Errand(errand.next if errand else "/"), "expired")
        if errand is None or errand.login != login.id or not errand.verifier:
            onward = Errand(errand.next if errand and errand.purpose == "login" else "/")
            if errand and errand.purpose == "login" and login.epoch:
                return pages.redirect(onward.next)
            return self._problem(visit, login, onward, "expired")
        if errand.purpose == "login" and login.epoch:  # another tab has passed
            return pages.redirect(errand.next)
        if errand.purpose == "settings" and login.epoch and "code" not in query:
            return pages.redirect(errand.next)
        try:
            self._accept(login, errand, query)
        except MfaError as error:
            return self.failure(visit, login, errand, error)
        visit.renew_session()
        login.save(visit.session)
        return (
            pages.post_again(errand.action, errand.form)
            if errand.action
            else pages.redirect(errand.next)
        )

    def _accept(self, login: Login, errand: Errand, query: dict[str, str]) -> None:
        if "code" not in query:
            raise Refused(f"The prompt came back with {query.get('error_description', '')[:200]!r}")
        if query.get("iss") != self._settings.issuer:  # RFC 9207
            raise Refused(
                f"The answer's issuer is not MFA_ISSUER, but {query.get('iss', '')[:200]!r}."
            )
        if errand.text:  # it is redeemed when the view runs, and so runs it once
            login.keep_confirmation(errand.text, code=query["code"][:200], verifier=errand.verifier)
            return
        is_step_up = errand.purpose == "step-up"
        login.admit_by(
            self.exchange(login, query["code"], errand.verifier, fresh=is_step_up), errand.next
        )
        if is_step_up:
            login.fresh_until = int(time.time()) + FRESH_SECONDS

    def _problem(self, visit: Visit, login: Login | None, errand: Errand, reason: Reason) -> Answer:
        sign_out = f"{self._settings.redirect_uri}?signout={login.id if login else ''}"
        problem = Problem(reason, self.link(errand, login), sign_out)
        return pages.of_problem(problem, visit.render(problem))

    def _seal(self, errand: Errand) -> str:
        """What does not fit is left behind: first the form, and then the way back."""
        formless = replace(errand, action="", form=[])
        for each in (errand, formless, replace(formless, next="/")):
            sealed = self._errands.seal(
                {name: value for name, value in vars(each).items() if value}
            )
            if len(sealed) <= _LONGEST_STATE:
                break
        return sealed

    def _open(self, sealed: str) -> Errand | None:
        values = self._errands.open(sealed)
        return Errand(**values) if values else None


def _demands(errand: Errand) -> dict[str, Any]:
    if errand.purpose == "step-up":
        details = service.confirmation(errand.text) if errand.text else None
        return {"max_age": "0", "authorization_details": details}
    return (
        {"scope": "openid manage"} if errand.purpose == "settings" else {"tab_group": errand.login}
    )
