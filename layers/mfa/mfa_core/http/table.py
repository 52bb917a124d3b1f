"""The route table: which function serves the routes of which modules.

The modules are imported inside these functions, so that an instance loads only its own routes, and
its rare ones only when a request needs them. That saves a function up to 24 ms, and
opening a prompt 10 ms more.
"""

# ruff: noqa: PLC0415

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mfa_core.http.api import Api
from mfa_core.http.route import Route


def _public() -> list[Route]:
    from mfa_core.http.account import signin
    from mfa_core.http.pages import routes as pages

    return [*signin.routes, *pages.routes]


def _own_account(suffix: str) -> list[Route]:
    from mfa_core.http.account import authenticators, browsers, credentials, mfa

    routes = [*mfa.routes, *authenticators.routes, *browsers.routes, *credentials.routes]
    return [each for each in routes if each.path.endswith(suffix)]


def _operators(suffix: str) -> list[Route]:
    from mfa_core.http.admin import accounts, directory, overview

    routes = [*accounts.routes, *directory.routes, *overview.routes]
    return [each for each in routes if each.path.endswith(suffix)]


def _opening_a_prompt() -> list[Route]:
    from mfa_core.http.prompt import page, protocol

    return [*protocol.routes, *protocol.json_routes, *page.routes]


def _rest_of_the_prompt() -> list[Route]:
    from mfa_core.http.prompt import app_users, duo, steps

    duos = [*duo.health_routes, *duo.page_routes, *duo.token_routes]
    return [*app_users.routes, *steps.routes, *duos]


class _Function(NamedTuple):
    at_start: Callable[[], list[Route]]
    on_demand: Callable[[], list[Route]] = list


# By their names in template.yaml.
FUNCTIONS = {
    "JwtFunction": _Function(partial(_own_account, "/jwt"), partial(_operators, "/jwt")),
    "KeyFunction": _Function(partial(_own_account, "/key"), partial(_operators, "/key")),
    "PublicFunction": _Function(_public),
    "PromptFunction": _Function(_opening_a_prompt, _rest_of_the_prompt),
}


def routes(*functions: str) -> list[Route]:
    """All routes of these functions, or of every function if none is named."""
    return [
        route for name in functions or FUNCTIONS for load in FUNCTIONS[name] for route in load()
    ]


def handler(function: str, folder: Path | None = None) -> Api:
    """The Lambda handler of `function`. `folder` is the function's own, if it serves files."""
    # The public function gets the requests that match no route, and so must know all of them.
    api = Api(_every_route if function == "PublicFunction" else list, folder)
    api.serve(FUNCTIONS[function].at_start())
    api.serve_on_demand(FUNCTIONS[function].on_demand)
    return api


def _every_route() -> list[tuple[str, str]]:
    return [(route.method, route.path) for route in routes()]
