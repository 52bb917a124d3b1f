"""Keeping boto3 on the local stack, whatever credentials and settings the shell holds."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import boto3
from botocore.config import Config

from mfa_core.adapters.aws import Aws

REGION = "us-east-1"
NOWHERE = "http://127.0.0.1:9"
# For commands: an operator's machine may be far from the region, and no gateway is waiting.
PATIENT = Config(
    connect_timeout=10,
    read_timeout=60,
    max_pool_connections=16,
    retries={"mode": "standard", "total_max_attempts": 5},
)


def variables(endpoint: str) -> dict[str, str]:
    return {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "local",
        "AWS_SECRET_ACCESS_KEY": "local",
        "AWS_DEFAULT_REGION": REGION,
        "AWS_REGION": REGION,
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "AWS_EC2_METADATA_DISABLED": "true",
        "NO_PROXY": "*",
        "no_proxy": "*",
    }


def forget_shell(endpoint: str = NOWHERE, extra: Mapping[str, str] | None = None) -> None:
    """Point this whole process at the local stack, since moto makes boto3 sessions at any time."""
    for name in [name for name in os.environ if name.startswith(("AWS_", "BOTO_"))]:
        del os.environ[name]
    os.environ.update({**(extra or {}), **variables(endpoint)})


@contextmanager
def isolated(endpoint: str, extra: Mapping[str, str] | None = None) -> Iterator[None]:
    """Within this, new boto3 clients reach only `endpoint`, and they stay so afterwards."""
    before = dict(os.environ)
    forget_shell(endpoint, extra)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


class LocalAws(Aws):
    """Makes every client for the local stack, however late it is asked for."""

    def __init__(
        self, endpoint: str, config: Any = PATIENT, extra: Mapping[str, str] | None = None
    ) -> None:
        self._endpoint, self._extra = endpoint, extra
        with isolated(endpoint):
            super().__init__(boto3.Session(), config)

    def client(self, service: str) -> Any:
        if service in self._clients:
            return self._clients[service]
        with isolated(self._endpoint, self._extra):
            return super().client(service)
