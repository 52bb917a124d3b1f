"""`make rehearse`: build while there is a network, then run tests/rehearsal where there is none."""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from mfa_dev.rehearsal import containers, namespace
from mfa_tools import project
from mfa_tools.deploy import artifact, releases
from mfa_tools.problem import Problem

_ON_PODMAN = "tests/rehearsal/test_sam_local.py"
_NONE_CHOSEN = 5  # pytest's status, as under -k


def main(arguments: list[str]) -> int:
    if reason := namespace.obstacle():
        sys.stderr.write(f"Skipped the rehearsal, for want of a network namespace: {reason}\n")
        return 1 if "--no-skips" in arguments else 0
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        folder = Path(scratch)
        machine = {"aarch64": "arm64"}.get(os.uname().machine, "x86_64")
        builds: list[Future[Any]] = [pool.submit(artifact.build, machine, folder / "present")]
        builds.append(pool.submit(artifact.build, "arm64", folder / "arm64"))
        client = project.ROOT / "requirements/runtime-client.txt"
        builds.append(pool.submit(_install_for_arm64, client, folder / "arm64/runtime-client"))
        for commit in releases.COMMITS:
            older = releases.unpack(folder / commit, commit)
            builds.append(pool.submit(artifact.build, machine, older, older))
        example: list[str | Path] = [
            "sh",
            project.ROOT / "examples/serverless/build.sh",
            machine,
            folder / "example",
        ]
        subprocess.run(example, check=True)  # noqa: S603 - our own script
        containers.gather(folder / "image", machine)
        for each in builds:
            each.result()
        os.environ.update(REHEARSAL_FOLDER=scratch, REHEARSAL_ARCHITECTURE=machine)
        pytest = [sys.executable, "-m", "pytest", *arguments]
        # Side by side, since each keeps only one core busy.
        on_podman = pool.submit(_on_podman, [*pytest, "-p", "no:cacheprovider", _ON_PODMAN])
        first = namespace.run([*pytest, "tests/rehearsal", f"--ignore={_ON_PODMAN}"])
        second = on_podman.result()
        if first == second == _NONE_CHOSEN:
            return _NONE_CHOSEN
        return next((status for status in (first, second) if status not in (0, _NONE_CHOSEN)), 0)


def _install_for_arm64(requirements: Path, target: Path) -> None:
    import build_layer  # only a checkout has it

    build_layer.install("arm64", requirements, target)


def _on_podman(pytest: list[str]) -> int:
    """In a namespace of its own, since podman adds a bridge to it."""
    status = namespace.run_as_root(pytest) if shutil.which("podman") else None
    if status is None:
        sys.stderr.write("Skipped `sam local`, which needs podman, and root or sudo.\n")
        return 1 if "--no-skips" in pytest else 0
    return status


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except Problem as problem:
        sys.exit(str(problem))
