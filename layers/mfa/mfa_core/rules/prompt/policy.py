"""What a browser has yet to do in a prompt, what it may do, and what the app is then told."""

from dataclasses import dataclass
from typing import Literal

from mfa_core.errors import Forbidden
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.accounts.adoption import LOW_ON_SCRATCH_CODES
from mfa_core.rules.accounts.extras import Browser
from mfa_core.rules.factors import requirement
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.prompts import CODE_LIFETIME, Prompt
from mfa_core.rules.sessions import proofs, remembered_browsers
from mfa_core.rules.sessions.access import Action
from mfa_core.rules.sessions.proofs import PROOF_LIFETIME, Factor, Proof
from mfa_core.rules.sessions.tokens import Session

Step = Literal["verify", "enrol", "settings", "done"]


def meets_present_policy(app: App, prompt: Prompt, now: int) -> bool:
    """Whether a finished prompt satisfies the app's settings as they are now."""
    enough = {
        "phr": True,
        "aal2": not app.require_passkey,
        "remembered": app.remember_days > 0
        and now - prompt.auth_time < app.remember_days * remembered_browsers.DAY + CODE_LIFETIME,
        "aal1": not app.demands_mfa(now - CODE_LIFETIME),
    }
    is_apps_own = app.has_redirect_uri(prompt.redirect_uri)
    return (
        enough[prompt.acr] and is_apps_own and app.secret_is_current(prompt.secret_fingerprint, now)
    )


@dataclass(frozen=True)
class OpenPrompt:
    """An open prompt, with what its browser has proved so far."""

    app: App
    prompt: Prompt
    account: Account
    session: Session
    now: int
    require_mfa: str  # the stack's parameter, which no app can relax
    browser: Browser | None = None  # if the account remembers this one
    page_served: bool = True  # the console is part of the account page

    @property
    def step(self) -> Step:
        if not self.account.mfa_enabled:
            if self._is_required or self.app.mfa == "required" or self.prompt.max_age == 0:
                return "enrol"
        elif not self._passed:
            return "done" if self._remembered_since else "verify"
        elif self.account.recovering:
            return "enrol"
        elif self.needs_passkey and not self._counting(passkey=True):
            # Whoever has a passkey must use it, and may add no other in its place here.
            return "verify" if self.account.of_type("passkey") else "enrol"
        return "settings" if self.prompt.manage else "done"

    @property
    def needs_passkey(self) -> bool:
        return self.prompt.passkey or self.app.require_passkey

    @property
    def has_just_enrolled(self) -> bool:
        enrolled_here = self.account.kept_session == self.session.id
        return self._passed and enrolled_here and bool(self.account.authenticators)

    @property
    def why_new_scratch_codes(self) -> Literal["unsaved", "none", "few"] | None:
        """The reason to offer new scratch codes to a user who has passed, if there is one."""
        left = self.account.scratch_codes_left
        if not (self.session.proof.counting(self.account) and self.account.authenticators):
            return None
        if self.account.resumption.codes_unsaved:
            return "unsaved"
        if left == 0:
            return "none"
        return "few" if self.session.fallback == "scratch" and left < LOW_ON_SCRATCH_CODES else None

    @property
    def may_postpone(self) -> bool:
        insisted = self.account.mfa_enabled or self._is_required or self.prompt.max_age == 0
        return not insisted and self.app.allows_postponing(self.now)

    @property
    def may_finish(self) -> bool:
        return self.step in ("settings", "done") or self.may_postpone

    @property
    def remember_days(self) -> int:
        """For how long this browser may be remembered. After a support code, it may not be."""
        by_support = self.account.recovering or self.session.fallback == "support"
        return 0 if by_support else self.app.remember_days

    def may(self, action: Action) -> bool:
        """Whether the present step allows `action`. Its use case may demand a recent factor too."""
        managing = self.step == "settings"
        proved = bool(self.session.proof.transferable(self.account, self.now))
        return {
            "look": True,
            "remember": proved and self.remember_days > 0,
            "enrol": managing or self.step == "enrol",
            "renew codes": managing or self.has_just_enrolled or bool(self.why_new_scratch_codes),
            "manage": managing,
            "disable": managing and self.app.mfa == "optional" and not self._is_required,
            "console": managing and self._passed and self._has_console,
        }[action]

    def require(self, action: Action) -> None:
        if not self.may(action):
            raise Forbidden("wrongStep", "That is not possible at this step of the prompt.")

    def finish(self) -> str:
        """Return the app's redirect URI with a code. No other function issues one."""
        if not self.may_finish:
            raise Forbidden("mfaTokenRequired", "Pass a second factor first.")
        if enough := self._counting(passkey=self.needs_passkey):
            methods = dict.fromkeys(each.method for each in self._counting())
            amr = [*methods, "mfa", *filter(None, [self.session.fallback])]
            return self._finish("phr" if self.needs_passkey else "aal2", amr, enough)
        if self.browser and (since := self._remembered_since):
            as_factor = Factor("remembered", proofs.remembered(self.browser), since)
            return self._finish("remembered", [], [as_factor])
        return self._finish("aal1", [], [])

    def _finish(self, acr: str, amr: list[str], factors: list[Factor]) -> str:
        self.prompt.proof = Proof(self.session.id, tuple(factors)).dumps()
        auth_time = max((each.at for each in factors), default=self.now)
        return self.prompt.finish(acr, amr, auth_time, self.now)

    @property
    def _has_console(self) -> bool:
        # An app can act as its user's browser. So it must be trusted with all users.
        return self.account.is_outside_staff and self.app.console and self.page_served

    @property
    def _is_required(self) -> bool:
        return self.prompt.required or requirement.applies(self.require_mfa, self.account)

    def _counting(self, *, passkey: bool = False) -> list[Factor]:
        # However small `max_age` is, there is time to save scratch codes after enrolling.
        max_age = self.prompt.max_age
        since = 0 if max_age is None else self.now - max(max_age, PROOF_LIFETIME)
        return self.session.proof.counting(self.account, since=since, passkey=passkey)

    @property
    def _passed(self) -> bool:
        return bool(self._counting())

    @property
    def _remembered_since(self) -> int | None:
        """Each app trusts a remembered browser for its own days, and never for the settings."""
        if self.browser is None or self.prompt.manage or not self.account.authenticators:
            return None
        longest = self.app.remember_days * remembered_browsers.DAY
        if self.prompt.max_age is not None:
            longest = min(longest, self.prompt.max_age)
        return (
            self.browser.created_at
            if max(self.now - self.browser.created_at, 0) < longest
            else None
        )
