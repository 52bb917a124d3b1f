"""The MFA logic that every function shares. Imports point one way: http, usecases, rules."""

import importlib
import sys
from typing import Any


def keep_old_names(module: str, *names: str) -> None:
    """Let `module` go on answering for these released names, which `old_names.py` has."""

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return importlib.import_module("mfa_core.old_names").BY_PATH[f"{module}.{name}"]

    vars(sys.modules[module])["__getattr__"] = find
