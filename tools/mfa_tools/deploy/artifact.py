"""Running `sam build`, and what it makes. It needs a checkout."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from mfa_tools import project
from mfa_tools.local.isolation import NOWHERE, variables
from mfa_tools.problem import Problem
from mfa_tools.stack.template import Function

SAM_HOME = project.ROOT / ".tools/sam"


@dataclass(frozen=True)
class Artifact:
    folder: Path

    @property
    def layer(self) -> Path:
        """What Lambda mounts at /opt/python."""
        return self.folder / "CoreLayer/python"

    @property
    def layer_bytes(self) -> int:
        return sum(file.stat().st_size for file in self.layer.rglob("*") if file.is_file())

    def environment(self, function: Function, endpoint: str, *more: Path) -> dict[str, str]:
        """For `python -S`, which then sees nothing but the function, the layer and `more`."""
        path = os.pathsep.join(map(str, (self.folder / function.name, self.layer, *more)))
        python = {"PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": "1", "PYTHONSAFEPATH": "1"}
        return function.environment | variables(endpoint) | python


def build(architecture: str, folder: Path, source: Path = project.ROOT) -> Artifact:
    overrides = f"--parameter-overrides=Architecture={architecture}"
    sam("build", "--config-env=dev", overrides, f"--build-dir={folder / 'build'}", cwd=source)
    return Artifact(folder / "build")


def sam(*arguments: str, cwd: Path = project.ROOT) -> str:
    """Run a SAM command that needs no AWS account. Returns what it printed."""
    shell = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
    aws = {name: value for name, value in variables(NOWHERE).items() if name.startswith("AWS_")}
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    done = subprocess.run(  # noqa: S603 - the SAM CLI that `make sam` installed
        [SAM_HOME / "bin/sam", *arguments],
        cwd=cwd,
        env=shell | aws | {"PATH": path, "SAM_CLI_TELEMETRY": "0"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    if done.returncode:
        raise Problem(f"sam {arguments[0]} failed:\n{done.stdout}")
    return done.stdout
