"""Events a second through the audit function, in batches of 25."""

import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import report
from benchmarks.builds import WORKERS
from mfa_core.adapters.table import items
from mfa_core.rules.accounts.account import new_account
from mfa_core.usecases.service import clock
from mfa_tools.local.isolation import NOWHERE, variables
from mfa_tools.stack.template import Template

_BATCHES, _SIZE = 8, 25
_EVERYDAY = ["codeAccepted"] * 20 + ["codeRefused"] * 3 + ["browserRemembered", "scratchCodeUsed"]
# For the nth record of a batch: the type of its event, and the number of its account.
_MIXES: dict[str, Callable[[int], tuple[str, int]]] = {
    "Accepted codes": lambda n: ("codeAccepted", n),
    "Sign-ins, with two mails in 25": lambda n: (_EVERYDAY[n], n),
    "An import": lambda n: ("accountImported", n),
    "A mail for every event": lambda n: ("passwordSet", n),
    "Refused codes of a single account": lambda n: ("codeRefused", 0),
}


def run(folder: Path) -> None:
    rows = []
    for name, mix in _MIXES.items():
        (folder / "batches.json").write_text(json.dumps([_batch(mix) for _ in range(_BATCHES)]))
        rows.append([name, f"{_rate(folder / 'batches.json'):.0f}"])
    report.table("The audit function, with 10 ms for each call", ["Batch", "Events a second"], rows)


def _batch(mix: Callable[[int], tuple[str, int]]) -> dict[str, Any]:
    accounts = [
        new_account(clock(), username=f"user{n}", email=f"user{n}@example.com")
        for n in range(_SIZE)
    ]
    records = []
    for number in range(_SIZE):
        kind, owner = mix(number)
        actor = {"type": "account", "id": accounts[owner].id, "ip": "192.0.2.7"}
        accounts[owner].events = [{"type": kind, "detail": {}, "at": clock(), "actor": actor}]
        image = items.account_item(accounts[owner], number + 1, [f"tag{number}"])
        records.append({"dynamodb": {"NewImage": image, "SequenceNumber": str(number)}})
    return {"Records": records}


def _rate(batches: Path) -> float:
    environment = Template({"MailFrom": "mfa@example.com"}, {}).environment | variables(NOWHERE)
    command = [sys.executable, str(WORKERS / "auditing.py"), str(batches)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return float(_SIZE / median(json.loads(done.stderr)))
