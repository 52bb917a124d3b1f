"""Argon2's own time: the first password that a process hashes, without the import."""

import sys
import time

from argon2 import PasswordHasher

from mfa_core.rules.accounts import passwords

hasher = PasswordHasher(passwords.PASSES, passwords.MEMORY_KIB, parallelism=1)
start = time.perf_counter()
hasher.hash("a password")
print((time.perf_counter() - start) * 1000, file=sys.stderr)
