"""A token login's way to the prompt and back, in a browser that does not bring the token.

The 401 has a link that names the user in sealed form. The browser that opens it gets a random
cookie, and only that browser is given the pass: as a cookie or, for a page on another site, as a
ticket that is worthless without a secret of that page's.
"""

import base64
import hashlib
import secrets
import time
from dataclasses import asdict, replace
from typing import Any

from mfa_client import leaving, pages
from mfa_client._logs import log
from mfa_client.errors import MfaError, Misconfigured, Refused
from mfa_client.logins import Login
from mfa_client.origins import Origins, origin_of
from mfa_client.pages import Problem, Reason, Reply
from mfa_client.passes import HEADER, LIFETIME, Passes
from mfa_client.prompts import Prompts, PromptState, logged
from mfa_client.sealing import Sealer
from mfa_client.settings import Settings
from mfa_client.visits import User, Visit

_LINK_SECONDS = 5 * 60
_PROMPT_SECONDS = 5 * 3600  # a little longer than a prompt can last
_IN_FLIGHT_SECONDS = 2  # a request that was sent before a pass was given may be answered after
_STATE = "token."  # tells this `state` from a session's
_BROWSER, _PASSED_AT = "mfa_browser_", "mfa_passed_at"


class Links:
    def __init__(self, settings: Settings, prompts: Prompts, passes: Passes) -> None:
        self.origins = Origins(settings)
        self._prompts, self._passes = prompts, passes
        self._links = Sealer(settings.client_secret, f"link/{settings.client_id}")
        self._tickets = Sealer(settings.client_secret, f"ticket/{settings.client_id}")

    def link(self, visit: Visit, user: User, prompt_state: PromptState) -> str:
        """An address that begins the prompt for `user` in any browser, for a few minutes."""
        page = visit.header("Referer")
        if not visit.is_navigation and self.origins.allow(page):
            prompt_state = replace(prompt_state, next=page)
        prompt_state = replace(
            prompt_state, key=user.key, subject=user.whose_factor, issued=int(time.time())
        )
        link = {
            "state": {name: value for name, value in asdict(prompt_state).items() if value},
            "labels": user.labels,
            "had_pass": bool(visit.had_pass),
            "is_foreign": visit.header("Sec-Fetch-Site") == "cross-site" and not visit.is_page,
        }
        return f"{self._prompts.redirect_uri}?link={self._links.seal(link)}"

    def serve(self, visit: Visit) -> Reply | None:
        """Answer a request to the redirect URI's path, if it belongs to a token login."""
        query = visit.parameters
        if visit.method == "OPTIONS":
            allowed = {"Access-Control-Allow-Headers": HEADER, "Access-Control-Max-Age": "600"}
            return self.origins.readable(visit, Reply(204, allowed))
        if "link" in query:
            return self._begin(visit, self._links.open(query["link"]))
        if query.get("state", "").startswith(_STATE):
            return self._come_back(visit, self._prompts.open(query["state"].removeprefix(_STATE)))
        if "collect" in query:
            return self.origins.readable(visit, self._collect(visit))
        if "forget" in query:
            return self._forget(visit, self._links.open(query["forget"]))
        return None

    def _begin(self, visit: Visit, link: dict[str, Any] | None) -> Reply:
        prompt_state = (
            PromptState(**link["state"]) if link and "state" in link else PromptState("/")
        )
        if link is None or "state" not in link:
            return self._problem(visit, prompt_state, "expired")
        try:
            prompt_state = self._as_the_page_asks(visit, prompt_state, link["is_foreign"])
            if time.time() >= prompt_state.issued + _LINK_SECONDS:
                return self._problem(visit, prompt_state, "expired")
            if answer := self._unless_passed(visit, prompt_state, link["had_pass"]):
                return answer
            browser = next(iter(self._browsers(visit)), None) or secrets.token_hex(16)
            self._passes.set_cookie(visit, _BROWSER + browser[:6], browser, _PROMPT_SECONDS)
            prompt_state = replace(
                prompt_state, browser=browser, login=_sha256(browser + prompt_state.key)
            )
            return leaving.go(visit, self._prompts.push(prompt_state, link["labels"], _STATE))
        except MfaError as error:
            return self._problem(visit, prompt_state, logged(error))

    def _as_the_page_asks(
        self, visit: Visit, prompt_state: PromptState, is_foreign: bool
    ) -> PromptState:
        """A page that wants the pass itself adds `challenge` to the link. Any may add `return`."""
        asked, challenge = (visit.parameters.get(name, "") for name in ("return", "challenge"))
        if not challenge and is_foreign:
            raise Misconfigured("A page on another site gets no cookie. Use the browser wrapper.")
        if challenge:
            back = self.origins.way_for_ticket(visit, asked)
        else:
            back = (asked if self.origins.allow(asked) else None) if asked else prompt_state.next
        if back is None:
            raise Misconfigured(f"MFA_ORIGINS does not name {origin_of(asked)[:200]!r}.")
        return replace(prompt_state, next=back, challenge=challenge[:64])

    def _unless_passed(
        self, visit: Visit, prompt_state: PromptState, had_pass: bool
    ) -> Reply | None:
        """The request brought no pass, and yet this browser may have one."""
        login = self._passes.brought(visit)
        if prompt_state.purpose != "login" or prompt_state.challenge or had_pass:
            return None
        if not (login and login.epoch and login.key == prompt_state.key):
            return None
        if (
            login.until - LIFETIME >= prompt_state.issued - _IN_FLIGHT_SECONDS
        ):  # another tab has passed
            return leaving.back(visit, prompt_state.next)
        log.warning("A page does not send the gate's cookie. Use the browser wrapper.")
        return self._problem(visit, prompt_state, "expired")

    def _come_back(self, visit: Visit, prompt_state: PromptState | None) -> Reply:
        query = visit.parameters
        if prompt_state is None or prompt_state.browser not in self._browsers(visit):
            return self._problem(visit, prompt_state or PromptState("/"), "expired")
        passed_at = visit.cookies().get(self._passes.name_of(_PASSED_AT), "")
        in_another_tab = passed_at.isdecimal() and float(passed_at) >= prompt_state.issued
        is_needless = prompt_state.purpose == "settings" or (
            prompt_state.purpose == "login" and in_another_tab
        )
        if "code" not in query and is_needless:
            return leaving.back(visit, prompt_state.next)
        way_back = prompt_state.next
        try:
            if prompt_state.challenge and "code" in query:
                answer = {name: query.get(name, "")[:200] for name in ("code", "iss")}
                ticket = {"state": asdict(replace(prompt_state, next="/")), "answer": answer}
                way_back += f"#mfa={self._tickets.seal(ticket)}"
            else:
                login = self._accepted(self._passes.brought(visit), prompt_state, query)
                self._passes.give(visit, login)
        except MfaError as error:
            return self._problem(visit, prompt_state, logged(error))
        self._passes.set_cookie(visit, _PASSED_AT, str(int(time.time())), _PROMPT_SECONDS)
        return leaving.back(visit, way_back)

    def _collect(self, visit: Visit) -> Reply:
        """The header has the ticket, the page's secret and any pass that the page has."""
        sealed, secret, present, *_ = *visit.header(HEADER).split(), "", "", ""
        ticket = self._tickets.open(sealed)
        try:
            if ticket is None or not secrets.compare_digest(
                _sha256(secret).encode(), ticket["state"]["challenge"].encode()
            ):
                raise Refused("A ticket came without the secret of the page that asked for it.")
            prompt_state = PromptState(**ticket["state"])
            login = self._accepted(self._passes.open(present), prompt_state, ticket["answer"])
        except MfaError as error:
            reason = logged(error)
            return pages.of_json(Problem(reason, "", "").status, error=reason)
        return pages.of_json(200, **{"pass": self._passes.seal(login)})

    def _forget(self, visit: Visit, link: dict[str, Any] | None) -> Reply:
        self._passes.take_back(visit)
        if link and "back" in link:  # only the page can drop the token
            # A redirect, so that a link on another site does not gain the app's Strict cookies.
            return pages.redirect(link["back"].partition("#")[0] + "#mfa=signout")
        return self.origins.readable(visit, pages.of_json(200))

    def _accepted(
        self, present: Login | None, prompt_state: PromptState, answer: dict[str, str]
    ) -> Login:
        is_theirs = present is not None and present.key == prompt_state.key
        login = present if present and is_theirs else Login(prompt_state.key, prompt_state.subject)
        self._prompts.accept(login, prompt_state, answer)
        if not (
            prompt_state.text and is_theirs
        ):  # a confirmation is not redeemed yet, and renews nothing
            login.until = int(time.time()) + LIFETIME
        return login

    def _browsers(self, visit: Visit) -> list[str]:
        """There are several only if two tabs have begun at the same moment."""
        prefix = self._passes.name_of(_BROWSER)
        found = (value for name, value in visit.cookies().items() if name.startswith(prefix))
        return [each for each in found if len(each) == 32 and each.isascii() and each.isalnum()]

    def _problem(self, visit: Visit, prompt_state: PromptState, reason: Reason) -> Reply:
        back = prompt_state.next
        sign_out = f"{self._prompts.redirect_uri}?forget={self._links.seal({'back': back})}"
        problem = Problem(reason, back, sign_out)
        return pages.of_problem(problem, visit.render(problem))


def _sha256(text: str) -> str:
    digest = hashlib.sha256(text.encode(errors="replace")).digest()
    return base64.urlsafe_b64encode(digest).decode().rstrip("=")
