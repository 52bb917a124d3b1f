"""A browser in a prompt: opening it, coming back with its cookie, and leaving it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from urllib.parse import urljoin

from mfa_core import log_keys
from mfa_core.adapters.table.accounts import Conflict
from mfa_core.errors import Unauthenticated, Unavailable, code_required
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.prompt import prompts
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.policy import OpenPrompt
from mfa_core.rules.prompt.prompts import Prompt
from mfa_core.rules.resuming import kept_factors, receipts
from mfa_core.rules.sessions import remembered_browsers, tokens
from mfa_core.rules.sessions.callers import Caller
from mfa_core.rules.sessions.proofs import Factor
from mfa_core.rules.sessions.tokens import Session
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.service import clock
from mfa_core.usecases.sessions import authenticate

CONSOLE_LIFETIME = 3600
_SIGN_INS_ENDED = "prompt: the user's sign-ins were ended after it was pushed"


@dataclass(frozen=True)
class Claimed:
    """A prompt that now belongs to one browser, and the token for that browser's cookie."""

    opened: OpenPrompt
    token: str


def open_first(
    provider: Provider,
    client_id: str,
    handle: str,
    cookie_for: Callable[[Account], str],
    recovery_for: Callable[[Account], str] = lambda _: "",
) -> Claimed | str:
    """Give the prompt to the first browser that arrives.

    If there is nothing to ask, it returns the redirect to the app. `cookie_for` gives that
    browser's secret as a remembered one, and `recovery_for` the cookie that it got for a support
    code in an earlier prompt.
    """
    service, now = provider.service, clock()
    app, prompt = _find(provider, handle, "pushed", now, recent=True)
    account = service.accounts.get(prompt.account)
    if app.id != client_id:
        raise prompts.ended().because("prompt: it was pushed by another app than `client_id`")
    if account is None or not prompt.session(now).is_valid_for(account):
        raise prompts.ended().because(_SIGN_INS_ENDED)
    prompt.open(now)
    ring = service.keys.ring()
    session = _with_recovery(provider, account, prompt.session(now), recovery_for(account), now)
    browser = remembered_browsers.find(account, cookie_for(account), now)
    opened = replace(_open_prompt(provider, app, prompt, account, session, now), browser=browser)
    outcome: Claimed | str
    if account.blocked:
        outcome = prompt.fail("access_denied", "The user is blocked.")
    elif opened.step == "done":
        outcome = opened.finish()
    elif prompt.silent:
        outcome = prompt.fail("interaction_required", "The user has to see the prompt.")
    else:
        outcome = Claimed(opened, service.token(ring, account, session, now))
    _save(provider, prompt)
    return outcome


def resume(
    provider: Provider,
    handle: str,
    token: str,
    recovery_for: Callable[[Account], str] = lambda _: "",
    *,
    or_finished: bool = False,
    recent: bool = False,
) -> OpenPrompt:
    """Return the open prompt that a browser's cookie belongs to.

    What the browser has proved is in that cookie, and not in the prompt, so no other browser can
    use it. With `recent`, the app may be as `Provider.recent_app` gives it.
    """
    now = clock()
    try:
        account, session = authenticate.read_own_token(
            provider.service, token, tokens.peek(token)[1], now, tokens.PROMPT_AUDIENCE
        )
    except Unauthenticated:
        raise prompts.ended().because("prompt: its cookie is missing or has expired") from None
    app, prompt = _find(provider, handle, "open", now, or_finished=or_finished, recent=recent)
    if session.id != prompt.id:
        raise prompts.ended().because("prompt: the cookie is another prompt's")
    if session.epoch in account.resumption.recovered_epochs:
        # Support has begun a recovery. The first factor still counts, but no second one does.
        session = replace(prompt.session(now), epoch=account.epoch)
    if account.blocked or not session.is_valid_for(account):
        raise prompts.ended().because(_SIGN_INS_ENDED)
    session = _with_recovery(provider, account, session, recovery_for(account), now)
    session = replace(session, expires_at=prompt.idle_until(now))
    return _open_prompt(provider, app, prompt, account, session, now)


def renewed_token(provider: Provider, opened: OpenPrompt) -> str:
    """The browser's cookie, good for another hour."""
    service = provider.service
    return service.token(service.keys.ring(), opened.account, opened.session, opened.now)


def catch_up(opened: OpenPrompt, receipt: str | None) -> OpenPrompt:
    """Add the factor that was sent with `receipt`, if it was accepted and its response was lost."""
    holder = kept_factors.prompt(opened.session.id, receipt or "")
    if not (receipt and (kept := kept_factors.claim(opened.account, holder, opened.now))):
        return opened
    return replace(opened, session=opened.session.having_passed(opened.account, *kept))


def mark_codes_saved(provider: Provider, caller: Caller) -> None:
    if caller.account.resumption.codes_unsaved:
        provider.service.change_own(caller, lambda a, _: receipts.mark_saved(a, caller.receipt))


def way_out(
    provider: Provider, client_id: str, handle: str, *, owned: bool
) -> tuple[App, str] | None:
    """Return the app of a prompt that cannot go on and a link back to it, if that is known.

    For the browser that `owned` the prompt, the link gives the app an error. For any other, it
    leads to the app's front page.
    """
    prompt = provider.prompts.get(prompts.id_of_handle(handle)) if handle else None
    app = provider.app(prompt.app if prompt else client_id)
    if app is None or not app.redirect_uris:
        return None
    if prompt and app.has_redirect_uri(prompt.redirect_uri):
        is_native = not prompt.redirect_uri.startswith(("http:", "https:"))
        return app, prompt.way_out if owned or is_native else urljoin(prompt.redirect_uri, "/")
    on_the_web = [uri for uri in app.redirect_uris if uri.startswith(("http:", "https:"))]
    return (app, urljoin(on_the_web[0], "/")) if on_the_web else None


