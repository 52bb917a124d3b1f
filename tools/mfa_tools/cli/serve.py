"""mfa serve, and the commands that connect SAM to it"""

import json
import secrets
import signal
import sys
import threading
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mfa_tools import files
from mfa_tools.cli import options
from mfa_tools.declared import applying, reading
from mfa_tools.local import sample_events, tls
from mfa_tools.local.isolation import forget_shell
from mfa_tools.local.server import Server
from mfa_tools.smoke.relying_party import RelyingParty
from mfa_tools.stack import deployment

if TYPE_CHECKING:
    from mfa_tools.local.seeding import Seeder
    from mfa_tools.local.stack import LocalStack

_STREAM_POLL_SECONDS = 0.25
_HTTPS_OFFSET = 443
_TRUSTED_SECRET = "local-trusted-secret"  # noqa: S105 - its name
_EXAMPLE_PORTS = {
    "flask": 8001,
    "express": 8002,
    "gateway": 8003,
    "django": 8004,
    "nextjs": 8005,
    "serverless": 8006,
}


@click.command()
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="The port, or 0 for a free one.",
)
@click.option(
    "--parameter",
    "pairs",
    multiple=True,
    metavar="NAME=VALUE",
    help="A stack parameter, such as ServiceName=Acme. Can be repeated.",
)
@click.option(
    "--trusted-secret-file",
    type=click.Path(path_type=Path),
    help="With TrustedSecretArn: the issuer's HS256 key. Without it, a random one is made.",
)
@click.option(
    "--apps",
    type=click.Path(path_type=Path),
    help="Register the apps of this file, as `mfa app apply` does.",
)
@click.option(
    "--data",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Keep the table and the key ring here, unencrypted. For development only.",
)
@click.option(
    "--mail",
    type=click.Path(path_type=Path, file_okay=False),
    metavar="DIR",
    help="Write each mail that the stack sends to this folder, as an .eml file.",
)
@click.option("--https", is_flag=True, help="Listen on a second port too, with TLS.")
@click.option(
    "--https-port",
    type=click.IntRange(0, 65535),
    help="The port for --https: by default 443 above --port.",
)
@options.info_file
def serve(
    port: int,
    pairs: tuple[str, ...],
    info_file: Path,
    trusted_secret_file: Path | None,
    apps: Path | None = None,
    data: Path | None = None,
    https: bool = False,
    https_port: int | None = None,
    mail: Path | None = None,
) -> None:
    """Run the whole stack on 127.0.0.1, without AWS or Docker."""
    parameters = _parameters(pairs, trusted_secret_file)
    if mail:
        parameters.setdefault("MailFrom", "mfa@example.com")
    declared = reading.read(apps) if apps else []
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    forget_shell()
    # moto is slow to import.
    from mfa_tools.local.data import DataFolder
    from mfa_tools.local.seeding import Seeder
    from mfa_tools.local.stack import LocalStack

    with ExitStack() as cleanup:
        folder = cleanup.enter_context(closing(DataFolder(data))) if data else None
        stack = cleanup.enter_context(LocalStack(port, parameters, data=folder))
        stack.cloud.mailbox.folder = mail
        seeder, stand_in = Seeder(stack, folder), cleanup.enter_context(closing(Server()))
        info = stack.description() | _seed(stack, seeder, stand_in)
        if parameters.get("TrustedSecretArn"):
            info["trustedSecret"] = _store_trusted_secret(stack, seeder, trusted_secret_file)
        if https or https_port is not None:
            usual = port + _HTTPS_OFFSET if 0 < port < 65536 - _HTTPS_OFFSET else 0
            chosen = usual if https_port is None else https_port
            ca_file = data / "ca.pem" if data else info_file.with_suffix(".ca.pem")
            info |= _serve_https(stack, seeder, chosen, ca_file)
            if not data:
                cleanup.callback(ca_file.unlink, missing_ok=True)
        if declared:
            info["declaredApps"] = _apply(info, declared)
        _run(stack, info, info_file, _welcome(info, info_file, data), stop)


def _parameters(pairs: tuple[str, ...], trusted_secret_file: Path | None) -> dict[str, str]:
    if any("=" not in pair for pair in pairs):
        raise click.UsageError("Give each --parameter as NAME=VALUE.")
    parameters = dict(pair.split("=", 1) for pair in pairs)
    if parameters.get("TrustedSecretArn"):  # whatever it names is in AWS, and out of reach
        parameters["TrustedSecretArn"] = _TRUSTED_SECRET
    elif trusted_secret_file:
        raise click.UsageError("--trusted-secret-file needs --parameter TrustedSecretArn=anything.")
    return parameters


def _run(
    stack: "LocalStack", info: dict[str, Any], info_file: Path, welcome: str, stop: threading.Event
) -> None:
    text = json.dumps(info, indent=2) + "\n"
    with files.private(info_file) as file:
        file.write(text)
    try:
        click.echo(welcome)
        # For the writes that come by no request, such as the `mfa` command's.
        while not stop.is_set():
            if not stack.audit_batch():
                stop.wait(_STREAM_POLL_SECONDS)
            sys.stdout.flush()
    finally:
        if info_file.is_file() and info_file.read_text("utf-8") == text:
            info_file.unlink()


