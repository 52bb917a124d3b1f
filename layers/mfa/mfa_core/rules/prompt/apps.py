"""An app that sends its users to the prompt: its addresses, its policy and its secret."""

import hashlib
import hmac
import re
import secrets
import string
from dataclasses import dataclass, field
from typing import ClassVar
from urllib.parse import parse_qs

from mfa_core.errors import IntegrityFailure, Invalid
from mfa_core.rules.accounts import apikeys, names, user_sets
from mfa_core.rules.encryption.keyring import KeyRing

CLIENT_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
SHORTEST_SECRET = 32
POLICIES = ("required", "optional")
MAX_REDIRECT_URIS = 20
MAX_REMEMBER_DAYS = 90
USUAL_OVERLAP = 24 * 3600
LONGEST_OVERLAP = 30 * 24 * 3600
_URI = re.compile(
    r"https?://(\[[0-9a-f:]+\]|[\w.-]+)(:[0-9]{1,5})?([/?][!$-;=?-\[\]_a-z~]*)?", re.ASCII
)
# RFC 8252 §7.1: a native app's own scheme is a reversed domain name, so it has a dot.
_NATIVE_URI = re.compile(r"[a-z][a-z0-9+-]*(\.[a-z0-9+-]+)+:/[!$-;=?-\[\]_a-z~]*", re.I | re.ASCII)
_LOOPBACK = re.compile(r"^(http://(?:127\.0\.0\.1|\[::1\]))(?::[0-9]{1,5})?(?=[/?]|\Z)")
_LONGEST_URI = 1024
_KEPT_RETIRED = 10
_SETTINGS = (
    *("name", "redirect_uris", "mfa", "require_from", "require_passkey"),
    *("remember_days", "console", "may_delete_users"),
)
_OUR_PARAMETERS = {"code", "state", "iss", "error", "error_description"}


