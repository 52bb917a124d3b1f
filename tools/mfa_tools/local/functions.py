"""The real handlers, loaded into this process as Lambda would load them."""

import runpy
import uuid
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from mfa_tools.local.isolation import isolated
from mfa_tools.stack.template import Function

Invoke = Callable[[dict[str, Any]], Any]


def load_handler(function: Function, endpoint: str) -> Any:
    """A new instance of the function, with caches and clients of its own."""
    module, _, name = function.handler.partition(".")
    with isolated(endpoint, function.environment):
        return runpy.run_path(str(function.folder / f"{module}.py"))[name]


def in_process(function: Function, endpoint: str) -> Invoke:
    handler = load_handler(function, endpoint)

    def invoke(event: dict[str, Any]) -> Any:
        context = SimpleNamespace(function_name=function.name, aws_request_id=str(uuid.uuid4()))
        return handler(event, context)

    return invoke
