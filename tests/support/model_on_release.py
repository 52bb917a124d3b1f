"""Runs the session model on version 0.3.0, whose modules have other names than the model uses."""

import importlib
import runpy
import sys
from types import ModuleType

NAMES_THEN = {
    "mfa_core.http.account.signin": "mfa_core.http.public",
    "mfa_core.rules.accounts.passwords": "mfa_core.rules.passwords",
    "mfa_core.rules.sessions.callers": "mfa_core.rules.callers",
    "mfa_core.usecases.accounts.operators": "mfa_core.usecases.operators",
    "mfa_tools.smoke.client": "mfa_tools.client",
}


def alias(today, then):
    folder, _, name = today.rpartition(".")
    try:
        parent = importlib.import_module(folder)
    except ModuleNotFoundError:
        parent = sys.modules[folder] = ModuleType(folder)
    sys.modules[today] = importlib.import_module(then)
    setattr(parent, name, sys.modules[today])


if __name__ == "__main__":
    for names in NAMES_THEN.items():
        alias(*names)
    runpy.run_module("tests.support.session_model", run_name="__main__")
