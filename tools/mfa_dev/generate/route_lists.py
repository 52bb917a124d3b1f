"""Writes the routes into template.yaml (`make openapi`), between its markers."""

import re
from collections import defaultdict
from collections.abc import Iterator

from mfa_core.http import table
from mfa_tools import project

_MARKED = re.compile(r"^( +)(# `make openapi` writes the routes\.\n).*?^(?= +# End\.)", re.M | re.S)
_LAMBDA = "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions"


def written(template: str) -> str:
    """`template` with the present routes."""
    return _MARKED.sub(lambda m: "".join(m[1] + line for line in (m[2], *_lines())), template)


def _lines() -> Iterator[str]:
    """One line for each path. An anchor is written out where it is first used."""
    paths: dict[str, dict[str, str]] = defaultdict(dict)
    for function in table.FUNCTIONS:
        for route in table.routes(function):
            paths[route.path][route.method.lower()] = function
    defined: set[str] = set()
    for path, methods in paths.items():
        names = re.findall(r"\{(\w+)\}", path)
        if defined >= {*names, *methods.values()}:
            entries = [f"{method}: *{function}" for method, function in methods.items()]
            parameters = ", ".join(f"*{name}" for name in names)
            entries += [f"parameters: [{parameters}]"] if names else []
            yield f'"{path}": {{{", ".join(entries)}}}\n'
            continue
        yield f'"{path}":\n'
        for method, function in methods.items():
            yield from _operation(method, function, defined)
        yield from ["  parameters:\n"] if names else []
        for name in names:
            whole = f"&{name} {{name: {name}, in: path, required: true, schema: {{type: string}}}}"
            yield f"    - {f'*{name}' if name in defined else whole}\n"
            defined.add(name)


def _operation(method: str, function: str, defined: set[str]) -> Iterator[str]:
    if function in defined:
        yield f"  {method}: *{function}\n"
        return
    defined.add(function)
    yield f"  {method}: &{function}\n"
    yield "    responses: {}\n"
    yield "    x-amazon-apigateway-integration:\n"
    yield f"      uri: !Sub {_LAMBDA}/${{{function}.Arn}}/invocations\n"
    yield "      type: aws_proxy\n"
    yield "      httpMethod: POST\n"
    yield '      payloadFormatVersion: "2.0"\n'


if __name__ == "__main__":
    file = project.ROOT / "template.yaml"
    file.write_text(written(file.read_text("utf-8")), "utf-8")
