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
from mfa_client.errors import MfaError, Misconfigured, Refused
from mfa_client.logins import Login
from mfa_client.origins import Origins, origin_of
from mfa_client.pages import Answer, Problem, Reason
from mfa_client.passes import HEADER, LIFETIME, Passes
from mfa_client.prompts import Errand, Prompts, log, logged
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

    def link(self, visit: Visit, user: User, errand: Errand) -> str:
        """An address that begins the prompt for `user` in any browser, for a few minutes."""
        page = visit.header("Referer")
        if not visit.is_navigation and self.origins.allow(page):
            errand = replace(errand, next=page)
        errand = replace(errand, key=user.key, subject=user.whose_factor, issued=int(time.time()))
        link = {
            "errand": {name: value for name, value in asdict(errand).items() if value},
            "labels": user.labels,
            "had_pass": bool(visit.had_pass),
            "is_foreign": visit.header("Sec-Fetch-Site") == "cross-site" and not visit.is_page,
        }
        return f"{self._prompts.redirect_uri}?link={self._links.seal(link)}"

    def serve(self, visit: Visit) -> Answer | None:
        """Answer a request to the redirect URI's path, if it belongs to a token login."""
        query = visit.parameters
        if visit.method == "OPTIONS":
            allowed = {"Access-Control-Allow-Headers": HEADER, "Access-Control-Max-Age": "600"}
            return self.origins.readable(visit, Answer(204, allowed))
        if "link" in query:
            return self._begin(visit, self._links.open(query["link"]))
        if query.get("state", "").startswith(_STATE):
            return self._come_back(visit, self._prompts.open(query["state"].removeprefix(_STATE)))
        if "collect" in query:
            return self.origins.readable(visit, self._collect(visit))
        if "forget" in query:
            return self._forget(visit, self._links.open(query["forget"]))
        return None

    def _begin(self, visit: Visit, link: dict[str, Any] | None) -> Answer:
        errand = Errand(**link["errand"]) if link and "errand" in link else Errand("/")
        if link is None or "errand" not in link:
            return self._problem(visit, errand, "expired")
        try:
            errand = self._as_the_page_asks(visit, errand, link["is_foreign"])
            if time.time() >= errand.issued + _LINK_SECONDS:
                return self._problem(visit, errand, "expired")
            if answer := self._unless_passed(visit, errand, link["had_pass"]):
                return answer
            browser = next(iter(self._browsers(visit)), None) or secrets.token_hex(16)
            self._passes.set_cookie(visit, _BROWSER + browser[:6], browser, _PROMPT_SECONDS)
            errand = replace(errand, browser=browser, login=_sha256(browser + errand.key))
            return leaving.go(visit, self._prompts.push(errand, link["labels"], _STATE))
        except MfaError as error:
            return self._problem(visit, errand, logged(error))

    def _as_the_page_asks(self, visit: Visit, errand: Errand, is_foreign: bool) -> Errand:
        """A page that wants the pass itself adds `challenge` to the link. Any may add `return`."""
        asked, challenge = (visit.parameters.get(name, "") for name in ("return", "challenge"))
        if not challenge and is_foreign:
            raise Misconfigured("A page on another site gets no cookie. Use the browser wrapper.")
        if challenge:
            back = self.origins.way_for_ticket(visit, asked)
        else:
            back = (asked if self.origins.allow(asked) else None) if asked else errand.next
        if back is None:
            raise Misconfigured(f"MFA_ORIGINS does not name {origin_of(asked)[:200]!r}.")
        return replace(errand, next=back, challenge=challenge[:64])

    def _unless_passed(self, visit: Visit, errand: Errand, had_pass: bool) -> Answer | None:
        """The request brought no pass, and yet this browser may have one."""
        login = self._passes.brought(visit)
        if errand.purpose != "login" or errand.challenge or had_pass:
            return None
        if not (login and login.epoch and login.key == errand.key):
            return None
        if login.until - LIFETIME >= errand.issued - _IN_FLIGHT_SECONDS:  # another tab has passed
            return leaving.back(visit, errand.next)
        log.warning("A page does not send the gate's cookie. Use the browser wrapper.")
        return self._problem(visit, errand, "expired")

    def _come_back(self, visit: Visit, errand: Errand | None) -> Answer:
        query = visit.parameters
        if errand is None or errand.browser not in self._browsers(visit):
            return self._problem(visit, errand or Errand("/"), "expired")
        passed_at = visit.cookies().get(self._passes.name_of(_PASSED_AT), "")
        in_another_tab = passed_at.isdecimal() and float(passed_at) >= errand.issued
        is_needless = errand.purpose == "settings" or (errand.purpose == "login" and in_another_tab)
        if "code" not in query and is_needless:
            return leaving.back(visit, errand.next)
        way_back = errand.next
        try:
            if errand.challenge and "code" in query:
                answer = {name: query.get(name, "")[:200] for name in ("code", "iss")}
                ticket = {"errand": asdict(replace(errand, next="/")), "answer": answer}
                way_back += f"#mfa={self._tickets.seal(ticket)}"
            else:
                login = self._accepted(self._passes.brought(visit), errand, query)
                self._passes.give(visit, login)
        except MfaError as error:
            return self._problem(visit, errand, logged(error))
        self._passes.set_cookie(visit, _PASSED_AT, str(int(time.time())), _PROMPT_SECONDS)
        return leaving.back(visit, way_back)

    def _collect(self, visit: Visit) -> Answer:
        """The header has the ticket, the page's secret and any pass that the page has."""
        sealed, secret, present, *_ = *visit.header(HEADER).split(), "", "", ""
        ticket = self._tickets.open(sealed)
        try:
            if ticket is None or not secrets.compare_digest(
                _sha256(secret).encode(), ticket["errand"]["challenge"].encode()
            ):
                raise Refused("A ticket came without the secret of the page that asked for it.")
            errand = Errand(**ticket["errand"])
            login = self._accepted(self._passes.open(present), errand, ticket["answer"])
        except MfaError as error:
            reason = logged(error)
            return pages.of_json(Problem(reason, "", "").status, error=reason)
        return pages.of_json(200, **{"pass": self._passes.seal(login)})

    def _forget(self, visit: Visit, link: dict[str, Any] | None) -> Answer:
        self._passes.take_back(visit)
        if link and "back" in link:  # only the page can drop the token
            # A redirect, so that a link on another site does not gain the app's Strict cookies.
            return pages.redirect(link["back"].partition("#")[0] + "#mfa=signout")
        return self.origins.readable(visit, pages.of_json(200))

    def _accepted(self, present: Login | None, errand: Errand, answer: dict[str, str]) -> Login:
        is_theirs = present is not None and present.key == errand.key
        login = present if present and is_theirs else Login(errand.key, errand.subject)
        self._prompts.accept(login, errand, answer)
        if not (
            errand.text and is_theirs
        ):  # a confirmation is not redeemed yet, and renews nothing
            login.until = int(time.time()) + LIFETIME
        return login

    def _browsers(self, visit: Visit) -> list[str]:
        """There are several only if two tabs have begun at the same moment."""
        prefix = self._passes.name_of(_BROWSER)
        found = (value for name, value in visit.cookies().items() if name.startswith(prefix))
        return [each for each in found if len(each) == 32 and each.isascii() and each.isalnum()]

    def _problem(self, visit: Visit, errand: Errand, reason: Reason) -> Answer:
        back = errand.next
        sign_out = f"{self._prompts.redirect_uri}?forget={self._links.seal({'back': back})}"
        problem = Problem(reason, back, sign_out)
        return pages.of_problem(problem, visit.render(problem))


def _sha256(text: str) -> str:
    digest = hashlib.sha256(text.encode(errors="replace")).digest()
    return base64.urlsafe_b64encode(digest).decode().rstrip("=")
