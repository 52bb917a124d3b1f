"""From a signed link to a prompt, and from that prompt's code to an ID token."""

import secrets
from contextlib import suppress
from typing import Any

from mfa_core import log_keys
from mfa_core.adapters.table.accounts import Conflict
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.accounts.profiles import Profile
from mfa_core.rules.prompt import duo_messages, prompts
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.prompts import Prompt
from mfa_core.usecases.prompt import backchannel
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.service import clock


def client(provider: Provider, client_id: str, assertion: str, url: str) -> tuple[App, str]:
    """The app that has signed `assertion` for this URL, and the secret that it used."""
    app, its_secrets = _app(provider, client_id or duo_messages.claimed_client(assertion))
    return app, duo_messages.check_assertion(assertion, app, its_secrets, url, clock())


def link(
    provider: Provider, client_id: str, token: str, nonce: str, host: str
) -> tuple[App, duo_messages.Link]:
    app, its_secrets = _app(provider, client_id)
    return app, duo_messages.read_link(token, nonce, app, its_secrets, host, clock())


def begin(provider: Provider, app: App, found: duo_messages.Link, issuer: str) -> str:
    """Returns the `request_uri` of the link's one prompt, which an earlier visit may have made.

    That prompt is kept for as long as the link is good, so the link never gets another.
    """
    if provider.prompts.get(prompts.id_of_handle(found.handle)) is None:
        fields = found.demands | {
            "secret_fingerprint": found.secret_fingerprint,
            "kept_until": found.expires_at,
        }
        user = user_sets.folded(found.name), Profile()
        with suppress(Conflict):  # the same link, in another request
            backchannel.begin(provider, app, found.handle, user, issuer, fields)
    return prompts.URI_PREFIX + found.handle


def redeem(
    provider: Provider, app: App, secret: str, code: str, redirect_uri: str, url: str
) -> dict[str, Any]:
    def is_its_code(prompt: Prompt, now: int) -> bool:
        return bool(prompt.duo_name) and prompt.has_code(code, redirect_uri, now)

    def tokens(prompt: Prompt, _: Account, now: int) -> dict[str, Any]:
        return {
            "id_token": duo_messages.id_token(prompt, app, secret, url, now),
            "access_token": secrets.token_urlsafe(24),  # the clients demand one. It opens nothing
            "expires_in": duo_messages.ID_TOKEN_LIFETIME,
            "token_type": "Bearer",
        }

    return backchannel.exchange(provider, app, code, is_its_code, tokens)


def _app(provider: Provider, client_id: str) -> tuple[App, list[str]]:
    app = provider.app(client_id)
    if app is None or not app.duo:
        raise duo_messages.rejected("no app with that id was made with --duo")
    log_keys.note(app=app.id)
    return app, app.opened_secrets(provider.service.keys.ring(app.key_ids), clock())
