"""What samconfig.toml and the command line ask for, together."""

import json
import re
import subprocess
import tomllib
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

from mfa_tools.deploy.artifact import SAM_HOME
from mfa_tools.problem import Problem

_OVERRIDES = "--parameter-overrides"
# SAM's own parser, since it takes many forms. By itself it would skip what it cannot read.
_PARSE = """
import json, re, sys
from samcli.cli.types import CfnParameterOverridesType

class Strict(CfnParameterOverridesType):
    def convert(self, values, *rest):
        found = super().convert(values, *rest)
        self.require_whole(values)
        return found

    def require_whole(self, value):
        if isinstance(value, list):
            for each in value:
                self.require_whole(each)
        elif isinstance(value, str) and value.strip() and not value.startswith("file://"):
            text = " " + value.strip()
            form = next(each for each in self.ordered_pattern_match if re.search(each, text))
            if skipped := re.sub(form, "", text).strip():
                sys.exit(f"SAM would skip {skipped!r}. Give each as Name='its value', in a list.")

print(json.dumps(Strict().convert(json.load(sys.stdin), None, None)))
"""


@dataclass(frozen=True)
class DeployConfig:
    stack: str
    region: str | None
    profile: str | None
    parameters: dict[str, str]
    config: list[str]  # the arguments that choose the file and its environment
    others: list[str]  # the rest, for `sam deploy`
    overruled: list[str]  # parameters under `global` that have another value under `deploy`


def read(environment: str, arguments: list[str]) -> DeployConfig:
    """The command line's parameters join the file's. For SAM they would replace them all."""
    words = [w for each in arguments for w in (each.split("=", 1) if each[:2] == "--" else [each])]
    if {"--guided", "-g"} & set(words):
        raise Problem("--guided would go around the checks. Edit samconfig.toml instead.")
    overrides: list[str | dict[str, str]] = []
    while _OVERRIDES in words:
        start = words.index(_OVERRIDES)
        given = list(takewhile(lambda word: not word.startswith("-"), words[start + 1 :]))
        overrides += map(_one_argument, given)
        del words[start : start + 1 + len(given)]
    file = Path(_take(words, "--config-file") or "samconfig.toml").absolute()
    environment = _take(words, "--config-env") or environment
    try:
        sections = tomllib.loads(file.read_text("utf-8"))[environment]
    except KeyError:
        raise Problem(f"{file.name} has no environment {environment!r}.") from None
    except tomllib.TOMLDecodeError as error:
        raise Problem(f"{file.name} is not TOML: {error}.") from None
    shared, own = (sections.get(name, {}).get("parameters", {}) for name in ("global", "deploy"))
    if key := next((key for key in shared | own if "-" in key), None):
        raise Problem(f"SAM does not read `{key}` in {file.name}. Write {key.replace('-', '_')}.")
    stack, region, profile = (
        _take(words, f"--{name.replace('_', '-')}") or (shared | own).get(name)
        for name in ("stack_name", "region", "profile")
    )
    if not stack:
        raise Problem(f"{file.name} has no stack_name for {environment!r}.")
    first, second = (_parsed([each.get("parameter_overrides")]) for each in (shared, own))
    overruled = [name for name in first if second.get(name, first[name]) != first[name]]
    parameters = first | second | _parsed(overrides)
    if name := next((name for name, value in parameters.items() if "\n" in value), None):
        raise Problem(f"{name} runs over several lines. Give the parameters as a list.")
    config = [f"--config-file={file}", f"--config-env={environment}"]
    return DeployConfig(stack, region, profile, parameters, config, words, overruled)


def as_arguments(parameters: dict[str, str]) -> list[str]:
    quoted = (
        '{}="{}"'.format(name, value.replace('"', '\\"')) for name, value in parameters.items()
    )
    return [_OVERRIDES, *quoted]


def _one_argument(word: str) -> str | dict[str, str]:
    """Put back the quotes that the shell took from Name='two words'."""
    match = re.fullmatch(r"""(\w+)=([^="'\\]*)""", word)
    return {match[1]: match[2]} if match else word


def _take(words: list[str], flag: str) -> str | None:
    """The last one counts, as for SAM."""
    value = None
    while flag in words[:-1]:
        index = words.index(flag)
        value = words[index + 1]
        del words[index : index + 2]
    return value


def _parsed(overrides: list[Any]) -> dict[str, str]:
    if not any(overrides):
        return {}
    done = subprocess.run(  # noqa: S603 - the SAM CLI that `make sam` installed
        [SAM_HOME / "bin/python", "-c", _PARSE],
        input=json.dumps(overrides),
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise Problem(f"The parameters cannot be read: {done.stderr.splitlines()[-1]}")
    return dict(json.loads(done.stdout))
