"""template.yaml, evaluated as far as the tools need it."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from mfa_tools import project
from mfa_tools.problem import Problem


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Reads CloudFormation's short forms: `!Ref X` becomes `{"Ref": "X"}`."""


def _intrinsic(loader: yaml.SafeLoader, name: str, node: yaml.Node) -> dict[str, Any]:
    is_list = isinstance(node, yaml.SequenceNode)
    value = loader.construct_sequence(node, deep=True) if is_list else node.value  # type: ignore[arg-type]
    return {name if name == "Ref" else f"Fn::{name}": value}


_Loader.add_multi_constructor("!", _intrinsic)


def load(path: Path = project.ROOT / "template.yaml") -> dict[str, Any]:
    """Each YAML alias becomes a copy, so that a change to one resource reaches no other."""
    shared = yaml.load(path.read_text("utf-8"), _Loader)  # noqa: S506 - a SafeLoader
    source: dict[str, Any] = json.loads(json.dumps(shared))
    return source


def integrations(source: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The integration of each route but $default, by its route key."""
    paths = source["Resources"]["Api"]["Properties"]["DefinitionBody"]["paths"]
    return {
        f"{method.upper()} {path}": operation["x-amazon-apigateway-integration"]
        for path, methods in paths.items()
        for method, operation in methods.items()
        if method != "parameters"
    }


def routes(source: Mapping[str, Any]) -> dict[str, str]:
    """The name of the function behind each route but $default, by its route key."""
    uris = {key: each["uri"]["Fn::Sub"] for key, each in integrations(source).items()}
    return {key: uri.rpartition("${")[2].partition(".")[0] for key, uri in uris.items()}


@dataclass(frozen=True)
class Function:
    name: str
    folder: Path
    handler: str
    environment: dict[str, str]
    routes: list[str]  # API Gateway's route keys: "POST /signin", "$default"
    stream: dict[str, Any] | None


class Template:
    def __init__(self, parameters: Mapping[str, str], physical: Mapping[str, str]) -> None:
        """`physical` gives the values of pseudo parameters, `Ref`s and `GetAtt`s to resources."""
        self.source = load()
        declared = self.source["Parameters"]
        for name, value in parameters.items():
            _check_parameter(name, value, declared)
        defaults = {name: str(each["Default"]) for name, each in declared.items()}
        self.values = {**defaults, **parameters, **physical}

    def properties(self, resource: str) -> Any:
        return self.resolve(self.source["Resources"][resource]["Properties"])

    def functions(self) -> list[Function]:
        resources = self.source["Resources"].items()
        return [self._function(n) for n, r in resources if r["Type"] == "AWS::Serverless::Function"]

    @property
    def environment(self) -> dict[str, str]:
        """The variables of all functions together."""
        return {name: value for f in self.functions() for name, value in f.environment.items()}

    def resolve(self, node: Any) -> Any:
        """Evaluate intrinsic functions. AWS::NoValue drops out; an unknown name stands as it is."""
        match node:
            case {"Ref": name} | {"Fn::GetAtt": name}:
                return None if name == "AWS::NoValue" else self.values.get(name, name)
            case {"Fn::Sub": text}:
                return re.sub(r"\$\{(.+?)\}", lambda m: self.values.get(m[1], m[1]), text)
            case {"Fn::If": [condition, then, otherwise]}:
                holds = self.resolve(self.source["Conditions"][condition])
                return self.resolve(then if holds else otherwise)
            case {"Fn::Or": conditions}:
                return any(map(self.resolve, conditions))
            case {"Fn::Not": [inner]}:
                return not self.resolve(inner)
            case {"Fn::Equals": [left, right]}:
                return self.resolve(left) == self.resolve(right)
            case {"Fn::Split": [separator, text]}:
                return self.resolve(text).split(separator)
            case dict():
                return {k: v for k, each in node.items() if (v := self.resolve(each)) is not None}
            case list():
                return [v for each in node if (v := self.resolve(each)) is not None]
        return node

    def _function(self, name: str) -> Function:
        common, own = self.resolve(self.source["Globals"]["Function"]), self.properties(name)
        variables = own.get("Environment", {}).get("Variables", {})
        events = [(each["Type"], each["Properties"]) for each in own.get("Events", {}).values()]
        return Function(
            name=name,
            folder=project.ROOT / own["CodeUri"],
            handler=(common | own)["Handler"],
            environment=common["Environment"]["Variables"] | variables,
            routes=[key for key, function in routes(self.source).items() if function == name]
            + ["$default" for kind, _ in events if kind == "HttpApi"],
            stream=next((each for kind, each in events if kind == "DynamoDB"), None),
        )


def _check_parameter(name: str, value: str, declared: dict[str, Any]) -> None:
    if name not in declared:
        raise Problem(f"There is no parameter {name!r}. There are: {', '.join(declared)}.")
    spec = declared[name]
    allowed = [str(each) for each in spec.get("AllowedValues", ())]
    if allowed and value not in allowed:
        raise Problem(f"{name} must be one of {', '.join(allowed)}.")
    if not re.fullmatch(spec.get("AllowedPattern", ".*"), value):
        raise Problem(f"{name} must match {spec.get('AllowedPattern', 'one line')}.")
    is_number = spec["Type"] == "Number"
    if is_number and not re.fullmatch("[0-9]{1,12}", value):
        raise Problem(f"{name} must be a whole number.")
    size, kind, unit = (int(value), "Value", "") if is_number else (len(value), "Length", " long")
    if size < spec.get(f"Min{kind}", 0):
        raise Problem(f"{name} must be at least {spec[f'Min{kind}']}{unit}.")
    if size > spec.get(f"Max{kind}", size):
        raise Problem(f"{name} must be at most {spec[f'Max{kind}']}{unit}.")