@dataclass(kw_only=True)
class App:
    """An OAuth client. docs/apps.md explains its options."""

    id: str
    name: str
    users: str
    redirect_uris: list[str]
    created_at: int
    public: bool = False
    mfa: str = "required"
    require_from: int | None = None
    remember_days: int = 0
    secret_hash: str = ""
    old_secret_hash: str = ""
    old_secret_until: int = 0
    tag: str = ""
    console: bool = False  # its staff may open the console, so its secret can too
    may_delete_users: bool = False
    retired: list[str] = field(default_factory=list)  # former secrets' fingerprints, newest first
    require_passkey: bool = False
    duo: bool = False  # it speaks Duo's protocol, and no other
    duo_secrets: list[str] = field(default_factory=list)  # sealed, newest first

    # These are stored apart from the rest, so that an older release can skip them.
    EXTRAS: ClassVar = (
        "console",
        "may_delete_users",
        "retired",
        "require_passkey",
        "duo",
        "duo_secrets",
    )

    @property
    def secret_fingerprint(self) -> str:
        return _fingerprint(self.secret_hash)

    @property
    def key_ids(self) -> set[str]:
        """The ids of the ring's keys with which its secrets are encrypted."""
        return {each.partition(".")[0] for each in self.duo_secrets}

    def digest(self, secret: str) -> str:
        """The secret's hash. A Duo app's has a prefix, so that `accepts` never matches it."""
        return "duo$" * self.duo + apikeys.digest(secret)

    def fingerprint_of(self, secret: str) -> str:
        return _fingerprint(self.digest(secret))

    def opened_secrets(self, ring: KeyRing, now: int) -> list[str]:
        """Decrypt a Duo app's current secrets. Its protocol needs the secret, and not a hash."""
        opened = (ring.open(each, f"duo/{self.id}") for each in self.duo_secrets)
        return [secret for secret in opened if self.digest(secret) in self._live_hashes(now)]

    def secrets_that_open(self, ring: KeyRing, now: int) -> list[str]:
        """As `opened_secrets`, but none if their key is lost or they are damaged."""
        try:
            return self.opened_secrets(ring, now)
        except IntegrityFailure:
            return []

    def seal_secrets(self, clear: list[str], ring: KeyRing, now: int) -> None:
        """Encrypt and keep those of `clear` that are still current."""
        live = (each for each in clear if self.digest(each) in self._live_hashes(now))
        self.duo_secrets = [ring.seal(each, f"duo/{self.id}", now) for each in dict.fromkeys(live)]

    def secret_is_current(self, fingerprint: str | None, now: int) -> bool:
        """Whether the secret with this fingerprint still works. An old token may have none."""
        return not fingerprint or fingerprint in map(_fingerprint, self._live_hashes(now))

    def has_redirect_uri(self, uri: str) -> bool:
        """Whether `uri` is exactly one of the app's, but for two exceptions.

        A native app may choose its loopback port (RFC 8252 §7.3). A Duo app may add a query, as
        some of Duo's plugins do, since it has signed the link.
        """
        if self.duo and "?" in uri and _is_plain_web_address(uri):
            return any(uri == u or uri.startswith(_before_more(u)) for u in self.redirect_uris)
        if self.public and _LOOPBACK.match(uri):
            return _LOOPBACK.sub(r"\1", uri) in [
                _LOOPBACK.sub(r"\1", u) for u in self.redirect_uris
            ]
        return uri in self.redirect_uris

    def demands_mfa(self, now: int) -> bool:
        return self.mfa == "required" and not self.allows_postponing(now)

    def allows_postponing(self, now: int) -> bool:
        return self.require_from is not None and now < self.require_from

    def accepts(self, secret: str | None, now: int) -> bool:
        if self.public or secret is None:
            return self.public and secret is None
        digest = apikeys.digest(secret)
        return any(hmac.compare_digest(each, digest) for each in self._live_hashes(now))

    def new_secret(self, overlap: int, now: int) -> str:
        """Returns it, this once. The present one goes on working for `overlap` seconds."""
        secret = random_secret(duo=self.duo)
        self.take_secret(secret, overlap, now)
        return secret

    def take_secret(self, secret: str, overlap: int, now: int) -> None:
        """Use `secret` from now on. The present one goes on working for `overlap` seconds."""
        if self.public:
            raise Invalid("invalidApp", "A public app has no secret.")
        if self.duo and not re.fullmatch("[!-~]{40}", secret):
            raise Invalid(
                "invalidApp", "A Duo app's secret has exactly 40 characters, and no space."
            )
        if not re.fullmatch(f"[!-~]{{{SHORTEST_SECRET},256}}", secret):
            message = f"A secret has {SHORTEST_SECRET} to 256 ASCII characters, and no space."
            raise Invalid("invalidApp", message)
        # One that has stopped working may have been replaced because it leaked.
        if self.fingerprint_of(secret) in self.retired and self.digest(
            secret
        ) not in self._live_hashes(now):
            raise Invalid("invalidApp", "That secret has been replaced, and is not taken again.")
        if not 0 <= overlap <= LONGEST_OVERLAP:
            raise Invalid("invalidApp", "The overlap is from 0 seconds to 30 days.")
        if self.secret_hash:
            others = (each for each in self.retired if each != self.fingerprint_of(secret))
            self.retired = [self.secret_fingerprint, *others][:_KEPT_RETIRED]
        old = (self.secret_hash, now + overlap) if overlap and self.secret_hash else ("", 0)
        self.old_secret_hash, self.old_secret_until = old
        self.secret_hash = self.digest(secret)

    def _live_hashes(self, now: int) -> list[str]:
        return [self.secret_hash, *([self.old_secret_hash] if now < self.old_secret_until else [])]


@dataclass(kw_only=True)
class DeletedApp:
    """What is kept of a deleted app, so that creating it again cannot revive a leaked secret."""

    id: str
    name: str
    retired: list[str]
    tag: str = ""
    duo_users: str = ""  # a Duo app's set, whose subjects are in lower case


def changes(before: App, after: App) -> dict[str, object]:
    """The settings that differ, with their new values."""
    return {n: getattr(after, n) for n in _SETTINGS if getattr(before, n) != getattr(after, n)}


def fingerprint_of(secret: str | None) -> str:
    """A short hash by which tokens and prompts name the secret that got them."""
    return _fingerprint(apikeys.digest(secret) if secret else "")


