"""A network namespace with nothing but loopback.

DynamoDB Local cannot be bound to loopback, and a slip in the bridges would send MiniStack's
functions to the real AWS. So neither ever runs outside one.
"""

import fcntl
import os
import shutil
import socket
import struct
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from mfa_tools.problem import Problem

# Its own mounts too, for a hosts file. As its own process space, it leaves nothing running.
_OWN = ["--net", "--mount", "--pid", "--fork", "--kill-child"]
_UP = ["sh", "-c", 'PATH="$PATH:/usr/sbin:/sbin" && ip link set lo up && exec "$@"', "-"]
_ENTER = ["unshare", "--map-root-user", *_OWN, *_UP]
_GET_FLAGS = 0x8913  # SIOCGIFFLAGS


def obstacle() -> str | None:
    """Why none can be made here."""
    if not shutil.which("unshare"):
        return "there is no `unshare`, which Linux has"
    done = subprocess.run([*_ENTER, "true"], capture_output=True, text=True, check=False)  # noqa: S603
    return done.stderr.strip() or "`unshare` failed" if done.returncode else None


def run(command: Sequence[str]) -> int:
    return subprocess.run([*_ENTER, *command], check=False).returncode  # noqa: S603


def run_as_root(command: Sequence[str]) -> int | None:
    """For podman, whose bridge a mapped root cannot make. None if sudo would ask for a password."""
    sudo = ["sudo", "--non-interactive", "--preserve-env"] if os.getuid() else []
    if sudo and (not shutil.which("sudo") or subprocess.call([*sudo, "true"])):  # noqa: S603
        return None
    path = ["env", f"PATH={os.environ['PATH']}", "PYTHONDONTWRITEBYTECODE=1"]
    return subprocess.call([*sudo, *path, "unshare", *_OWN, "--mount-proc", *_UP, *command])  # noqa: S603


def require_inside() -> None:
    if [name for _, name in socket.if_nameindex() if not _is_down(name)] != ["lo"]:
        raise Problem("This runs only in a namespace with nothing but loopback: `make rehearse`.")


@contextmanager
def serving(
    command: Sequence[str | Path], port: int, log: Path, environment: Mapping[str, str]
) -> Iterator[str]:
    """Gives the server's address once it listens."""
    require_inside()
    with log.open("w") as output:
        process = subprocess.Popen(  # noqa: S603 - fixed commands
            command, cwd=log.parent, env=environment, stdout=output, stderr=subprocess.STDOUT
        )
    try:
        while not _listens(port):
            if process.poll() is not None:
                raise Problem(f"{command[0]} ended:\n{log.read_text()}")
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _is_down(interface: str) -> bool:
    """Some kernels give each namespace idle tunnel devices."""
    with socket.socket() as probe:
        reply = fcntl.ioctl(probe, _GET_FLAGS, struct.pack("16s24x", interface.encode()))
    return not struct.unpack_from("16xH", reply)[0] & 1
