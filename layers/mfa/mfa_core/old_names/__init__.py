"""Every released name of `mfa_core` that today's code no longer has, and what stands for it.

You need this folder only when you rename, move or remove a public name.

- `_MODULES` maps an old module to today's. Both names import the same object.
- `_NAMES` lists a module's old names. Each leads to a name in the same module or class, or to
  `module:name`. If the module's file is gone, `*` says where the names that are not listed went.
- `_ARGUMENTS` lists the renamed arguments of a module's functions, methods and constructors.

`retired.py` has the code of those that nothing here uses any more.
"""

import sys

from mfa_core.old_names.finder import Finder

_MODULES: dict[str, str] = {}

_RETIRED = "old_names.retired:"
_NAMES: dict[str, dict[str, str]] = {
    "rules.factors": {
        "check": _RETIRED + "check_factor",
        "fallback_used": _RETIRED + "fallback_used",
    },
    "rules.profiles": {"follow_if_proved": _RETIRED + "follow_if_proved"},
    "rules.receipts": {
        "keep": _RETIRED + "keep",
        "claim": _RETIRED + "claim",
        "keep_recovery": _RETIRED + "keep_recovery",
        "recovery_passed_at": _RETIRED + "recovery_passed_at",
    },
    "usecases.proof": {
        "check": _RETIRED + "check",
        "stepped_up_token": _RETIRED + "stepped_up_token",
    },
    "usecases.oidc.visits": {"suspended_recovery": _RETIRED + "suspended_recovery"},
}

_ARGUMENTS: dict[str, dict[str, dict[str, str]]] = {}


def install() -> None:
    sys.meta_path.insert(0, Finder("mfa_core", _MODULES, _NAMES, _ARGUMENTS))
