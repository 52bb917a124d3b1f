"""Passwords: Argon2id over the NFKC form, and the checking of imported hashes."""

import unicodedata
from functools import cache
from typing import TYPE_CHECKING

from mfa_core.errors import Invalid

if TYPE_CHECKING:
    import argon2

MIN_LENGTH = 8
MAX_LENGTH = 1024
# OWASP's minimum for Argon2id.
MEMORY_KIB = 19 * 1024
PASSES = 2
# Costs as much to check as a real hash. No password is known to give its all-zero digest.
_NOBODYS_HASH = f"$argon2id$v=19$m={MEMORY_KIB},t={PASSES},p=1${'A' * 22}${'A' * 43}"


def hash_new(password: str, error: str = "invalidPassword") -> str:
    """Hash a password that someone is choosing. Raises Invalid(`error`) for a bad length."""
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH:
        raise Invalid(error, f"A password has {MIN_LENGTH} to {MAX_LENGTH} characters.")
    return _hasher().hash(unicodedata.normalize("NFKC", password))


class Password:
    """A password as it was typed. Results are cached, so that a retried write hashes only once."""

    def __init__(self, typed: str) -> None:
        self._typed = typed
        self._results: dict[str, str | None] = {}

    def check(self, stored: str | None) -> str | None:
        """Return the hash to store if the password is right, and None if it is wrong.

        That hash is a new one if `stored` is weak or imported.
        """
        against = stored or _NOBODYS_HASH
        if against not in self._results:
            self._results[against] = self._check(against)
        return self._results[against] if stored else None

    def _check(self, stored: str) -> str | None:
        # Other systems hashed whichever form the keyboard gave them.
        ours = unicodedata.normalize("NFKC", self._typed)
        others = (unicodedata.normalize(form, self._typed) for form in ("NFC", "NFD"))
        for form in dict.fromkeys((ours, self._typed, *others)):
            if _matches(stored, form):
                return stored if form == ours and _is_strong(stored) else _hasher().hash(ours)
        return None


def _matches(stored: str, password: str) -> bool:
    if not stored.startswith("$argon2"):
        from mfa_core.rules.accounts import imported_hashes  # noqa: PLC0415 - a rare library

        return imported_hashes.matches(stored, password)
    import argon2  # noqa: PLC0415 - the rare libraries together take 11 ms

    try:
        return _hasher().verify(stored, password)
    except argon2.exceptions.VerifyMismatchError:
        return False


def _is_strong(stored: str) -> bool:
    if not stored.startswith("$argon2id$"):
        return False
    import argon2  # noqa: PLC0415 - the rare libraries together take 11 ms

    costs = argon2.extract_parameters(stored)
    return costs.memory_cost >= MEMORY_KIB and costs.time_cost >= PASSES


@cache
def _hasher() -> "argon2.PasswordHasher":
    import argon2  # noqa: PLC0415 - the rare libraries together take 11 ms

    return argon2.PasswordHasher(time_cost=PASSES, memory_cost=MEMORY_KIB, parallelism=1)
