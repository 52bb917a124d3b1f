"""An app's pushed authorization request (RFC 9126), checked against our profile."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from mfa_core.errors import Invalid
from mfa_core.rules.prompt import confirmations
from mfa_core.rules.prompt.apps import App

ACR_VALUES = ("phr", "aal2", "remembered", "aal1")
_LONGEST = {"state": 3800, "nonce": 512, "tab_group": 64}
_LONGEST_LOCALES = 256
_CHALLENGE = re.compile(r"[A-Za-z0-9_-]{43}")


def invalid(message: str) -> Invalid:
    return Invalid("invalid_request", message)


def prompt_fields(form: Mapping[str, str], app: App) -> dict[str, Any]:
    """What `form` asks for, as fields of a Prompt. Raises Invalid with OAuth's error codes."""
    _require_our_flow(form, app)
    for name, longest in _LONGEST.items():
        if len(quote(form.get(name, ""))) > longest:
            raise invalid(f"`{name}` has at most {longest} characters, once URL-encoded.")
    scope, prompt = form.get("scope", "").split(), set(form.get("prompt", "").split())
    if "openid" not in scope:
        raise Invalid("invalid_scope", "`scope` must have `openid`.")
    if prompt - {"login", "consent", "select_account"} and prompt != {"none"}:
        raise invalid("`prompt` is `login`, or `none` alone.")
    if not re.fullmatch("[0-9]{1,10}", form.get("max_age", "0")):
        raise invalid("`max_age` is a whole number of seconds.")
    for name, value in (("mfa", "required"), ("email_is_unique", "true")):
        if form.get(name, value) != value:
            raise invalid(f"`{name}` is `{value}`, or is left out.")
    acr = _acr(form.get("acr_values", "").split(), scope)
    max_age = int(form["max_age"]) if "max_age" in form else None
    details = form.get("authorization_details")
    return {
        "confirmation": confirmations.text_of(details) if details else "",
        "redirect_uri": form["redirect_uri"],
        "challenge": form["code_challenge"],
        **{name: form.get(name, "") for name in _LONGEST},
        "ui_locales": form.get("ui_locales", "")[:_LONGEST_LOCALES],
        "max_age": 0 if details or "login" in prompt or acr in ("phr", "aal2") else max_age,
        "passkey": acr == "phr",
        "required": "mfa" in form,
        "manage": "manage" in scope,
        "silent": "none" in prompt,
    }


def _acr(wanted: list[str], scope: list[str]) -> str:
    """The first `acr_values` entry that we know, or a stronger one if the scope asks for it."""
    known = [each for each in wanted if each in ACR_VALUES]
    if wanted and not known:  # a typing error must not lead to a weaker check
        raise invalid(f"`acr_values` must have one of {', '.join(ACR_VALUES)}.")
    asked = {*known[:1], *scope}
    return next((each for each in ("phr", "aal2") if each in asked), "aal1")


def _require_our_flow(form: Mapping[str, str], app: App) -> None:
    if not app.has_redirect_uri(form.get("redirect_uri", "")):
        raise invalid("`redirect_uri` must be exactly one of the app's. See `mfa app show`.")
    if "request" in form:
        raise Invalid("request_not_supported", "Send the parameters themselves.")
    if "request_uri" in form:  # RFC 9126 §2.1
        raise invalid("A pushed request has no `request_uri`.")
    if "response_type" not in form:
        raise invalid("Send `response_type=code`.")
    if form["response_type"] != "code":
        raise Invalid("unsupported_response_type", "`response_type` must be `code`.")
    if form.get("response_mode", "query") != "query":
        raise invalid("`response_mode` must be `query`.")
    challenge = form.get("code_challenge", "")
    if form.get("code_challenge_method") != "S256" or not _CHALLENGE.fullmatch(challenge):
        raise invalid("PKCE is required: send `code_challenge` and `code_challenge_method=S256`.")