def _fingerprint(secret_hash: str) -> str:
    return secret_hash and hashlib.sha256(secret_hash.encode()).hexdigest()[:12]


def random_secret(*, duo: bool = False) -> str:
    if duo:
        return "".join(secrets.choice(string.ascii_letters + string.digits) for _ in range(40))
    return secrets.token_hex(32)


def new_id(*, duo: bool = False) -> str:
    return "DI" + secrets.token_hex(9).upper() if duo else secrets.token_hex(12)


def checked(app: App, trusted_issuer: str | None) -> App:
    """`app`, with its names tidied. Raises Invalid for settings that cannot serve."""
    app.name, app.users = names.label(app.name), user_sets.name(app.users)
    app.redirect_uris = list(dict.fromkeys(_redirect_uri(u, app.public) for u in app.redirect_uris))
    faults = {
        "A client id is 1 to 64 letters, digits, dots, dashes and underscores.": (
            not CLIENT_ID.fullmatch(app.id)
        ),
        f"An app has at most {MAX_REDIRECT_URIS} redirect URIs.": (
            len(app.redirect_uris) > MAX_REDIRECT_URIS
        ),
        "A public app needs a redirect URI.": app.public and not app.redirect_uris,
        "A public app has no secret, and so cannot delete users.": (
            app.public and app.may_delete_users
        ),
        # Without a secret, only the trusted issuer's token can say who the user is.
        "A public app can have only the users `trusted`.": (
            app.public and app.users != user_sets.TRUSTED
        ),
        "A Duo app's client id is exactly 20 letters and digits.": (
            app.duo and not re.fullmatch("[A-Za-z0-9]{20}", app.id)
        ),
        "A Duo app needs a redirect URI.": app.duo and not app.redirect_uris,
        "A Duo app is not public, and neither opens the console nor deletes users.": (
            app.duo and (app.public or app.console or app.may_delete_users)
        ),
        "MFA is `required` or `optional`.": app.mfa not in POLICIES,
        "A date from which MFA is required does not go with `optional`.": (
            app.mfa == "optional" and app.require_from is not None
        ),
        "An app that requires a passkey cannot have MFA `optional`, or remember browsers.": (
            app.require_passkey and (app.mfa == "optional" or app.remember_days > 0)
        ),
        f"A browser is remembered for 0 to {MAX_REMEMBER_DAYS} days.": (
            not 0 <= app.remember_days <= MAX_REMEMBER_DAYS
        ),
    }
    for message, found in faults.items():
        if found:
            raise Invalid("invalidApp", message)
    user_sets.issuer_of(app.users, trusted_issuer)
    return app


def _before_more(uri: str) -> str:
    return uri + ("&" if "?" in uri else "?")


def _is_plain_web_address(uri: str) -> bool:
    """Whether it can be a Location, and has none of the parameters that we add."""
    own = parse_qs(uri.partition("?")[2], keep_blank_values=True).keys()
    is_whole = len(uri) <= 2 * _LONGEST_URI and _URI.fullmatch(uri) is not None
    return is_whole and not own & {"duo_code", "code", "state"}


def _redirect_uri(uri: str, public: bool) -> str:
    """RFC 6749 §3.1.2 and RFC 9700 §2.1."""
    found = _URI.fullmatch(uri) or _NATIVE_URI.fullmatch(uri)
    if not found or len(uri) > _LONGEST_URI or "*" in uri:
        fault = "is a whole URL in ASCII, with no user, fragment or wildcard"
    elif found.re is _NATIVE_URI and not public:
        fault = "with a scheme of its own is only for a public app"
    elif uri.startswith("http:") and found[1] not in ("localhost", "127.0.0.1", "[::1]"):
        fault = "is https, except on localhost, 127.0.0.1 and [::1]"
    elif _OUR_PARAMETERS & parse_qs(uri.partition("?")[2], keep_blank_values=True).keys():
        fault = "has no `code`, `state`, `iss` or `error` of its own"
    else:
        return uri
    raise Invalid("invalidRedirectUri", f"A redirect URI {fault}.")
