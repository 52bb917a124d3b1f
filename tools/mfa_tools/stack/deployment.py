"""The stack that a command works on: a deployed one, or the one that `mfa serve` runs."""

import json
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import boto3
from botocore.config import Config
from botocore.exceptions import ClientError

from mfa_core.adapters.aws import Aws, error_code
from mfa_core.rules.sessions.callers import Actor
from mfa_core.settings import Settings
from mfa_core.usecases.accounts.operators import Operator
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.prompt.registry import Registry
from mfa_core.usecases.service import Service
from mfa_tools.local.isolation import PATIENT, LocalAws
from mfa_tools.problem import Problem
from mfa_tools.progress import counted
from mfa_tools.stack.census import Census
from mfa_tools.stack.template import Template


@dataclass(frozen=True)
class Deployment:
    url: str
    aws: Aws
    service: Service
    actor: Actor
    parameters: Mapping[str, str] = field(default_factory=dict)
    https_url: str = ""  # of a local stack that has one
    outputs: Mapping[str, str] = field(default_factory=dict)  # of a deployed stack

    @property
    def operator(self) -> Operator:
        return Operator(self.service, self.actor)

    @property
    def issuer(self) -> str:
        """What apps discover. Browsers allow passkeys on the name localhost, not on an address."""
        return self.url.replace("//127.0.0.1:", "//localhost:")

    @property
    def api_host(self) -> str | None:
        """What Duo's clients put after https://."""
        url = self.url if self.url.startswith("https:") else self.https_url
        return urlsplit(url).netloc or None

    @property
    def registry(self) -> Registry:
        provider = Provider(self.service, self.aws)
        return Registry(provider, self.actor, lambda: counted(Census(self.service).everyone()))


def session(region: str | None = None, profile: str | None = None) -> Any:
    """boto3 alone ignores AWS_REGION, which the AWS CLI and the other SDKs put first."""
    region = region or os.environ.get("AWS_REGION") or None
    return boto3.Session(region_name=region, profile_name=profile)


def deployed(stack: str, overrides: Mapping[str, str], chosen: Any = None) -> Deployment:
    """`overrides` replace environment variables. `chosen` replaces the shell's AWS session."""
    aws = Aws(chosen or session(), PATIENT)
    try:
        (found,) = aws.client("cloudformation").describe_stacks(StackName=stack)["Stacks"]
    except ClientError as error:
        if error_code(error) == "ValidationError":
            region = aws.client("cloudformation").meta.region_name
            raise Problem(f"There is no stack {stack!r} in {region}.") from None
        raise
    outputs = {each["OutputKey"]: each["OutputValue"] for each in found.get("Outputs", ())}
    if not {"ApiUrl", "TableName", "KeyRingArn", "TokenIssuer"} <= outputs.keys():
        raise Problem(f"The stack {stack!r} is not a finished deployment of serverless-mfa.")
    values = {each["ParameterKey"]: each["ParameterValue"] for each in found.get("Parameters", ())}
    values |= {"Table": outputs["TableName"], "KeyRing": outputs["KeyRingArn"]}
    environment = Template({}, values).environment
    settings = Settings.read({**environment, "TOKEN_ISSUER": outputs["TokenIssuer"], **overrides})
    identity = aws.client("sts").get_caller_identity()
    region = aws.client("cloudformation").meta.region_name
    sys.stderr.write(f"Stack {stack} in account {identity['Account']}, region {region}.\n")
    actor = Actor.command_line(identity["Arn"])
    return Deployment(outputs["ApiUrl"], aws, Service(settings, aws), actor, values, "", outputs)


def local(info: Mapping[str, Any], overrides: Mapping[str, str]) -> Deployment:
    config = PATIENT.merge(Config(retries={"total_max_attempts": 2}))
    aws = LocalAws(info["awsEndpoint"], config, info.get("redirects", {}))
    service = Service(Settings.read({**info["environment"], **overrides}), aws)
    actor = Actor.command_line("local")
    url, parameters = service.settings.public_url or info["url"], info.get("parameters", {})
    return Deployment(url, aws, service, actor, parameters, info.get("httpsUrl", ""))


def read_info(path: Path) -> dict[str, Any]:
    try:
        info: dict[str, Any] = json.loads(path.read_text("utf-8"))
        hosts = {urlsplit(info[name]).hostname for name in ("url", "awsEndpoint")}
        hosts |= {urlsplit(url).hostname for url in info.get("redirects", {}).values()}
        complete = {"environment", "demo"} <= info.keys()
    except FileNotFoundError:
        raise Problem(f"There is no {path}. Start `mfa serve`, or give --info-file.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        hosts, complete = set(), False
    if not complete or hosts != {"127.0.0.1"}:
        raise Problem(f"{path} is not an info file that `mfa serve` wrote.")
    return info
