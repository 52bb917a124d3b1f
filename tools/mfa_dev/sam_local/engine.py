"""Finding a container engine for SAM: Docker's, or podman behind Docker's API."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mfa_tools.deploy.artifact import SAM_HOME
from mfa_tools.problem import Problem

# By SAM's own library, so that DOCKER_HOST and Docker's contexts count as they do for SAM.
_ASK = "import docker; print(docker.from_env(timeout=10).info()['OperatingSystem'])"
_START_SECONDS = 30


@contextmanager
def running() -> Iterator[tuple[dict[str, str], bool]]:
    """Gives the variables that lead SAM to an engine, and whether that runs in a virtual machine.

    There, as under Docker Desktop, containers reach this machine's loopback by a name.
    """
    for variables in ({}, _of_docker_context()):
        if system := _system_of(variables):
            yield variables, sys.platform != "linux" or "Docker Desktop" in system
            return
    if not (sys.platform == "linux" and shutil.which("podman")):
        raise Problem(
            "This needs Docker or podman, and neither is running. `make run` needs neither."
        )
    with _podman() as variables:
        yield variables, False


def _system_of(variables: dict[str, str]) -> str:
    return _output([str(SAM_HOME / "bin/python"), "-c", _ASK], variables)


def _of_docker_context() -> dict[str, str]:
    question = ["docker", "context", "inspect", "--format", "{{.Endpoints.docker.Host}}"]
    host = _output(question, {}) if shutil.which("docker") else ""
    return {"DOCKER_HOST": host} if host else {}


def _output(command: list[str], variables: dict[str, str]) -> str:
    shell = os.environ | variables
    done = subprocess.run(command, env=shell, capture_output=True, text=True, check=False)  # noqa: S603
    return "" if done.returncode else done.stdout.strip()


@contextmanager
def _podman() -> Iterator[dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        path, give_up_at = Path(folder) / "podman.sock", time.monotonic() + _START_SECONDS
        command = ["podman", "system", "service", "--time", "0", f"unix://{path}"]
        # In a session of its own, so that it outlives a Ctrl-C and SAM can remove its containers.
        service = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)  # noqa: S603
        with service:
            try:
                while not path.exists():
                    if service.poll() is not None or time.monotonic() > give_up_at:
                        raise Problem(
                            "This needs Docker or podman. podman does not start: try `podman info`."
                        )
                    time.sleep(0.1)
                yield {"DOCKER_HOST": f"unix://{path}"}
            finally:
                service.terminate()
