"""The template, the docs and the layering agree with the code."""

import ast
import graphlib
import json
import re
import tomllib

import pytest

from mfa_dev.generate import openapi, route_lists
from mfa_tools.problem import Problem
from mfa_tools.project import ROOT
from mfa_tools.stack import template

CORE = ROOT / "layers/mfa/mfa_core"
SOURCE = template.load()


def imports(folder):
    for file in (CORE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "banned"),
    [
        ("rules", r"boto|aws_lambda|urllib3|mfa_core\.(adapters|usecases|http)"),
        ("adapters", r"mfa_core\.(usecases|http)"),
        ("usecases", r"boto|aws_lambda|mfa_core\.http"),
        (".", "mfa_tools|moto"),
    ],
)
def test_imports_point_one_way(folder, banned):
    found = list(imports(folder))
    assert found
    assert [name for name in found if re.match(banned, name)] == []


def test_no_modules_import_each_other_even_within_a_function():
    files = {
        ".".join(file.relative_to(base).with_suffix("").parts).removesuffix(".__init__"): file
        for base in (ROOT / "layers/mfa", ROOT / "tools")
        for file in base.glob("mfa_*/**/*.py")
    }

    def imported_by(file):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    inner = f"{node.module}.{alias.name}"
                    yield inner if inner in files else node.module

    graph = {name: set(imported_by(file)) & files.keys() for name, file in files.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(files) > 150


def test_the_openapi_file_is_current():
    stored = json.loads((ROOT / "functions/public_api/openapi.json").read_text())
    assert stored == openapi.document(), "run `make openapi`"


def test_the_templates_route_lists_are_current():
    text = (ROOT / "template.yaml").read_text()
    assert route_lists.written(re.sub(" +patch: .*\n", "", text)) == text, "run `make openapi`"


def test_the_routes_stay_well_under_the_gateways_300():
    assert 100 < len(template.routes(SOURCE)) < 250


def test_an_upgrade_adds_no_route_setting_that_its_rollback_would_have_to_remove():
    released = json.loads((ROOT / "tests/fixtures/release-2/surface.json").read_text())["routes"]
    prompts = re.compile(r"\S+ /(oidc/|apps/|\.well-known/openid)")
    then = {"POST /signin", *filter(prompts.match, released)}
    assert set(SOURCE["Resources"]["Api"]["Properties"]["RouteSettings"]) == then
    assert then < template.routes(SOURCE).keys()


def test_the_openapi_file_has_every_route_of_the_template():
    described = {
        f"{m.upper()} {p}" for p, item in openapi.document()["paths"].items() for m in item
    }
    routes = {route for each in template.Template({}, {}).functions() for route in each.routes}
    assert described == routes - {"$default"}


def test_the_package_depends_on_what_the_layer_does():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert set((ROOT / "layers/mfa/requirements.in").read_text().split()) <= set(declared)


def test_the_tests_run_on_the_versions_that_the_layer_pins():
    def pins(path):
        return set(re.findall(r"^\S+==\S+", (ROOT / path).read_text(), re.MULTILINE))

    assert pins("layers/mfa/requirements.txt") < pins("requirements/dev.txt")


def test_no_stack_update_regenerates_the_key_ring():
    ring = SOURCE["Resources"]["KeyRing"]
    assert set(ring["Properties"]) == {"Description", "KmsKeyId", "GenerateSecretString"}
    # CloudFormation makes a new value whenever this block differs from the deployed one.
    assert ring["Properties"]["GenerateSecretString"] == {
        "SecretStringTemplate": '{"format": 1}',
        "GenerateStringKey": "key-0",
        "PasswordLength": 64,
        "ExcludePunctuation": True,
    }


def test_state_outlives_the_stack():
    for name in ("Table", "KeyRing"):
        resource = SOURCE["Resources"][name]
        assert (resource["DeletionPolicy"], resource["UpdateReplacePolicy"]) == ("Retain", "Retain")
    table = template.Template({}, {}).properties("Table")
    assert table["PointInTimeRecoverySpecification"] == {"PointInTimeRecoveryEnabled": True}
    assert table["TimeToLiveSpecification"] == {"AttributeName": "expires", "Enabled": True}
    assert table["DeletionProtectionEnabled"] == "true"


def test_access_logs_hold_no_path_header_or_query():
    line = json.loads(SOURCE["Resources"]["Api"]["Properties"]["AccessLogSettings"]["Format"])
    assert "$context.routeKey" in line.values()
    assert not re.search("path|header|query|authorizer", str(line), re.IGNORECASE)


def test_every_alarm_on_a_metric_of_ours_names_one_that_the_code_counts():
    code = "".join(file.read_text() for file in CORE.rglob("*.py"))
    watched = re.findall(r'"ServerlessMfa", "MetricName": "(\w+)"', json.dumps(SOURCE))
    assert len(watched) == 5
    assert [name for name in watched if f'"{name}"' not in code] == []


@pytest.mark.parametrize(
    "pair",
    [
        ("Nonesuch", "1"),
        ("AllowCodeReuse", "yes"),
        ("TokenLifetime", "1"),
        ("TokenLifetime", "x"),
        ("ServiceName", ""),
        ("CorsOrigins", "https://a.example, https://b.example"),
        ("TrustedAudience", ","),
        ("TrustedAlgorithms", "HS256"),
        ("TrustedAlgorithms", "none"),
    ],
)
def test_a_bad_parameter_is_named(pair):
    with pytest.raises(Problem, match=pair[0]):
        template.Template(dict([pair]), {})


def test_every_route_declares_its_path_parameters_on_a_line_that_can_be_read():
    paths = SOURCE["Resources"]["Api"]["Properties"]["DefinitionBody"]["paths"]
    for path, item in paths.items():
        declared = [(p["name"], p["in"], p["required"]) for p in item.get("parameters", ())]
        assert declared == [(name, "path", True) for name in re.findall(r"\{(\w+)\}", path)]
    generated = (ROOT / "template.yaml").read_text().rpartition("writes the routes.")[2]
    assert max(map(len, generated.splitlines())) < 160
