"""Writes the OpenAPI file (`make openapi`) from the routes' declarations."""

import json
import re
from importlib.metadata import version
from typing import Any

from mfa_core.http import public, shapes
from mfa_core.http.account import ROUTES
from mfa_core.http.prompt import app_users, duo, oauth, page, protocol, steps
from mfa_core.http.routing import Route
from mfa_core.http.shapes import SCHEMAS, Schema, ref

_PUBLIC = [route for route in public.routes if route.method != "HEAD"]
# The declarations as tables, by the name of the endpoint's function.
SHAPES = {r.endpoint.__name__: (r.takes, r.gives) for r in (*ROUTES, *_PUBLIC)}
QUERIES = {r.endpoint.__name__: r.query for r in ROUTES if r.query}
PUBLIC = [(r.method, r.path, r.endpoint.__name__, r.endpoint.__doc__) for r in _PUBLIC]
ERRORS = {
    400: "The request is malformed, or does not fit the account's state.",
    401: "The credential, password or code is not accepted.",
    403: "The caller is not allowed, or a second factor is needed or wrong.",
    404: "There is no such thing.",
    405: "The path takes other methods.",
    409: "The username or email address is taken.",
    413: "The body is over 64 KiB.",
    429: "Too many wrong attempts. Retry-After says how long to wait.",
    500: "A fault of ours.",
    503: "AWS or the trusted issuer failed. Try again after Retry-After.",
}


def __getattr__(name: str) -> Any:
    """The shapes can be imported from here too."""
    return getattr(shapes, name)


def _json(schema: Schema, media_type: str = "application/json") -> Schema:
    return {"content": {media_type: {"schema": schema}}}


def _security(route: Route) -> list[Schema]:
    schemes: dict[str, list[Schema]] = {
        "account": [{route.path.rpartition("/")[2]: []}],
        "client": [{"app": []}, {}],
        "app secret": [{"app": []}],
        "access token": [{"access": []}],
    }
    # OpenAPI cannot describe the prompt's cookie, whose name differs from prompt to prompt.
    return schemes.get(route.who.credential, [])


def _access(route: Route) -> Schema:
    who = route.who
    details: dict[str, Schema] = {
        "account": {"level": who.level, "mfa": who.mfa},
        "prompt cookie": {"action": who.in_prompt},
    }
    return {"credential": who.credential, **details.get(who.credential, {})}


def _operation(route: Route) -> Schema:
    name, body, (status, answer) = route.endpoint.__name__, route.takes, route.gives
    success = {"description": "Success."} | (_json(answer) if answer else {})
    errors = [code for code in ERRORS if code != 409 or name in ("create_account", "edit_account")]
    operation: Schema = {
        "operationId": f"{name}_head" if route.method == "HEAD" else name,
        "summary": (route.endpoint.__doc__ or "").partition("\n")[0],
        "security": _security(route),
        "x-access": _access(route),
        "parameters": [
            *(
                {"name": n, "in": "path", "required": True, "schema": shapes.TEXT}
                for n in re.findall(r"\{(\w+)\}", route.path)
            ),
            *({"name": n, "in": "query", "schema": s} for n, s in route.query.items()),
        ],
        "responses": {str(status): success}
        | {str(code): {"$ref": f"#/components/responses/{code}"} for code in errors},
    }
    if body:
        operation["requestBody"] = {
            "required": bool(body["required"]) or "anyOf" in body,
            **_json(body),
        }
    return operation


def _private(route: Route) -> Schema:
    auth = route.path.rpartition("/")[2]
    prefix = "whoami" if route.path.startswith("/whoami") else route.endpoint.__name__
    return _operation(route) | {
        "operationId": f"{prefix}_{auth}",
        "description": f"Needs access level {route.level}.",
    }


def _oauth(route: Route) -> Schema:
    operation = _operation(route)
    refusal = shapes.exactly({"error": shapes.TEXT, "error_description": shapes.TEXT})
    for code in (400, 401, 413, 500, 503):
        operation["responses"][str(code)] = {"description": ERRORS[code], **_json(refusal)}
    if route.takes:
        operation["requestBody"] |= _json(route.takes, oauth.FORM)
    return operation


def _health(route: Route) -> Schema:
    operation = _oauth(route)
    failure = shapes.fields(dict.fromkeys(("stat", "message", "message_detail"), shapes.TEXT))
    for code in (400, 401, 413, 500, 503):
        operation["responses"][str(code)] |= _json(failure)
    return operation


def _page(route: Route) -> Schema:
    notices = {
        str(code): {"description": "A page that says so."} for code in (400, 404, 413, 500, 503)
    }
    operation = _operation(route)
    operation["responses"] |= notices | {"303": {"description": "Back to the app."}}
    if route.takes:
        operation["requestBody"] |= _json(route.takes, oauth.FORM)
    return operation


def _step(route: Route) -> Schema:
    return _operation(route) | {"description": "Only for the prompt's own page, with its cookie."}


def document(*, strict: bool = False) -> Schema:
    """Published, it leaves room for later fields. `strict` is for tests, and allows no other."""
    described = _document()
    return described if strict else _opened(described)


def _opened(node: Any) -> Any:
    if isinstance(node, dict):
        return {k: _opened(v) for k, v in node.items() if (k, v) != ("additionalProperties", False)}
    return [_opened(each) for each in node] if isinstance(node, list) else node


def _document() -> Schema:
    paths: dict[str, Schema] = {}
    for routes, describe in (
        (public.routes, _operation),
        (ROUTES, _private),
        (protocol.routes, _oauth),
        (duo.health_routes, _health),
        (duo.page_routes, _page),
        (duo.token_routes, _oauth),
        (protocol.json_routes, _operation),
        (app_users.routes, _operation),
        (page.routes, _page),
        (steps.routes, _step),
    ):
        for route in routes:
            paths.setdefault(route.path, {})[route.method.lower()] = describe(route)
    wait = {"Retry-After": {"required": True, "schema": {"type": "integer"}}}
    return {
        "openapi": "3.1.0",
        "info": {"title": "serverless-mfa", "version": version("serverless-mfa")},
        "paths": paths,
        "components": {
            "securitySchemes": {
                "jwt": {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"},
                "key": {"type": "http", "scheme": "basic"},
                "app": {"type": "http", "scheme": "basic", "description": "Client id and secret."},
                "access": {"type": "http", "scheme": "bearer", "bearerFormat": "at+jwt"},
            },
            "schemas": SCHEMAS,
            "responses": {
                str(code): {"description": text, **_json(ref("Error"))}
                | ({"headers": wait} if code in (429, 503) else {})
                for code, text in ERRORS.items()
            },
        },
    }


if __name__ == "__main__":
    print(json.dumps(document(), indent=1))  # noqa: T201
