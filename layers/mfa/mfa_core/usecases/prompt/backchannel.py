"""What an app asks of us directly: to begin a prompt, for tokens, and whether they still hold."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mfa_core import log_keys
from mfa_core.adapters.table.accounts import Conflict
from mfa_core.errors import Forbidden, Invalid, Unauthenticated
from mfa_core.rules.accounts import names, profiles, user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.accounts.profiles import Profile
from mfa_core.rules.prompt import app_tokens, policy, prompts, pushed_requests
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.prompts import Prompt
from mfa_core.rules.sessions import tokens
from mfa_core.rules.sessions.callers import Actor, require_unblocked
from mfa_core.rules.sessions.proofs import Proof
from mfa_core.rules.sessions.tokens import Session
from mfa_core.usecases.accounts import outside_users
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.service import clock
from mfa_core.usecases.sessions import authenticate

FIRST_FACTOR_LIFETIME = 10 * 60


def push(
    provider: Provider, app: App, form: Mapping[str, str], issuer: str, secret_fingerprint: str = ""
) -> str:
    """Begin a prompt, and return its `request_uri`. It ends when that secret stops working."""
    demands, handle = pushed_requests.prompt_fields(form, app), prompts.new_handle()
    fields = demands | {"secret_fingerprint": secret_fingerprint or app.secret_fingerprint}
    user = _user(provider, app, form)
    if "email_is_unique" in form:
        _require_lasting_subject(provider, app, *user)
    begin(provider, app, handle, user, issuer, fields)
    return prompts.URI_PREFIX + handle


def begin(
    provider: Provider,
    app: App,
    handle: str,
    user: tuple[str, Profile],
    issuer: str,
    fields: Mapping[str, Any],
) -> None:
    """Store a prompt for a subject and their profile. Raises Conflict if the handle has one."""
    subject, profile = user
    actor = Actor("account", app=app.id, app_name=app.name)
    account = _account(provider, app, subject, profile, actor)
    prompt = Prompt(
        id=prompts.id_of_handle(handle),
        app=app.id,
        account=account.id,
        epoch=account.epoch,
        issuer=issuer,
        expires_at=clock() + prompts.LIFETIME,
        pending_email=profiles.pending_email(account, profile),
        **fields,
    )
    provider.prompts.save(prompt)


def redeem(
    provider: Provider, app: App, code: str, verifier: str, redirect_uri: str
) -> dict[str, Any]:
    """Use up `code`, for an ID token and an access token."""

    def is_its_code(prompt: Prompt, now: int) -> bool:
        return prompt.is_redeemed_by(code, verifier, redirect_uri, now)

    def issue(prompt: Prompt, account: Account, now: int) -> dict[str, Any]:
        lifetime = provider.service.settings.token_lifetime
        return app_tokens.issue(prompt, account, *provider.signer(now), lifetime, now)

    return exchange(provider, app, code, is_its_code, issue)


def exchange(
    provider: Provider,
    app: App,
    code: str,
    is_its_code: Callable[[Prompt, int], bool],
    issue: Callable[[Prompt, Account, int], dict[str, Any]],
) -> dict[str, Any]:
    """Close the prompt of `code`, and only then return the tokens that `issue` made."""
    now = clock()
    refusal = Invalid(
        "invalid_grant",
        "The code is wrong, used or expired, or does not go with this app, verifier or URI.",
    )
    prompt = provider.prompts.get(prompts.id_of_code(code))
    if not (prompt and prompt.app == app.id and is_its_code(prompt, now)):
        raise refusal
    log_keys.note(account_id=prompt.account)
    if not policy.meets_present_policy(app, prompt, now):
        raise refusal
    account = provider.service.accounts.get(prompt.account)
    if account is None or not prompt.is_valid_for(account, now):
        raise refusal
    answer = issue(prompt, account, now)
    prompt.stage = "closed"
    try:
        provider.prompts.save(prompt)
    except Conflict:
        raise refusal from None
    return answer


def user_info(provider: Provider, token: str, issuer: str) -> dict[str, Any]:
    now = clock()
    claims = app_tokens.read_access(token, provider.published_keys(now), issuer, now)
    log_keys.note(account_id=claims["account"], app=claims["client_id"])
    account, app = (
        provider.service.accounts.get(claims["account"]),
        provider.app(claims["client_id"]),
    )
    proof = Proof.loads(claims.get("proof", ""))
    is_live = account and account.epoch == claims["epoch"] and not account.blocked
    stands = account and is_live and not proof.has_ended(account)
    if not stands or not (app and app.secret_is_current(claims.get("secret_mark"), now)):
        raise app_tokens.rejected("revoked")
    return {name: claims[name] for name in ("sub", "acr", "amr", "auth_time")}


def first_factor_token(
    provider: Provider,
    app: App,
    subject: str,
    profile: Profile,
    ip: str | None,
    secret_fingerprint: str = "",
) -> str:
    """Issue a token to an app with its own screens. `ip` is the user's, as the app saw it."""
    if app.require_passkey:  # its own screens could take any factor
        raise Forbidden("passkeyRequired", "An app that requires a passkey must use the prompt.")
    service, now = provider.service, clock()
    ring = service.keys.ring()
    actor = Actor("account", ip=ip, app=app.id, ip_from=ip and "app", app_name=app.name)
    account = _account(provider, app, subject, profile, actor)
    require_unblocked(account)
    session = Session.begin((), now, now + FIRST_FACTOR_LIFETIME)
    email = profiles.pending_email(account, profile)
    session = replace(session, audience=tokens.APP_AUDIENCE, app=app.id, ip=ip, pending_email=email)
    session = replace(session, secret_fingerprint=secret_fingerprint or app.secret_fingerprint)
    return service.token(ring, account, session, now)


