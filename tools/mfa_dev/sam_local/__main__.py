"""Build, find or start the local stack, connect the two, and run `sam local`."""

import json
import os
import platform
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import click

from mfa_core.errors import MfaError
from mfa_dev.sam_local import engine, relay
from mfa_tools import project
from mfa_tools.cli import options
from mfa_tools.deploy import artifact
from mfa_tools.local import isolation, sample_events
from mfa_tools.problem import Problem
from mfa_tools.stack import deployment, template

_ARCHITECTURE = "arm64" if platform.machine() in ("arm64", "aarch64") else "x86_64"
_DATA = project.ROOT / ".aws-sam/local-data"


@click.command()
@click.argument("command", type=click.Choice(["invoke", "start-api"]))
@click.argument("arguments", nargs=-1)
@click.option("--event", default="", help="For invoke: a file of events/.")
@click.option("--built", type=click.Path(path_type=Path), help="A build folder; skips the build.")
@options.info_file
def run(
    command: str, arguments: tuple[str, ...], event: str, built: Path | None, info_file: Path
) -> None:
    if command == "invoke" and Path(event).stem not in sample_events.names():
        raise Problem(f"Give EVENT as one of: {', '.join(sample_events.names())}.")
    for each in (signal.SIGTERM, signal.SIGINT):  # a shell's background job ignores the second
        signal.signal(each, signal.default_int_handler)
    with ExitStack() as cleanup:
        variables, is_virtual = cleanup.enter_context(engine.running())
        folder = _own_build(Path(cleanup.enter_context(tempfile.TemporaryDirectory())), built)
        info = cleanup.enter_context(_local_stack(info_file))
        endpoint = info["awsEndpoint"]
        if is_virtual:
            endpoint = endpoint.replace("127.0.0.1", "host.docker.internal")
        else:
            cleanup.enter_context(_relayed(folder, urlsplit(endpoint).port))
        environment = {"Parameters": info["environment"] | {"AWS_ENDPOINT_URL": endpoint}}
        (folder / "env.json").write_text(json.dumps(environment))
        own = [f"--template={folder / 'template.yaml'}", f"--env-vars={folder / 'env.json'}"]
        own.append(f"--parameter-overrides=Architecture={_ARCHITECTURE}")
        if command == "invoke":
            own += _event_and_function(folder, sample_events.for_local_stack(event, info))
        else:
            click.echo(f"The credentials for demo and admin are in {info_file}.", err=True)
        sys.exit(_sam([command, *own, *arguments], variables, folder))


def _own_build(scratch: Path, built: Path | None) -> Path:
    """One that `make deploy` never sees, since the relay is added to it."""
    if built:
        return Path(shutil.copytree(built, scratch / "build"))
    click.echo(f"Building for {_ARCHITECTURE}.", err=True)
    return artifact.build(_ARCHITECTURE, scratch).folder


@contextmanager
def _local_stack(info_file: Path) -> Iterator[dict[str, Any]]:
    """The running one, or else a new one. That keeps its data, since events build on others."""
    if info_file.exists() and _answers((info := deployment.read_info(info_file))["awsEndpoint"]):
        yield info
        return
    click.echo(f"Starting a local stack, with its data in {_DATA}.", err=True)
    mfa = Path(sys.executable).with_name("mfa")
    command = [str(mfa), "serve", "--port=0", f"--data={_DATA}", f"--info-file={info_file}"]
    shell = os.environ | {"POWERTOOLS_LOG_LEVEL": "CRITICAL", "POWERTOOLS_METRICS_DISABLED": "true"}
    with subprocess.Popen(command, env=shell, stdout=subprocess.PIPE) as server:  # noqa: S603
        try:
            if not (server.stdout and server.stdout.readline()):
                raise Problem("The local stack did not start.")
            yield deployment.read_info(info_file)
        finally:
            server.terminate()


def _answers(url: str) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0


@contextmanager
def _relayed(folder: Path, port: int) -> Iterator[None]:
    source = template.load(folder / "template.yaml")
    source["Globals"]["Function"]["Handler"] = f"{relay.MODULE}.handler"
    (folder / "template.yaml").write_text(json.dumps(source))
    with ExitStack() as cleanup:
        for function in template.Template({}, {}).functions():
            shutil.copy(relay.__file__, folder / function.name / f"{relay.MODULE}.py")
            listener = cleanup.enter_context(socket.socket(socket.AF_UNIX))
            with chdir(folder / function.name):  # a socket's whole path may be too long
                listener.bind(relay.SOCKET)
            listener.listen()
            relay.forward(listener, socket.AF_INET, ("127.0.0.1", port))
        yield


def _event_and_function(folder: Path, event: str) -> list[str]:
    (folder / "event.json").write_text(event)
    route, functions = json.loads(event).get("routeKey"), template.Template({}, {}).functions()
    function = next(each for each in functions if (route in each.routes if route else each.stream))
    return [f"--event={folder / 'event.json'}", function.name]


def _sam(arguments: list[str], variables: dict[str, str], folder: Path) -> int:
    """SAM hands its own credentials to the containers, so it gets none of the shell's."""
    shell = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
    fake = {k: v for k, v in isolation.variables(isolation.NOWHERE).items() if k.startswith("AWS_")}
    shell |= fake | variables | {"SAM_CLI_TELEMETRY": "0"}
    command = [str(artifact.SAM_HOME / "bin/sam"), "local", *arguments]
    with subprocess.Popen(command, env=shell, cwd=folder, start_new_session=True) as sam:  # noqa: S603
        try:
            return sam.wait()
        except KeyboardInterrupt:
            sam.send_signal(signal.SIGINT)  # it removes its containers
            sam.wait()
            return 0


if __name__ == "__main__":
    try:
        run()
    except (Problem, MfaError) as problem:
        sys.exit(str(problem))
