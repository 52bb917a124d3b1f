"""podman with a store of its own, and an image for `sam local`. The image is ours, and not AWS's.

It holds this machine's Python 3.13, AWS's runtime client, and the few programs that SAM's own image
build runs. So it needs no registry.
"""

import json
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

from mfa_dev.rehearsal import namespace
from mfa_tools import project
from mfa_tools.problem import Problem

IMAGE = "localhost/serverless-mfa-rehearsal"
_BOOTSTRAP = """#!/bin/sh
export PYTHONHOME={home} PYTHONPATH=/var/task:/opt/python:/var/runtime
cd /var/task && exec {python} -S -m awslambdaric "$_HANDLER"
"""


def gather(root: Path, architecture: str) -> None:
    """Put the image's files under `root`. This needs the package index."""
    sys.path.insert(0, str(project.ROOT / "layers/mfa"))
    import build_layer

    python = Path(build_layer.runtime_python()).resolve()
    home, runtime = python.parents[1], root / "var/runtime"
    build_layer.install(architecture, project.ROOT / "requirements/runtime-client.txt", runtime)
    library = home / f"lib/python{build_layer.RUNTIME}"
    unneeded = shutil.ignore_patterns("test", "site-packages", "config-*", "idlelib", "*.opt-?.pyc")
    shutil.copytree(library, root / library.relative_to("/"), ignore=unneeded)
    programs = {Path("/bin") / name: shutil.which(name) for name in ("sh", "mv", "chmod")}
    binaries = [python, *programs.values(), *root.rglob("*.so")]
    said = subprocess.run(["ldd", *map(str, binaries)], capture_output=True, text=True, check=False)  # noqa: S603, S607
    shared = [Path(each) for each in re.findall(r"(/\S+) \(0x", said.stdout)]
    for place, source in {**programs, **{each: each for each in (python, *shared)}}.items():
        (root / place.relative_to("/")).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(str(source), root / place.relative_to("/"))
    (runtime / "bootstrap").write_text(_BOOTSTRAP.format(home=home, python=python))
    (runtime / "bootstrap").chmod(0o755)
    for name in ("tmp", "opt", "var/task", "etc"):
        (root / name).mkdir(parents=True, exist_ok=True)


def podman(folder: Path, root: Path) -> dict[str, str]:
    """Import the image. Returns the variables under which `podman` uses this store and no other."""
    namespace.require_inside()
    if not shutil.which("podman"):
        raise Problem("The rehearsal needs podman, runc, netavark and iptables.")
    # Its defaults may be above what this process is allowed.
    limits = {"nofile": resource.RLIMIT_NOFILE, "nproc": resource.RLIMIT_NPROC}
    most = {name: resource.getrlimit(kind)[1] for name, kind in limits.items()}
    ulimits = json.dumps([f"{name}={count}:{count}" for name, count in most.items()])
    (folder / "containers.conf").write_text(
        f"[containers]\ndefault_ulimits = {ulimits}\n"
        f'[engine]\nruntime = "runc"\ncgroup_manager = "cgroupfs"\nevents_logger = "file"\n'
        f'tmp_dir = "{folder / "tmp"}"\nlock_type = "file"\n'
        f'[network]\nnetwork_backend = "netavark"\nnetwork_config_dir = "{folder / "networks"}"\n'
    )
    (folder / "storage.conf").write_text(
        f'[storage]\ndriver = "vfs"\n'
        f'graphroot = "{folder / "store"}"\nrunroot = "{folder / "run"}"\n'
    )
    variables = {
        "CONTAINERS_CONF": str(folder / "containers.conf"),
        "CONTAINERS_STORAGE_CONF": str(folder / "storage.conf"),
    }
    archive = shutil.make_archive(str(folder / "image"), "tar", root)
    command = [
        "env",
        *map("=".join, variables.items()),
        "podman",
        "import",
        "--change=ENV PATH=/bin",
    ]
    subprocess.run([*command, archive, IMAGE], check=True, capture_output=True)  # noqa: S603
    return variables
