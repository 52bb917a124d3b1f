"""What the gate adds to the cold start of the serverless example's function."""

import json
import os
import re
import subprocess
import time
from pathlib import Path
from statistics import median

import build_layer
from benchmarks import report
from benchmarks.builds import WORKERS
from benchmarks.cold import ROUNDS
from mfa_client import Settings, User
from mfa_client.testing import pass_header
from mfa_tools.project import ROOT

_SETTINGS = {
    "MFA_ISSUER": "http://localhost:9",
    "MFA_CLIENT_ID": "shop",
    "MFA_CLIENT_SECRET": "made up",
    "MFA_REDIRECT_URI": "http://localhost/mfa/callback",
    "MFA_TOKENS": "hold",
}


def run(folder: Path) -> None:
    subprocess.run(["sh", ROOT / "examples/serverless/build.sh", "x86_64", folder], check=True)
    function, python = folder / "function", build_layer.runtime_python()
    # The floor is the same function without its lines about MFA.
    source = (function / "app.py").read_text()
    (function / "alone.py").write_text(re.sub(r".*(MfaMiddleware|\[mfa\]|@mfa).*\n", "", source))
    seen: dict[str, list[float]] = {"app": [], "alone": []}
    for number in range(ROUNDS):
        for module in sorted(seen, reverse=number % 2 == 1):  # each goes first in turn
            (folder / "job.json").write_text(json.dumps({"module": module, "event": _event()}))
            command: list[str | Path] = [
                python,
                "-S",
                WORKERS / "first_answer.py",
                folder / "job.json",
            ]
            shell = _SETTINGS | {"PYTHONPATH": str(function), "PATH": os.environ["PATH"]}
            start = time.perf_counter()
            subprocess.run(command, env=shell, check=True, capture_output=True)
            seen[module].append((time.perf_counter() - start) * 1000)
    added = median(ours - floor for ours, floor in zip(*seen.values(), strict=True))
    times = [f"{each:.0f} ms" for each in (*map(median, seen.values()), added)]
    header = ["With the gate", "Without", "Added", "Ratio"]
    report.table(
        f"A first passed request, {ROUNDS} pairs", header, [[*times, report.ratio(*seen.values())]]
    )


def _event() -> dict[str, object]:
    claims = {"sub": "1", "username": "ann"}
    headers = pass_header(User.from_claims(claims), settings=Settings.read(_SETTINGS.get))
    context = {
        "http": {"method": "GET"},
        "stage": "$default",
        "authorizer": {"jwt": {"claims": claims}},
    }
    return {"rawPath": "/api/hello", "headers": headers, "requestContext": context}
