"""What operators and an app's developers run: `mfa`, `make deploy` and the local stack."""

from mfa_tools import old_names as _old_names

_old_names.install()
