"""The last release's own test apps, with its gate or with today's."""

import re
import shutil
import subprocess

from mfa_tools.deploy import releases
from mfa_tools.project import ROOT

# They make up a secret at each start, and must keep one to be started twice.
_SECRETS = {r"secrets\.token_hex\(\)$": "'k' * 32", r"= crypto\.randomUUID\(\)": "= 'k'"}


class Released:
    def __init__(self, folder):
        self._source = releases.unpack(folder)

    def install(self, installed, *, old):
        """Returns the apps' folder, with a gate in it. `installed` has the other packages."""
        kind = "python" if (installed / "venv").exists() else "node"
        folder, clients = (
            self._source / "tests/gates" / kind,
            (self._source if old else ROOT) / "clients",
        )
        if old:
            self._prepare(folder, installed, kind)
        if kind == "python":  # it comes before the one in the environment
            shutil.rmtree(folder / "mfa_client", ignore_errors=True)
            shutil.copytree(clients / "python/mfa_client", folder / "mfa_client")
        else:
            subprocess.run(
                ["npm", "pack", clients / "node"], cwd=folder, check=True, capture_output=True
            )
            packed = max(folder.glob("*.tgz"))
            command = ["npm", "install", "--no-save", packed]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return folder

    def _prepare(self, folder, installed, kind):
        if kind == "python":
            (folder / "venv").symlink_to(installed / "venv")
        for file in folder.glob("*site.*"):
            text = file.read_text()
            for pattern, fixed in _SECRETS.items():
                text = re.sub(pattern, fixed, text, flags=re.M)
            file.write_text(text)
