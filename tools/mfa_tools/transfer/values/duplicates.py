"""A secret that one user has twice is stored once, or each of its codes would work twice."""

import base64
from collections.abc import Iterable
from dataclasses import replace

from mfa_core.rules.accounts.account import Authenticator, new_authenticator

_UNNAMED = new_authenticator("totp", None, 0).name


def key_of(app: Authenticator) -> bytes:
    """Equal for every spelling of a secret. HMAC pads a key with zeros, so those do not count."""
    return base64.b32decode(app.secret + "=" * (-len(app.secret) % 8)).rstrip(b"\0")


def parameters_of(app: Authenticator) -> tuple[str, int, int]:
    return app.algorithm, app.digits, app.period


def codes_of(app: Authenticator) -> object:
    """Equal for authenticators that give the same answers."""
    return (key_of(app), parameters_of(app)) if app.type == "totp" else app.credential_id


def merged(authenticators: Iterable[Authenticator]) -> list[Authenticator]:
    """Those that make the same codes become one, in the state of the one that was used last."""
    found: dict[object, Authenticator] = {}
    for each in authenticators:
        same = codes_of(each)
        found[same] = _joined(found[same], each) if same in found else each
    return list(found.values())


def share_a_secret(authenticators: Iterable[Authenticator]) -> bool:
    keys = [key_of(each) for each in authenticators if each.type == "totp"]
    return len(set(keys)) < len(keys)


def _joined(first: Authenticator, second: Authenticator) -> Authenticator:
    latest, other = sorted(
        (first, second), key=lambda app: (app.last_step, bool(app.drift)), reverse=True
    )
    return replace(
        first,
        name=second.name if first.name == _UNNAMED else first.name,
        last_step=latest.last_step,
        last_used_at=max(first.last_used_at or 0, second.last_used_at or 0) or None,
        drift=other.drift if latest.drift is None else latest.drift,
    )
