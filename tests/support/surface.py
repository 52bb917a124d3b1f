"""What a program can rely on, read from the code that is on the path.

`python -m tests.support.surface` prints it. A release keeps its own in tests/fixtures/.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
from pathlib import Path

import click

import mfa_client
import mfa_core
import mfa_tools
from mfa_core.rules.accounts import account
from mfa_dev.generate import openapi
from mfa_tools.cli.main import mfa
from mfa_tools.project import ROOT
from mfa_tools.stack import template
from tests.support import npm_surface

CORE = "".join(file.read_text() for file in Path(mfa_core.__file__).parent.rglob("*.py"))


def describe():
    source = template.load()
    return {
        "routes": _routes(),
        "errors": sorted(set(re.findall(_ERROR_CODE, CORE))),
        "events": sorted(set(re.findall(r'(?:\.record\(|store_new\(.*, )"(\w+)"', CORE))),
        "commands": dict(_commands(mfa, "mfa")),
        "parameters": {
            name: {key: value for key, value in spec.items() if key != "Description"}
            for name, spec in source["Parameters"].items()
        },
        "outputs": sorted(source["Outputs"]),
        "names": dict(_names()),
        "npm": npm_surface.describe(ROOT / "clients/node"),
        "stored": {
            name: [each.name for each in dataclasses.fields(kind)]
            for name, kind in vars(account).items()
            if dataclasses.is_dataclass(kind)
        },
    }


_ERROR_CODE = (
    r'(?:Invalid|Forbidden|Taken|TooLarge|Unauthenticated|MfaError|__init__)\(\s*"([a-z]\w+)"'
)


def _routes():
    document = openapi.document()

    def fields(schema, path):
        if "$ref" in schema:
            schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        yield from (f"{path}={value}" for value in schema.get("enum", ()))
        for name, inner in schema.get("properties", {}).items():
            yield f"{path}.{name}"
            if name in schema.get("required", ()):
                yield f"{path}.{name}!"
            yield from fields(inner, f"{path}.{name}")
        if "items" in schema:
            yield from fields(schema["items"], f"{path}[]")

    def content(part, path):
        return [
            f for each in part.get("content", {}).values() for f in fields(each["schema"], path)
        ]

    return {
        f"{method.upper()} {path}": {
            "id": operation["operationId"],
            "level": operation.get("description"),
            "takes": " ".join(
                content(operation.get("requestBody", {}), "")
                + [f"?{each['name']}" for each in operation["parameters"]]
            ),
            "gives": " ".join(
                field
                for status, answer in operation["responses"].items()
                for field in (status, *content(answer, ""))
            ),
        }
        for path, item in document["paths"].items()
        for method, operation in item.items()
    }


def _commands(group, prefix):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from _commands(command, f"{prefix} {name}")
            continue
        options = {
            flag: "required" if each.required else f"default {each.to_info_dict()['default']}"
            for each in command.params
            for flag in each.opts
        }
        yield f"{prefix} {name}", options


def _names():
    """Each public name that a module defines, with its arguments where it can be called."""
    yield from ((f"mfa_client:{n}", arguments(getattr(mfa_client, n))) for n in mfa_client.__all__)
    for package in (mfa_core, mfa_tools, mfa_client):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if "old_names" in found.name:
                continue
            module = importlib.import_module(found.name)
            for name in _defined(ast.parse(inspect.getsource(module))):
                value = getattr(module, name)
                yield f"{found.name}:{name}", arguments(value)
                if inspect.isclass(value) and value.__module__ == found.name:
                    for member in vars(value):
                        if not member.startswith("_"):
                            yield f"{found.name}:{name}.{member}", arguments(getattr(value, member))


def _defined(tree):
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = [n.id for each in targets for n in ast.walk(each) if isinstance(n, ast.Name)]
        else:
            names = []
        yield from (name for name in names if not name.startswith("_"))


def arguments(value):
    """As in `a b= *c *d=`: `=` marks an optional argument, and `*` one that needs its name."""
    if not (inspect.isfunction(value) or inspect.isclass(value) or inspect.ismethod(value)):
        return None
    try:
        found = inspect.signature(value).parameters.values()
    except ValueError:
        return None
    return " ".join(
        "*" * (each.kind is each.KEYWORD_ONLY)
        + each.name
        + "=" * (each.default is not each.empty or "VAR" in each.kind.name)
        for each in found
    )


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))  # noqa: T201