def profile_from(username: str | None, email: str | None) -> Profile:
    """An unusable name or address is left out, since a label must not block a sign-in."""
    return Profile(if_usable(names.username, username), if_usable(names.email, email), clock())


def if_usable(read: Callable[[str], str | None], text: str | None) -> str | None:
    """Read a field that only labels. If `read` refuses it, the log says so, and it is None."""
    try:
        return read(text) if text else None
    except Invalid as error:
        log_keys.add_left_out(error.code)
        return None


def _user(provider: Provider, app: App, form: Mapping[str, str]) -> tuple[str, Profile]:
    """Return the subject and profile, as an app with a secret or the trusted issuer gives them."""
    hint = form.get("login_hint")
    if "id_token_hint" not in form:
        if app.public:
            raise pushed_requests.invalid(
                "A public app sends the trusted issuer's token as `id_token_hint`."
            )
        if hint is None:
            raise pushed_requests.invalid("Send your stable id for the user as `login_hint`.")
        return hint, profile_from(form.get("preferred_username"), form.get("email"))
    if app.users != user_sets.TRUSTED:
        raise pushed_requests.invalid(
            "`id_token_hint` is only for an app whose users are `trusted`."
        )
    try:
        user = authenticate.outside_user(provider.service, form["id_token_hint"], clock())
    except Unauthenticated as error:
        refusal = pushed_requests.invalid("`id_token_hint` is no live token of the trusted issuer.")
        raise refusal.because(error.cause) from None
    if hint not in (None, user.subject):
        raise pushed_requests.invalid("`login_hint` and `id_token_hint` name different users.")
    return user.subject, user.profile


def _require_lasting_subject(provider: Provider, app: App, subject: str, profile: Profile) -> None:
    """Refuse a login that makes up a new subject each time: a password alone could then enrol."""
    service = provider.service
    issuer = user_sets.issuer_of(app.users, service.settings.trusted_issuer)
    own = outside_users.find(service, issuer, subject) if names.is_login(subject) else None
    if not profile.email or (own and own.mfa_enabled):
        return
    for other in service.directory.with_email(profile.email):
        if other.issuer == issuer and other.subject != subject and other.mfa_enabled:
            raise pushed_requests.invalid(
                "`login_hint` does not last: this email address has MFA under another one."
            )


def _account(provider: Provider, app: App, subject: str, profile: Profile, actor: Actor) -> Account:
    if not names.is_login(subject):
        message = f"A subject is one line of at most {names.MAX_LOGIN_BYTES} bytes."
        raise Invalid("invalidSubject", message)
    issuer = user_sets.issuer_of(app.users, provider.service.settings.trusted_issuer)
    account = outside_users.account_for(provider.service, issuer, subject, profile, actor)
    log_keys.note(account_id=account.id)
    return account