def _store_trusted_secret(stack: "LocalStack", seeder: "Seeder", file: Path | None) -> str:
    secret: str = seeder.once("trusted secret", lambda: secrets.token_hex(32))
    if file:
        secret = file.read_text("utf-8-sig").strip()
    client = stack.cloud.client("secretsmanager")
    with suppress(client.exceptions.ResourceExistsException):
        client.create_secret(Name=_TRUSTED_SECRET)
    client.put_secret_value(SecretId=_TRUSTED_SECRET, SecretString=secret)
    return secret


def _serve_https(stack: "LocalStack", seeder: "Seeder", port: int, ca_file: Path) -> dict[str, str]:
    kept = seeder.once(
        "tls", lambda: asdict(tls.new_identity()), lambda kept: tls.Identity(**kept).is_fresh
    )
    identity = tls.Identity(**kept)
    url = stack.serve_https(port, identity)
    ca_file.write_text(identity.authority)
    return {"httpsUrl": url, "caFile": str(ca_file.resolve())}


def _apply(info: dict[str, Any], declared: list[reading.Declaration]) -> dict[str, Any]:
    """Returns the apps' credentials, by name. The local Secrets Manager is hard to read."""
    target = deployment.local(info, {})
    steps = applying.plan(target, declared)
    applying.carry_out(target, steps)
    click.echo(applying.report(steps))
    return {
        step.after.name: {
            "clientId": step.after.id,
            "clientSecret": step.secret,
            "redirectUris": step.after.redirect_uris,
        }
        for step in steps
    }


def _seed(stack: "LocalStack", seeder: "Seeder", stand_in: Server) -> dict[str, Any]:
    from mfa_tools.local import tryout

    # Browsers allow passkeys on the name localhost, and not on an address.
    issuer, own = (f"http://localhost:{port}" for port in (stack.port, stand_in.port))
    issuer = stack.service.settings.public_url or issuer
    app = seeder.app("Demo app", f"{own}/back", moves=True)
    party = RelyingParty(issuer, app["clientId"], app["clientSecret"], f"{own}/back")
    stand_in.start(tryout.application(party))
    apps = {
        name: seeder.app(f"{name.title()} example", f"http://localhost:{port}/mfa/callback")
        for name, port in _EXAMPLE_PORTS.items()
    }
    users = {"demo": seeder.user("demo"), "admin": seeder.user("admin", "admin")}
    return {"issuer": issuer, "tryUrl": f"{own}/", "apps": apps, **users}


def _welcome(info: dict[str, Any], info_file: Path, data: Path | None) -> str:
    lines = ["serverless-mfa is running.", "", f"  Try the prompt  {info['tryUrl']}"]
    if info["environment"]["SERVE_PAGE"] == "true":
        lines.append(f"  Account page    {info['issuer']}/")
    lines += [f"  Issuer          {info['issuer']}", f"  API             {info['url']}"]
    if "httpsUrl" in info:
        lines.append(f"  HTTPS           {info['httpsUrl']}, by trusting {info['caFile']}")
    lines.append("")
    for user in (info["demo"], info["admin"]):
        lines += [
            f"  {user['username']:5} password  {user['password']}",
            f"        API key   {user['apikey']['key']}:{user['apikey']['secret']}",
        ]
    if "trustedSecret" in info:
        lines += ["", f"Sign the trusted issuer's tokens with `trustedSecret` of {info_file}."]
    pair = "{key}:{secret}".format_map(info["demo"]["apikey"])
    return "\n".join(
        [
            *lines,
            "",
            "Begin to set up MFA for demo:",
            f"  curl -u {pair} {info['url']}/account/mfa/key -d '{{\"mfa\": true}}'",
            "",
            f"These credentials, and tokens, are in {info_file}.",
            f"All data is in memory and in {data}, with its keys. That is for development only."
            if data
            else "All data is in memory, and is gone when you stop with Ctrl-C. See --data.",
        ]
    )


@click.command(epilog="NAME is one of: " + ", ".join(sample_events.names()))
@click.argument("name")
@options.info_file
def event(name: str, info_file: Path) -> None:
    """Print a sample event for `sam local invoke`. It has credentials that work now."""
    click.echo(sample_events.for_local_stack(name, deployment.read_info(info_file)))


@click.command("env-vars")
@click.option(
    "--host",
    default="host.docker.internal",
    show_default=True,
    help="The name by which a container reaches this machine.",
)
@options.info_file
def env_vars(host: str, info_file: Path) -> None:
    """Print the --env-vars file for `sam local`."""
    info = deployment.read_info(info_file)
    endpoint = info["awsEndpoint"].replace("127.0.0.1", host)
    variables = info["environment"] | {"AWS_ENDPOINT_URL": endpoint}
    click.echo(json.dumps({"Parameters": variables}, indent=2))
