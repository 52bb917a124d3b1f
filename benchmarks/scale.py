"""What changes with the number of accounts: a verify's calls and item, and an import's cost."""

import json
import math
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import botocore.handlers
import pyotp

from benchmarks import report
from benchmarks.users import User
from mfa_core.adapters.table.accounts import KEPT_TAGS
from mfa_core.rules.accounts import passwords
from mfa_core.rules.accounts.account import new_account
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.accounts.creation import store_new
from mfa_tools.local.stack import LocalStack

_ROWS = 20_000
_IMPORT = """
import time, botocore.handlers
botocore.handlers.BUILTIN_HANDLERS.append(("before-send", lambda **_: time.sleep(0.01)))
from mfa_tools.cli.main import main
main()
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def growth() -> None:
    calls: list[tuple[str, Any]] = []

    def record(params: Any, model: Any, **_: Any) -> None:
        calls.append((model.name, params))

    botocore.handlers.BUILTIN_HANDLERS.append(("provide-client-params", record))
    rows: list[list[object]] = []
    with LocalStack(name="growth") as stack:
        for start, accounts in ((0, 1_000), (1_000, 10_000)):
            for number in range(start, accounts):
                new = new_account(0, username=f"other{number}")
                store_new(stack.service, Actor.command_line("bench"), new, "accountCreated")
            for auth in ("jwt", "key"):
                user, route = User(stack, auth), f"/account/mfa/verify/{auth}"
                code = user.enable()
                for _ in range(KEPT_TAGS):  # the item is at its largest once it holds them all
                    body = {"token": user.scratch_codes[0]}
                    replaced = user.post(f"/account/mfa/scratch-codes/{auth}", body)
                    user.scratch_codes = replaced["scratchCodes"]
                calls.clear()
                user.post(route, {"token": code})
                item = calls[-1][1]["Item"].items()
                size = sum(len(name) + len("".join(each.values()).encode()) for name, each in item)
                made = ", ".join(name for name, _ in calls)
                rows.append([accounts, auth, made, size, math.ceil(size / 1024)])
    botocore.handlers.BUILTIN_HANDLERS.pop()
    report.table("A warm verify", ["Accounts", "By", "Calls", "Item, bytes", "Write units"], rows)


def importing(folder: Path) -> None:
    password_hash = passwords.hash_new("a password")
    with (folder / "users.csv").open("w") as file:
        file.write("username,email,password_hash,totp\n")
        for n in range(_ROWS):
            file.write(f'u{n},u{n}@example.com,"{password_hash}",{pyotp.random_base32()}\n')
    with LocalStack(name="import") as stack:
        (folder / "info.json").write_text(json.dumps(stack.seeded_info()))
        command = [sys.executable, "-c", _IMPORT, "import", "users.csv", "--local"]
        start = time.perf_counter()
        said = subprocess.check_output([*command, "--info-file=info.json"], cwd=folder, text=True)
        seconds = time.perf_counter() - start
    if not said.startswith(f"Imported {_ROWS},"):
        raise RuntimeError(said)
    memory = f"{int(said.split()[-1]) * 1024 / 1e6:.0f} MB"
    report.table(
        "mfa import, with 10 ms added to each AWS call",
        ["Rows", "Time", "Rows a second", "Peak memory"],
        [[_ROWS, f"{seconds:.1f} s", f"{_ROWS / seconds:.0f}", memory]],
    )
