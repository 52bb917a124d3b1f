"""All that is bridged between our template and MiniStack, and why. Nothing else is changed.

The one exception is a nested stack, in which it runs no transform: see test_packaged.py.
"""

import json
import socket
import subprocess
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from mfa_dev.rehearsal import namespace
from mfa_dev.rehearsal.stand_ins import MINISTACK_PORT
from mfa_tools import project
from mfa_tools.local import tls
from mfa_tools.stack import template

DOMAIN = "mfa.rehearsal.localhost"
_GATEWAY = "execute-api.localhost"
_REAL_GATEWAY = "execute-api.${AWS::Region}.${AWS::URLSuffix}"


def bridge_template(built: Path) -> Path:
    source = template.load(built)
    resources = source["Resources"]
    # 1. It refuses alarms with metric math.
    for name in [name for name, each in resources.items() if "Metrics" in each["Properties"]]:
        del resources[name]
    # 2. Our empty endpoint would hide its own, and the functions would look for the real AWS.
    variables = source["Globals"]["Function"]["Environment"]["Variables"]
    variables["AWS_ENDPOINT_URL"] = f"http://127.0.0.1:{MINISTACK_PORT}"
    # 3. Its `Ref` of a secret is the name, where AWS's is the ARN that a policy needs.
    arn = "arn:aws:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:${KeyRing}-*"
    text = json.dumps(source).replace(
        '"Resource": {"Ref": "KeyRing"}', json.dumps({"Resource": {"Fn::Sub": arn}})[1:-1]
    )
    # 4. `ApiUrl` would name a host of the real AWS.
    text = text.replace(_REAL_GATEWAY, _GATEWAY)
    bridged = built.with_name("bridged.json")
    bridged.write_text(text)
    return bridged


def make_routes(session: Any, stack: str) -> None:
    """5. It makes no routes from an OpenAPI body. These follow the body that SAM made."""
    formation, gateway = session.client("cloudformation"), session.client("apigatewayv2")
    listed = formation.describe_stack_resources(StackName=stack)["StackResources"]
    ids = {each["LogicalResourceId"]: each["PhysicalResourceId"] for each in listed}
    body = formation.get_template(StackName=stack, TemplateStage="Processed")["TemplateBody"]
    api = {"ApiId": ids["Api"]}
    for route in gateway.get_routes(**api, MaxResults="1000")["Items"]:
        gateway.delete_route(**api, RouteId=route["RouteId"])
    for path, methods in body["Resources"]["Api"]["Properties"]["Body"]["paths"].items():
        methods.pop("parameters", None)
        for method, operation in methods.items():
            integration = operation["x-amazon-apigateway-integration"]
            name = json.dumps(integration["uri"]).split(".Arn")[0].rpartition("${")[2]
            function = session.client("lambda").get_function_configuration(FunctionName=ids[name])
            made = gateway.create_integration(
                **api,
                IntegrationType="AWS_PROXY",
                IntegrationUri=function["FunctionArn"],
                PayloadFormatVersion=integration["payloadFormatVersion"],
            )
            key = "$default" if path == "$default" else f"{method.upper()} {path}"
            gateway.create_route(
                **api, RouteKey=key, Target=f"integrations/{made['IntegrationId']}"
            )
    add_host(f"{ids['Api']}.{_GATEWAY}")


def add_host(name: str) -> None:
    namespace.require_inside()
    with Path("/etc/hosts").open("a") as hosts:  # the namespace's own: see `serve_https`
        hosts.write(f"127.0.0.1 {name}\n")


def bridge_example(folder: Path) -> Path:
    """The serverless example gets the same host name, and trusts `serve_https`'s certificate."""
    source = template.load(project.ROOT / "examples/serverless/template.yaml")
    function = source["Resources"]["Function"]["Properties"]
    function["CodeUri"] = str(folder / "example/function")
    function["Environment"]["Variables"]["REQUESTS_CA_BUNDLE"] = str(folder / "ca.pem")
    bridged = folder / "example/bridged.json"
    bridged.write_text(json.dumps(source).replace(_REAL_GATEWAY, _GATEWAY))
    return bridged


@contextmanager
def serve_https(folder: Path) -> Iterator[Path]:
    """6. It has no TLS and no DNS, and the prompt's issuer and cookies need both.

    Port 443 leads to it, under names in a hosts file. Yields the certificate to trust.
    """
    namespace.require_inside()
    (folder / "hosts").write_text(f"127.0.0.1 localhost {DOMAIN} {socket.gethostname()}\n")
    subprocess.run(["mount", "--bind", folder / "hosts", "/etc/hosts"], check=True)  # noqa: S603, S607
    identity = tls.new_identity([DOMAIN, f"*.{_GATEWAY}"])
    (folder / "ca.pem").write_text(identity.authority)
    with closing(tls.Terminator(443, MINISTACK_PORT, identity)):
        yield folder / "ca.pem"
