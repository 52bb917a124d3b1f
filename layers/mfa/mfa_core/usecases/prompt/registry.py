"""What the `mfa` command does to apps and their signing keys."""

from collections.abc import Callable, Collection, Iterable
from itertools import takewhile
from typing import Any, TypeVar

from mfa_core.adapters.table.accounts import Conflict
from mfa_core.adapters.table.documents import Document, Documents
from mfa_core.errors import Invalid, NotFound, Taken
from mfa_core.rules.accounts import names, user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.prompt import apps
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.signing import SigningKeys
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.service import clock

D = TypeVar("D", bound=Document)
_ONLY_DUO = "A Duo app shares its users only with other Duo apps, even once it is deleted."


class Registry:
    def __init__(
        self,
        provider: Provider,
        actor: Actor | None = None,
        accounts: Callable[[], Iterable[Account]] | None = None,
    ) -> None:
        """With an `actor`, each change to an app is an event.

        `accounts` gives every account, by a quicker way than one scan of the table.
        """
        self._accounts = accounts or provider.service.accounts.scan
        self._actor = actor
        self._provider = provider
        self._settings = provider.service.settings

    def all(self) -> list[App]:
        return self._provider.service.apps()

    def find(self, reference: str) -> App:
        """By client id or name."""
        named = (app for app in self.all() if names.fold(app.name) == names.fold(reference))
        app = self._provider.app(reference) or next(named, None)
        if app is None:
            raise NotFound("No app has that name or client id. See `mfa app list`.")
        return app

    def create(
        self, name: str, users: str | None = None, **settings: Any
    ) -> tuple[App, str | None]:
        """Return the new app and, this once, its secret, which is random unless one is given.

        `settings` are fields of App, and may have that `secret`.
        """
        secret: str | None = settings.pop("secret", None)
        if users is None:
            users = self.usual_set(name, public=bool(settings.get("public")))
        settings = {
            "redirect_uris": [],
            "id": apps.new_id(duo=bool(settings.get("duo"))),
        } | settings
        app = App(name=name, users=users, created_at=clock(), **settings)
        if self._provider.app(app.id):
            raise Taken("clientIdTaken", "Another app has that client id.")
        if secret is not None:
            app.retired = self.retired_with_deleted_apps(app)
        if secret is not None or not app.public:
            secret = self.give_secret(app, secret, 0)
        self.save(app)
        return app, secret

    def give_secret(self, app: App, secret: str | None, overlap: int) -> str:
        """Give the app this secret, or else a random one, and return it. The caller saves it."""
        secret, now = apps.random_secret(duo=app.duo) if secret is None else secret, clock()
        if not app.duo:
            app.take_secret(secret, overlap, now)
            return secret
        ring = self._provider.service.keys.latest()
        # After a lost key ring the old secret does not open, and a new one must still be possible.
        former = app.secrets_that_open(ring, now)
        app.take_secret(secret, overlap, now)
        app.seal_secrets([secret, *former], ring, now)
        return secret

    def check(self, app: App) -> None:
        apps.checked(app, self._settings.trusted_issuer)
        present = self.all()
        if any(names.fold(a.name) == names.fold(app.name) and a.id != app.id for a in present):
            raise Taken("nameTaken", f"Another app has the name {app.name!r}.")
        # To a Duo app, Ann and ANN are one user. To any other they are two.
        kinds = {each.duo for each in present if each.users == app.users}
        if not (kinds or app.duo):
            kinds = {
                True for each in self._provider.deleted_apps.all() if each.duo_users == app.users
            }
        if kinds - {app.duo} or (app.duo and app.users == user_sets.TRUSTED):
            raise Invalid("invalidUsers", _ONLY_DUO)
        if app.duo and not kinds:
            self._require_folded(app.users)

    def _require_folded(self, users: str) -> None:
        for account in self._accounts():
            subject = account.subject or ""
            if user_sets.of(account) == users and subject != user_sets.folded(subject):
                raise Invalid(
                    "invalidUsers",
                    f"The set {users!r} has the user {subject!r}, whom a Duo app would know as "
                    f"{user_sets.folded(subject)!r}, without MFA. Give the app a new set with "
                    "--users, and import your users after it is made.",
                )

    def save(self, app: App) -> None:
        self.check(app)
        if self._provider.signing.get(SigningKeys.id) is None:
            self._change_keys(self._provider.service.keys.latest(), lambda _: None)
        before = self._provider.apps.get(app.id)
        _save(self._provider.apps, app)
        if before is None:
            self._record("appCreated", app, users=app.users)
            return
        if changes := apps.changes(before, app):
            self._record("appChanged", app, changes=changes)
        if before.secret_hash != app.secret_hash:
            self._record("appSecretReplaced", app, overlap=max(app.old_secret_until - clock(), 0))

    def delete(self, app: App) -> None:
        """Its users stay, for the next app that names their set."""
        if app.retired or app.duo:
            remains = apps.DeletedApp(id=app.id, name=app.name, retired=app.retired)
            remains.duo_users = app.users if app.duo else ""
            self._provider.deleted_apps.delete(app.id)
            _save(self._provider.deleted_apps, remains)
        self._provider.apps.delete(app.id)
        self._record("appDeleted", app)

    def retired_with_deleted_apps(self, app: App) -> list[str]:
        """The fingerprints of the former secrets of deleted apps with this id or name."""
        deleted = self._provider.deleted_apps.all()
        same = (d for d in deleted if d.id == app.id or names.fold(d.name) == names.fold(app.name))
        return [mark for each in same for mark in each.retired]

    def with_unreadable_secrets(self, ring: KeyRing) -> list[App]:
        """The Duo apps whose secret `ring` cannot decrypt, and which so need a new one."""
        return [app for app in self.all() if app.duo and not app.secrets_that_open(ring, clock())]

    def signing_keys(self) -> SigningKeys:
        return self._provider.signing.get(SigningKeys.id) or SigningKeys()

    def rotate_key(self, ring: KeyRing) -> None:
        if self.signing_keys().keys:
            self._change_keys(ring, lambda keys: keys.add(ring, clock()))

    def reseal_keys(self, ring: KeyRing, leaked: Collection[str] = ()) -> None:
        """Encrypt all signing keys and Duo secrets with the ring's newest key.

        A signing key is dropped unless it was made after all of the ring's `leaked` keys.
        """

        def change(keys: SigningKeys) -> None:
            keys.reseal(ring)
            if leaked:
                later = set(takewhile(lambda root: root not in leaked, reversed(ring.keys)))
                keys.keys = [key for key in keys.keys if key["root"] in later]

        if self.signing_keys().keys or self.all():
            self._change_keys(ring, change)
        for app in self.all():
            # One that a lost key has sealed needs `mfa app rotate-secret`.
            opened = app.secrets_that_open(ring, clock())
            if opened and app.key_ids - {ring.active(clock()).id}:
                app.seal_secrets(opened, ring, clock())
                _save(self._provider.apps, app)

    def _record(self, event_type: str, app: App, **detail: Any) -> None:
        if self._actor:
            named = {"app": app.name, "clientId": app.id}
            self._provider.service.record(self._actor, event_type, **named, **detail)

    def _change_keys(self, ring: KeyRing, change: Callable[[SigningKeys], None]) -> None:
        keys, now = self.signing_keys(), clock()
        keys.keys = keys.published(self._settings.token_lifetime, now)
        change(keys)
        if not keys.keys:
            keys.add(ring, now)
        _save(self._provider.signing, keys)

    def usual_set(self, name: str, *, public: bool = False) -> str:
        """The set for a new app that names none. It is never one that another app has."""
        if public:
            return user_sets.TRUSTED
        users = user_sets.name(names.label(name))
        others = {app.users for app in self.all() if names.fold(app.name) != users}
        if users in others | {user_sets.TRUSTED, user_sets.LOCAL}:
            message = "A set of users has that name already. Give --users, to share it or not."
            raise Invalid("invalidUsers", message)
        return users


def _save(documents: Documents[D], document: D) -> None:
    try:
        documents.save(document)
    except Conflict:
        raise Taken("conflict", "Someone changed that meanwhile. Run the command again.") from None
