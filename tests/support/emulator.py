"""A built function inside AWS's Lambda emulator, on loopback."""

import json
import os
import signal
import socket
import subprocess
from contextlib import ExitStack

import urllib3

import build_layer
from mfa_tools.deploy.artifact import SAM_HOME
from tests.support.processes import await_port


class Emulators(ExitStack):
    """`load` takes the place of the local stack's in-process loader."""

    def __init__(self, artifact, runtime_client, logs, python=None):
        super().__init__()
        self._python = python or [build_layer.runtime_python()]
        self._artifact, self._runtime_client, self.logs = artifact, runtime_client, logs
        self._http = urllib3.PoolManager(retries=False, timeout=180)

    def load(self, function, endpoint):
        (emulator,) = SAM_HOME.glob("lib/*/site-packages/samcli/local/rapid/aws-lambda-rie-x86_64")
        emulator.chmod(0o755)
        front, back = _free_ports()
        # Without both addresses it listens on every interface.
        addresses = [
            *("--runtime-interface-emulator-address", f"127.0.0.1:{front}"),
            *("--runtime-api-address", f"127.0.0.1:{back}"),
        ]
        python = [*self._python, "-S", "-X", "importtime"]
        log = self.enter_context((self.logs / function.name).open("w"))
        process = subprocess.Popen(
            [emulator, *addresses, *python, "-m", "awslambdaric", function.handler],
            cwd=self._artifact.folder / function.name,
            env=self._artifact.environment(function, endpoint, self._runtime_client),
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        self.callback(_stop, process)
        await_port(front, process)
        url = f"http://127.0.0.1:{front}/2015-03-31/functions/function/invocations"

        def invoke(event):
            answer = json.loads(self._http.request("POST", url, json=event).data)
            assert "errorType" not in answer, answer  # the emulator says 200 even then
            return answer

        return invoke

    def imported(self, function):
        """The top-level packages that the function has loaded so far."""
        lines = (self.logs / function).read_text().splitlines()
        modules = (line.split("|")[-1] for line in lines if line.startswith("import time:"))
        return {module.strip().partition(".")[0] for module in modules}


def _free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def _stop(process):
    process.terminate()  # it ends the runtime, which has a process group of its own
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        raise
