"""The default build, on arm64's Python and Amazon Linux's glibc under qemu."""

import os
from pathlib import Path

import bcrypt

from mfa_core.rules.sessions.callers import Actor
from mfa_tools.deploy.artifact import Artifact
from mfa_tools.project import ROOT
from tests.support import commands
from tests.support.emulator import Emulators
from tests.support.harness import Harness

HOME = ROOT / ".tools/arm64"
PYTHON = [
    HOME / "qemu/usr/bin/qemu-aarch64-static",
    *("-L", HOME / "env/aarch64-conda-linux-gnu/sysroot"),
    HOME / "env/bin/python3.13",
]


def test_smoke_passes_and_every_native_library_runs(tmp_path):
    folder = Path(os.environ["REHEARSAL_FOLDER"]) / "arm64"
    built = Artifact(folder / "build")
    with (
        Emulators(built, folder / "runtime-client", tmp_path, PYTHON) as emulators,
        Harness({}, emulators.load) as stack,
    ):
        smoke = commands.on(stack, tmp_path)("smoke", "--json")
        assert (smoke.status, len(smoke.json["passed"])) == (0, 20), smoke.err

        user = stack.user().enable()
        imported = bcrypt.hashpw(user.password.encode(), bcrypt.gensalt(4)).decode()
        stack.service.change(
            user.account, Actor("cli"), lambda a, _: setattr(a, "password_hash", imported)
        )
        passkey = user.add_passkey(token=user.scratch.pop())
        assert user.sign_in(passkey=passkey.get(user.sign_in()["publicKey"])).status == 200
        assert user.account.password_hash.startswith("$argon2id$")

    native = {
        file.relative_to(built.layer).parts[0].partition(".")[0]
        for file in built.layer.rglob("*.so")
    }
    assert len(native) > 3
    assert native <= emulators.imported("PublicFunction")
