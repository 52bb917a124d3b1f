"""`make rehearse`: build while there is a network, then run tests/rehearsal where there is none."""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mfa_tools import artifact
from mfa_tools.problem import Problem
from mfa_tools.rehearsal import namespace, release


def main(arguments: list[str]) -> int:
    if reason := namespace.obstacle():
        sys.stderr.write(f"Skipped the rehearsal, for want of a network namespace: {reason}\n")
        return 1 if "--no-skips" in arguments else 0
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        folder = Path(scratch)
        machine = {"aarch64": "arm64"}.get(os.uname().machine, "x86_64")
        builds = [pool.submit(artifact.build, machine, folder / "present")]
        for commit in (release.FIRST_COMMIT, release.COMMIT):
            older = release.unpack(folder / commit, commit)
            builds.append(pool.submit(artifact.build, machine, older, older))
        for each in builds:
            each.result()
        os.environ.update(REHEARSAL_FOLDER=scratch, REHEARSAL_ARCHITECTURE=machine)
        return namespace.run([sys.executable, "-m", "pytest", "tests/rehearsal", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except Problem as problem:
        sys.exit(str(problem))
