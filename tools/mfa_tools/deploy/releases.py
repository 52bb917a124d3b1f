"""The source of earlier commits, for rolling back to one and for rehearsing upgrades."""

import io
import subprocess
import tarfile
from pathlib import Path

from mfa_tools import project
from mfa_tools.problem import Problem

FIRST_COMMIT = "12e9931"
SECOND_COMMIT = "a9ce892"
COMMIT = "32b4b1e"  # the last release, and the only one to which a rollback is rehearsed
COMMITS = (FIRST_COMMIT, SECOND_COMMIT, COMMIT)


def unpack(folder: Path, commit: str = COMMIT) -> Path:
    command = ["git", "archive", commit]
    done = subprocess.run(command, cwd=project.ROOT, capture_output=True, check=False)  # noqa: S603
    if done.returncode:
        raise Problem(f"This needs a clone that has the commit {commit}: git fetch --unshallow.")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def python_path(folder: Path) -> str:
    """With this as PYTHONPATH, `mfa_core` and `mfa_tools` are that source's."""
    return f"{folder / 'layers/mfa'}:{folder / 'tools'}"