def remember(provider: Provider, opened: OpenPrompt, caller: Caller, replaced: str) -> str:
    """Returns the secret for the browser's cookie."""
    opened.require("remember")

    def rule(account: Account, now: int) -> str:
        last = max(_transferable(opened, account, now), key=lambda each: each.at)
        if last.at < account.revocations.authenticator_removed_at:  # it was passed before a removal
            raise code_required()
        days, by_scratch = opened.remember_days, last.fallback == "scratch"
        return remembered_browsers.add(
            account, caller.browser, days, replaced, last.at, by_scratch=by_scratch
        )

    return provider.service.change_own(caller, rule)[1]


def console_token(provider: Provider, opened: OpenPrompt, caller: Caller | None = None) -> str:
    """Issue a token for the account page, to staff who have no password here. They get a mail."""
    opened.require("console")
    service, ring = provider.service, provider.service.keys.ring()

    def rule(account: Account, now: int) -> str:
        expires_at = now + min(CONSOLE_LIFETIME, service.settings.token_lifetime)
        passed = _transferable(opened, account, now)
        session = Session.begin((), now, expires_at).having_passed(account, *passed)
        secret_fingerprint = opened.prompt.secret_fingerprint
        session = replace(
            session, app=opened.app.id, secret_fingerprint=secret_fingerprint, console=True
        )
        account.record("consoleOpened", app=opened.app.name)
        return service.token(ring, account, session, now)

    return service.change_own(caller or Caller(opened.account, None, opened.session), rule)[1]


def finish(provider: Provider, opened: OpenPrompt) -> str:
    way_back = opened.finish()
    _save(provider, opened.prompt)
    return way_back


def go_on_to_settings(provider: Provider, opened: OpenPrompt) -> None:
    """Show the settings after the factor. A Duo app cannot ask for that, so its user does."""
    if opened.prompt.duo_name and not opened.prompt.manage:
        opened.prompt.manage = True
        _save(provider, opened.prompt)


def finish_if_done(
    provider: Provider, opened: OpenPrompt, account: Account, token: str
) -> str | None:
    """Finish the prompt if nothing is left to show after this factor, which saves two calls."""
    service, key_id = provider.service, tokens.peek(token)[1]
    key, issuer = service.keys.ring({key_id}).keys[key_id], service.settings.token_issuer
    session = tokens.read(token, key, issuer, opened.now, (tokens.PROMPT_AUDIENCE,))[1]
    passed = replace(opened, account=account, session=session, now=clock())
    # Not after a scratch or support code: a lost response would waste that single-use code.
    if (
        passed.step != "done"
        or passed.why_new_scratch_codes
        or passed.has_just_enrolled
        or session.fallback
    ):
        return None
    try:
        return finish(provider, passed)
    except (Unauthenticated, Unavailable):  # the factor is used up, so its cookie must be sent
        return None


def cancel(provider: Provider, opened: OpenPrompt) -> str:
    way_back = opened.prompt.fail("access_denied", "The user cancelled.")
    _save(provider, opened.prompt)
    return way_back


def _transferable(opened: OpenPrompt, account: Account, now: int) -> list[Factor]:
    """Judge by the account that is being written, since a factor may just have been removed."""
    if passed := opened.session.proof.transferable(account, now):
        return passed
    raise code_required()


def _with_recovery(
    provider: Provider, account: Account, session: Session, cookie: str, now: int
) -> Session:
    """Add the support code to `session`, if this browser has spent it in another prompt."""
    if not cookie or session.proof.counting(account):
        return session
    kept = kept_factors.claim_by_cookie(account, cookie, provider.service.keys.ring(), now)
    return session.having_passed(account, *kept)


def _open_prompt(
    provider: Provider, app: App, prompt: Prompt, account: Account, session: Session, now: int
) -> OpenPrompt:
    settings = provider.service.settings
    return OpenPrompt(
        app, prompt, account, session, now, settings.require_mfa, page_served=settings.serve_page
    )


def _find(
    provider: Provider,
    handle: str,
    stage: str,
    now: int,
    *,
    or_finished: bool = False,
    recent: bool = False,
) -> tuple[App, Prompt]:
    prompt = provider.prompts.get(prompts.id_of_handle(handle))
    if prompt is None:
        raise prompts.ended().because("prompt: this stack knows no such `request_uri`")
    log_keys.note(account_id=prompt.account, app=prompt.app)
    if not (prompt.is_at(stage, now) or (or_finished and prompt.is_at("finished", now))):
        why = f"it is {prompt.stage} already" if now < prompt.expires_at else "it has expired"
        raise prompts.ended().because(f"prompt: {why}")
    # Before refusing, read the app again: its secret or its URI may be new.
    for read in (provider.recent_app, provider.app) if recent else (provider.app,):
        app = read(prompt.app)
        is_its_own = app and app.has_redirect_uri(prompt.redirect_uri)
        if app and is_its_own and app.secret_is_current(prompt.secret_fingerprint, now):
            return app, prompt
    raise prompts.ended().because("prompt: its app, redirect URI or secret is gone")


def _save(provider: Provider, prompt: Prompt) -> None:
    try:
        provider.prompts.save(prompt)
    except Conflict:  # each stage is left once, so there is nothing to try again
        raise prompts.ended() from None
