"""Usage: python -m benchmarks [cold warm gate audit waiting growth import load many]. On x86_64."""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.builds import Builds
from mfa_tools.local.isolation import forget_shell

PARTS = ("cold", "warm", "gate", "audit", "waiting", "growth", "import", "load", "many")


def main(chosen: list[str]) -> None:
    if not set(chosen) <= set(PARTS):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # While the shell's proxy still holds: the package index may need it.
        builds = Builds(folder) if {"cold", "warm"} & set(chosen) else None
        forget_shell()
        os.environ.update(POWERTOOLS_LOG_LEVEL="ERROR", POWERTOOLS_METRICS_DISABLED="true")
        from benchmarks import (
            audit,
            cold,
            gate,
            load,
            many,
            report,
            scale,
            waiting,
            warm,
        )  # after the above

        in_a_folder = {"import": scale.importing, "waiting": waiting.run}
        in_a_folder |= {"gate": gate.run, "audit": audit.run}
        report.machine()
        for name in chosen:
            if builds and name in ("cold", "warm"):
                (cold if name == "cold" else warm).run(builds)
            elif name in in_a_folder:
                in_a_folder[name](folder)
            else:
                {"growth": scale.growth, "load": load.run, "many": many.run}[name]()


main(sys.argv[1:] or list(PARTS))
