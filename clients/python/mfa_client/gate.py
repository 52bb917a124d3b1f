"""The gate: it holds every request of a signed-in user until this login has passed the prompt."""

import time
import unicodedata
from collections.abc import Iterable
from urllib.parse import unquote, urlsplit

from mfa_client import pages
from mfa_client.errors import MfaError, Refused
from mfa_client.logins import SESSION_KEY, Login
from mfa_client.pages import Answer
from mfa_client.prompts import Errand, Prompts
from mfa_client.rechecks import Rechecks
from mfa_client.service import Service
from mfa_client.settings import Settings
from mfa_client.users import Users
from mfa_client.visits import Visit, local

_LONGEST_TEXT = 200


class Gate:
    """An adapter calls `check` before the app sees a request, and `check_response` afterwards.

    Each returns the answer to send in the app's place, or None to go on. `check` and `step_up` may
    wait for the service, so async code runs them in a thread unless `lets_through` is true.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        """Without `settings`, they come from the environment. Raises Misconfigured."""
        self.settings = settings or Settings.read()
        self.users = Users(self.settings)
        self._service = Service(self.settings)
        self._prompts = Prompts(self.settings, self._service)
        self._own_path = unquote(urlsplit(self.settings.redirect_uri).path)
        self._rechecks = Rechecks(self._service)

    def lets_through(self, visit: Visit) -> bool:
        """Whether `check` has nothing to do: nobody is signed in, or their pass is recent."""
        if visit.path == self._own_path:
            return False
        key, kept = visit.key(), visit.session.get(SESSION_KEY)
        if key is None or kept is None:
            return key is None and kept is None
        is_recent = kept.get("key") == key and time.time() < kept.get("recheck_at", 0)
        return is_recent and (visit.tells_of_sign_ins or not visit.has_sign_in_path)

    def check(self, visit: Visit) -> Answer | None:
        if self.lets_through(visit):
            return None
        login = self._login(visit)
        if login and login.epoch and time.time() >= login.recheck_at:
            self._recheck(visit, login)
        if visit.path == self._own_path:
            visit.is_settled = True
            return self._prompts.serve(visit, login)
        if login is None:
            return None
        if login.epoch:
            if visit.has_sign_in_path and not visit.tells_of_sign_ins:
                self.signed_in(visit)
            return None
        visit.is_settled = True
        if visit.is_exempt():
            return None
        if visit.seems_to_sign_out():
            # The view does not run: it may do anything, and may get the user from a cache.
            visit.sign_out()
            return self._prompts.to_front_page()
        return self._prompts.ask(visit, login, self._errand(visit))

    def check_response(self, visit: Visit, status: int) -> Answer | None:
        """Hold back what the app has answered to someone whom it signed in during the request.

        A redirect may leave, and so may the answer to a script's sign-in. This makes no call.
        """
        if visit.is_settled or self.lets_through(visit):
            return None
        login = self._login(visit)
        if login is None or login.epoch or 300 <= status < 400 or visit.is_exempt():
            return None
        if not visit.is_page:
            link = self._prompts.link(self._errand(visit))
            return None if visit.has_sign_in_path else pages.unauthorized(link)
        onward = local(visit.target) if visit.method == "GET" else "/"
        return pages.redirect(self._prompts.link(Errand(onward)))

    def signed_in(self, visit: Visit) -> None:
        """Call it whenever the app signs someone in. That voids the session's pass."""
        login = Login.load(visit.session)
        # A link that signs in does so again when the browser comes back to it from the prompt.
        if not (login and visit.method == "GET" and login.has_just_landed_at(visit.target)):
            visit.session.pop(SESSION_KEY, None)

    def step_up(
        self,
        visit: Visit,
        confirm: str | None = None,
        form: Iterable[tuple[str, str]] | None = None,
    ) -> Answer | None:
        """Returns None if the view may run: after a step-up in the last five minutes.

        With `confirm`, only after one that showed this text, and only once. A `form` that was
        posted is posted again after the prompt.
        """
        login = self._login(visit)
        if login is None:
            return Answer(403, {"Content-Type": "text/plain"}, "Sign in first.")
        if confirm is not None and not _can_be_shown(confirm):
            return self._prompts.unshowable(visit, login)
        errand = Errand(self._errand(visit).next, "step-up", confirm or "")
        # A form from another site must not come back as one of this site's own.
        if (
            form is not None
            and visit.method == "POST"
            and visit.is_from(self.settings.redirect_uri)
        ):
            errand = Errand(
                errand.next, "step-up", errand.text, local(visit.target), [*map(list, form)]
            )
        try:
            if self._use_confirmation(visit, login, confirm) if confirm else login.is_fresh:
                return None
        except MfaError as error:
            return self._prompts.failure(visit, login, errand, error)
        return self._prompts.ask(visit, login, errand)

    def settings_url(self, back_to: str | None = None) -> str:
        """The link to the user's settings, which lead `back_to` a path or to the linking page."""
        if back_to is None:
            return f"{self.settings.redirect_uri}?settings=1"
        return self._prompts.link(Errand(local(back_to), "settings"))

    def _login(self, visit: Visit) -> Login | None:
        """The session's login, begun anew if it is not the present user's."""
        user, login = visit.user(), Login.load(visit.session)
        if user is None:
            if SESSION_KEY in visit.session:
                del visit.session[SESSION_KEY]
            return None
        key = visit.key() or user.key
        if login is None or (login.key, login.subject) != (key, user.whose_factor):
            login = Login(key, user.whose_factor)
            login.save(visit.session)
        return login

    def _recheck(self, visit: Visit, login: Login) -> None:
        due = login.recheck_at
        if not self._rechecks.holds(login):
            vars(login).update(vars(Login(login.key, login.subject)))
        if login.recheck_at != due:
            login.save(visit.session)

    def _use_confirmation(self, visit: Visit, login: Login, text: str) -> bool:
        proof = login.take_confirmation(text)
        if proof is None:
            return False
        login.save(visit.session)
        if "code" in proof:  # only a test's has none
            try:
                claims = self._prompts.exchange(
                    login, proof["code"], proof["verifier"], fresh=True, text=text
                )
            except Refused:  # it has been used, by another request or from a copy of the cookie
                return False
            login.admit_by(claims)
            login.save(visit.session)
        return True

    def _errand(self, visit: Visit) -> Errand:
        """A page comes back to where it was going. Anything else, to the page that sent it."""
        is_link = visit.method in ("GET", "HEAD") and visit.is_page
        return Errand(
            local(visit.target) if is_link else visit.referrer(self.settings.redirect_uri)
        )


def _can_be_shown(text: str) -> bool:
    kinds = {unicodedata.category(char) for char in text if char not in "\t\r\n"}
    is_seen = any(kind[0] not in "CZ" for kind in kinds)
    return is_seen and len(text) <= _LONGEST_TEXT and not kinds & {"Cc", "Cs"}
