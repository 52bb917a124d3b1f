"""Writes the OpenAPI file (`make openapi`) from the routes' declarations."""

import json
import re
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

from mfa_core.http import shapes, table
from mfa_core.http.prompt import duo, oauth, page
from mfa_core.http.route import ErrorForm, Route
from mfa_core.http.shapes import SCHEMAS, Schema, ref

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
        "description": f"Needs access level {route.who.level}.",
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


def _described(route: Route) -> Schema:
    by_errors: dict[ErrorForm, Callable[[Route], Schema]] = {
        oauth.errors_as_oauth: _oauth,
        duo.errors_as_health: _health,
        page.errors_as_page: _page,
    }
    by_credential = {"account": _private, "prompt cookie": _step}
    usual = by_credential.get(route.who.credential, _operation)
    return by_errors.get(route.errors, usual)(route)


def _document() -> Schema:
    paths: dict[str, Schema] = {}
    for route in table.routes():
        paths.setdefault(route.path, {})[route.method.lower()] = _described(route)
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
