"""Schemathesis against the OpenAPI file, closed: no 500, and no answer outside the schema."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import openapi_spec_validator
import pytest

from mfa_dev.generate import openapi
from tests.support.prompt import App
from tests.support.tour import STOPS, is_success

OPTIONS = """
    --seed 1 --max-examples 15 --phases coverage,fuzzing
    --checks not_a_server_error,status_code_conformance,content_type_conformance
    --checks response_headers_conformance,response_schema_conformance
    --no-color --generation-database none --suppress-health-check all
"""


@pytest.mark.slow
@pytest.mark.parametrize("part", ["jwt", "key", "public", "app", "prompt"])
def test_generated_requests(new_stack, tmp_path, part):
    stack = new_stack()
    admin = stack.staff("key" if part == "key" else "jwt")
    # Sign-out goes with the public routes, since it would end the token that the others need.
    private = "^(?!/signout).*/(jwt|key)$"
    paths = {
        "public": ["--exclude-path-regex", f"{private}|^/(oidc|apps)/"],
        "app": ["--include-path-regex", "^/(apps/|oidc/(?!prompt))"],
        # Finishing and cancelling would end the prompt that the others need.
        "prompt": ["--include-path-regex", "^/oidc/prompt(?!.*(finish|cancel))"],
    }.get(part, ["--include-path-regex", private.replace("jwt|key", part)])
    app = App(stack, mfa="optional", may_delete_users=True)
    tab = app.open(scope="openid manage").enrol()
    header = {
        "app": f"Authorization: {app.authorization}",
        "prompt": "Cookie: {}={}".format(*tab.cookies.popitem()),
    }.get(part, f"Authorization: {admin.authorization}")
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\nid = "{stack.user().enable().account.id}"\n'
        'subject = "ann"\n'
        f'prompt = "{tab.base.rpartition("/")[2]}"\n'
    )
    (tmp_path / "strict.json").write_text(json.dumps(openapi.document(strict=True)))
    stack.spy.calls.clear()
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        tmp_path / "strict.json",
        f"--url={stack.url}",
        *OPTIONS.split(),
        *paths,
    ]
    done = subprocess.run(
        [*command, "--header", header],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(stack.spy.calls) > 50


def test_the_served_file_is_valid_openapi(stack):
    served = stack.send("GET", "/openapi.json").json
    openapi_spec_validator.OpenAPIV31SpecValidator(served).validate()
    assert served == openapi.document()
    assert "additionalProperties" not in str(served)
    assert "additionalProperties" in str(openapi.document(strict=True))


@pytest.mark.slow
def test_every_routes_success_fits_its_schema(stack):
    document = openapi.document(strict=True)
    for prepare in STOPS.values():
        event = prepare(stack)
        reply = stack.handle(event)
        method, path = event["routeKey"].split()
        described = document["paths"][path][method.lower()]["responses"][str(reply.status)]
        assert is_success(event, reply)
        if "content" in described:
            jsonschema.validate(
                reply.json,
                described["content"]["application/json"]["schema"]
                | {"components": document["components"]},
            )
