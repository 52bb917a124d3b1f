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
    paths: dict[str, dict[str, str]] = defaultdict(dict)
    for function in table.FUNCTIONS:
        for route in table.routes(function):
            paths[route.path][route.method.lower()] = function
    for path, methods in paths.items():
        yield f'"{path}":\n'
        for method, function in methods.items():
            uri = f"{_LAMBDA}/${{{function}.Arn}}/invocations"
            kind = 'type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0"'
            integration = f'x-amazon-apigateway-integration: {{uri: !Sub "{uri}", {kind}}}'
            yield f"  {method}: {{responses: {{}}, {integration}}}\n"


if __name__ == "__main__":
    file = project.ROOT / "template.yaml"
    file.write_text(written(file.read_text("utf-8")), "utf-8")
