"""The MFA logic that every function shares.

It has four layers, whose imports point one way: `http`, `usecases`, `adapters` and `rules`.
"""

from mfa_core import old_names as _old_names

_old_names.install()
