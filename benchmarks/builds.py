"""The things compared, each installed for Lambda's Python, and a way to run a worker on one."""

import json
import shutil
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import build_layer
from mfa_tools.deploy import artifact
from mfa_tools.deploy.artifact import Artifact
from mfa_tools.project import ROOT

WORKERS = Path(__file__).parent / "workers"


class Builds:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.python = build_layer.runtime_python()
        self.ours = artifact.build("x86_64", folder / "x86_64")
        self.arm64 = artifact.build("arm64", folder / "arm64")

        # SAM's own builder installs the same wheels, whole and without bytecode.
        self.plain = Artifact(folder / "plain")
        shutil.copytree(self.ours.folder, self.plain.folder, ignore=shutil.ignore_patterns("Core*"))
        build_layer.install("x86_64", build_layer.HERE / "requirements.txt", self.plain.layer)
        build_layer.copy_core(self.plain.layer)

        self.peer = folder / "peer"
        build_layer.install("x86_64", ROOT / "requirements/peer.txt", self.peer)
        build_layer.compile_bytecode(self.peer)

    def run(self, worker: str, job: Any, environment: Mapping[str, str]) -> tuple[float, Any]:
        """Returns the milliseconds from the start of the process to its result, and the result."""
        (self.folder / "job.json").write_text(json.dumps(job))
        command = [self.python, "-S", str(WORKERS / f"{worker}.py"), str(self.folder / "job.json")]
        with (self.folder / "log").open("w") as log:
            start = time.perf_counter()
            with subprocess.Popen(
                command, env=environment, stdout=log, stderr=subprocess.PIPE, text=True
            ) as process:
                first = process.stderr.readline() if process.stderr else ""
                elapsed = time.perf_counter() - start
                rest = process.communicate()[1]
        if process.returncode:
            raise RuntimeError(f"{worker} failed:\n{first}{rest}")
        return elapsed * 1000, json.loads(first)

    def run_peer(self, job: dict[str, Any]) -> tuple[float, Any]:
        environment = {"PYTHONPATH": str(self.peer), "PYTHONDONTWRITEBYTECODE": "1"}
        return self.run("peer", job | {"database": str(self.folder / "peer.sqlite")}, environment)
