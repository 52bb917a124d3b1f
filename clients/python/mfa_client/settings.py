"""The gate's settings."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import urlsplit

from mfa_client.errors import Misconfigured

_NAMES = ("MFA_ISSUER", "MFA_CLIENT_ID", "MFA_CLIENT_SECRET", "MFA_REDIRECT_URI")
_OPTIONAL = ("MFA_TOKENS", "MFA_ORIGINS")
_PLACE = re.compile(r"(?!javascript:|data:)[a-z][a-z0-9+.-]*:/[\w/.:\[\]~%-]+")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Settings:
    """What `mfa app create` prints, and the app's redirect URIs, with spaces between them."""

    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    redirect_uri: str
    tokens: str = field(default_factory=lambda: os.environ.get("MFA_TOKENS", "").strip())
    """What becomes of a request whose user comes from a token: `hold` or `allow`."""
    origins: str = field(default_factory=lambda: os.environ.get("MFA_ORIGINS", "").strip())
    """Where the app's pages are, if not at the redirect URI's origin, with spaces between."""

    def __post_init__(self) -> None:
        _require_safe("MFA_ISSUER", self.issuer)
        if self.tokens not in ("", "hold", "allow"):
            raise Misconfigured(f"MFA_TOKENS is `hold` or `allow`, and not {self.tokens!r}.")
        for each in self.origins.split():
            if not _PLACE.fullmatch(each):
                raise Misconfigured(f"MFA_ORIGINS has {each!r}, and not a whole origin or address.")
            if each.startswith("http"):
                _require_safe("MFA_ORIGINS", each)
        for each in self.redirect_uris or [""]:
            _require_safe("MFA_REDIRECT_URI", each)
            if urlsplit(each).path in ("", "/") or urlsplit(each).query:
                raise Misconfigured(
                    "MFA_REDIRECT_URI needs a path of its own and no query, as in /mfa/callback. "
                    "The gate answers every request to it."
                )

    @classmethod
    def read(cls, setting: Callable[[str], object] = lambda _: None) -> Self:
        """Read each from the framework's `setting`, or else from the environment.

        Raises Misconfigured, naming all that are missing.
        """
        given = {name: setting(name) or os.environ.get(name, "") for name in _NAMES + _OPTIONAL}
        values = {
            name: " ".join(each) if isinstance(each, list | tuple) else str(each).strip()
            for name, each in given.items()
        }
        if missing := [name for name in _NAMES if not values[name]]:
            raise Misconfigured(f"Set {', '.join(missing)}. `mfa app create` prints the values.")
        issuer, *others = values.values()
        return cls(issuer.rstrip("/"), *others)

    @property
    def redirect_uris(self) -> list[str]:
        return self.redirect_uri.split()

    @property
    def is_local(self) -> bool:
        """Whether the service runs on this machine."""
        return urlsplit(self.issuer).hostname in _LOOPBACK


def _require_safe(name: str, url: str) -> None:
    parts = urlsplit(url)
    is_local = parts.scheme == "http" and parts.hostname in _LOOPBACK
    if not (parts.hostname and (parts.scheme == "https" or is_local)):
        raise Misconfigured(f"{name} must be a whole https URL, or http on localhost.")
