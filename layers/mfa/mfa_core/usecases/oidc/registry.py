"""What the `mfa` command does to apps and their signing keys."""

from collections.abc import Callable, Collection
from itertools import takewhile
from typing import Any, TypeVar

from mfa_core.adapters.accounts import Conflict
from mfa_core.adapters.oidc.documents import Document, Documents
from mfa_core.errors import Invalid, NotFound, Taken
from mfa_core.rules import names, user_sets
from mfa_core.rules.keyring import KeyRing
from mfa_core.rules.oidc import apps
from mfa_core.rules.oidc.apps import App
from mfa_core.rules.oidc.signing import SigningKeys
from mfa_core.usecases.oidc.provider import Provider
from mfa_core.usecases.service import clock

D = TypeVar("D", bound=Document)


class Registry:
    def __init__(self, provider: Provider) -> None:
        self._provider = provider
        self._settings = provider.service.settings

    def all(self) -> list[App]:
        return sorted(self._provider.apps.all(), key=lambda app: names.fold(app.name))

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
        """Returns the app and, this once, its secret. `settings` are fields of App."""
        if users is None:
            users = self.usual_set(name, public=bool(settings.get("public")))
        settings.setdefault("redirect_uris", [])
        app = App(id=apps.new_id(), name=name, users=users, created_at=clock(), **settings)
        secret = None if app.public else app.new_secret(0, app.created_at)
        self.save(app)
        return app, secret

    def check(self, app: App) -> None:
        apps.checked(app, self._settings.trusted_issuer)
        if any(names.fold(a.name) == names.fold(app.name) and a.id != app.id for a in self.all()):
            raise Taken("nameTaken", "Another app has that name. Choose another.")

    def save(self, app: App) -> None:
        self.check(app)
        if self._provider.signing.get(SigningKeys.id) is None:
            self._change_keys(self._provider.service.keys.latest(), lambda _: None)
        _save(self._provider.apps, app)

    def delete(self, app: App) -> None:
        """Its users stay, for the next app that names their set."""
        if app.retired:
            remains = apps.DeletedApp(id=app.id, name=app.name, retired=app.retired)
            self._provider.deleted_apps.delete(app.id)
            _save(self._provider.deleted_apps, remains)
        self._provider.apps.delete(app.id)

    def retired_with_deleted_apps(self, app: App) -> list[str]:
        """The marks of the replaced secrets of deleted apps that had this one's id or name."""
        deleted = self._provider.deleted_apps.all()
        same = (d for d in deleted if d.id == app.id or names.fold(d.name) == names.fold(app.name))
        return [mark for each in same for mark in each.retired]

    def signing_keys(self) -> SigningKeys:
        return self._provider.signing.get(SigningKeys.id) or SigningKeys()

    def rotate_key(self, ring: KeyRing) -> None:
        if self.signing_keys().keys:
            self._change_keys(ring, lambda keys: keys.add(ring, clock()))

    def reseal_keys(self, ring: KeyRing, leaked: Collection[str] = ()) -> None:
        """Under the ring's newest key. With `leaked` ring keys, keep only what came after them."""

        def change(keys: SigningKeys) -> None:
            keys.reseal(ring)
            if leaked:
                later = set(takewhile(lambda root: root not in leaked, reversed(ring.keys)))
                keys.keys = [key for key in keys.keys if key["root"] in later]

        if self.signing_keys().keys or self.all():
            self._change_keys(ring, change)

    def _change_keys(self, ring: KeyRing, change: Callable[[SigningKeys], None]) -> None:
        keys, now = self.signing_keys(), clock()
        keys.keys = keys.published(self._settings.token_lifetime, now)
        change(keys)
        if not keys.keys:
            keys.add(ring, now)
        _save(self._provider.signing, keys)

    def usual_set(self, name: str, *, public: bool = False) -> str:
        """For a new app that names none. Sharing enrolments never happens by chance."""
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
