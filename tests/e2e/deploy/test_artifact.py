"""What `sam build` makes, and the x86_64 build at work in AWS's Lambda emulator."""

import fnmatch
import json
import platform
import re
import struct
import subprocess
from collections import defaultdict

import bcrypt
import pytest
import yaml

import build_layer
from mfa_tools.deploy import artifact, snapstart
from mfa_tools.project import ROOT
from mfa_tools.stack import template
from tests.support import commands
from tests.support.emulator import Emulators
from tests.support.harness import Harness
from tests.support.issuer import Issuer, outsider
from tests.support.tour import STOPS, is_success
from tests.support.translating import translated

pytestmark = pytest.mark.skipif(
    not (artifact.SAM_HOME / ".done").exists(), reason="needs the SAM CLI: run `make test-all`"
)
ELF_MACHINES = {"arm64": 183, "x86_64": 62}
ADDRESSES = """
import boto3
for service in ("dynamodb", "secretsmanager", "events", "sesv2"):
    print(boto3.client(service).meta.endpoint_url)
"""
ON_LAMBDAS_PLATFORM = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="needs Linux on x86_64"
)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return {name: artifact.build(name, tmp_path_factory.mktemp(name)) for name in ELF_MACHINES}


@pytest.fixture(scope="module")
def runtime_client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runtime-client")
    build_layer.install("x86_64", ROOT / "requirements/runtime-client.txt", folder)
    return folder


@pytest.fixture
def emulated(built, runtime_client, tmp_path):
    """Under Python 3.13: no other version could load the layer's binary modules and bytecode."""
    with Issuer() as issuer, Emulators(built["x86_64"], runtime_client, tmp_path) as emulators:
        trust = {"TrustedIssuer": issuer.url, "TrustedAudience": "app"}
        with Harness(trust | {"MailFrom": "mfa@example.com"}, emulators.load) as stack:
            stack.issuer, stack.emulators = issuer, emulators
            yield stack


def test_the_template_lints_clean():
    assert "is a valid SAM Template" in artifact.sam("validate", "--lint", "--config-env=prod")
    for other in (ROOT / "examples/gateway/template.yaml", ROOT / "edge/template.yaml"):
        assert "is a valid" in artifact.sam("validate", "--lint", f"--template={other}")


def test_the_built_template_has_no_alias_since_cloudformation_refuses_them(built):
    def aliases(file):
        return [each for each in yaml.scan(file.read_text()) if isinstance(each, yaml.AliasToken)]

    assert aliases(ROOT / "template.yaml")
    assert aliases(built["arm64"].folder / "template.yaml") == []


def test_the_gateway_gets_every_route_the_throttles_and_cors():
    resources = translated(template.load())
    body = resources["Api"]["Properties"]["Body"]
    routes = {
        "$default" if path == "$default" else f"{method.upper()} {path}"
        for path, methods in body["paths"].items()
        for method in methods.keys() - {"parameters"}
    }
    assert routes == {r for each in template.Template({}, {}).functions() for r in each.routes}
    condition, cors, otherwise = body["x-amazon-apigateway-cors"]["Fn::If"]
    assert (condition, otherwise) == ("HasCors", {"Ref": "AWS::NoValue"})
    assert "Retry-After" in cors["exposeHeaders"]
    stage = resources["ApiApiGatewayDefaultStage"]["Properties"]
    assert set(stage["RouteSettings"]) < routes
    # The translator grants a stream's dead letters only to a role that it made itself.
    assert sum(each["Type"] == "AWS::IAM::Role" for each in resources.values()) == 5


def test_each_function_has_one_permission_however_many_routes_it_has():
    """Lambda caps a function's resource policy at 20 KB, which is about 40 statements."""
    granted = permissions(translated(template.load()))
    for function in filter(lambda each: each.routes, template.Template({}, {}).functions()):
        (source,) = granted.pop(function.name)
        pattern = re.sub(r".*\$\{(Api|__ApiId__)\}/", "", source).replace("${__Stage__}", "*")
        for route in function.routes:
            assert fnmatch.fnmatchcase("$default/" + route.replace(" ", ""), pattern), route
    assert granted == {}


def permissions(resources):
    found = defaultdict(list)
    for each in resources.values():
        if each["Type"] == "AWS::Lambda::Permission":
            source = each["Properties"]["SourceArn"]["Fn::Sub"]
            name = each["Properties"]["FunctionName"]["Ref"]
            found[name].append(source if isinstance(source, str) else source[0])
    return found


def test_snapstart_routes_to_a_version_that_each_deployment_publishes(built, tmp_path):
    source = built["arm64"].folder / "template.yaml"
    first, second = (translated(snapstart.enable(template.load(source))) for _ in range(2))
    versions = [
        {name for name, each in resources.items() if each["Type"] == "AWS::Lambda::Version"}
        for resources in (first, second)
    ]
    assert len(versions[0]) == 4
    assert not versions[0] & versions[1]
    assert "${JwtFunctionAliaslive}" in json.dumps(first["Api"])
    assert "Function.Arn}" not in json.dumps(first["Api"])
    names = ("Jwt", "Key", "Public", "Prompt")
    assert set(permissions(first)) == {f"{name}FunctionAliaslive" for name in names}


@pytest.mark.parametrize("architecture", ELF_MACHINES)
def test_the_layer_holds_only_its_own_platform_and_runtime_dependencies(built, architecture):
    layer = built[architecture].layer
    heads = [file.read_bytes()[:20] for file in layer.rglob("*") if file.is_file()]
    machines = [struct.unpack("<H", head[18:])[0] for head in heads if head[:4] == b"\x7fELF"]
    assert len(machines) >= 4
    assert set(machines) == {ELF_MACHINES[architecture]}
    pinned = (ROOT / "layers/mfa/requirements.txt").read_text().lower().replace("-", "_")
    for info in layer.glob("*.dist-info"):
        assert "{}=={}".format(*info.stem.lower().split("-")) in pinned
    assert built[architecture].layer_bytes <= 45_000_000


def test_every_module_has_bytecode_that_survives_zipping(built):
    for source in built["arm64"].layer.rglob("*.py"):
        bytecode = source.parent / f"__pycache__/{source.stem}.cpython-313.pyc"
        assert bytecode.read_bytes()[4:8] == b"\x01\0\0\0"  # PEP 552: hash-based, unchecked


@ON_LAMBDAS_PLATFORM
def test_the_pruned_botocore_knows_awss_own_addresses(built):
    """With AWS_ENDPOINT_URL empty, as deployed. Clients are only made: nothing is sent."""
    function = template.Template({}, {}).functions()[0]
    shell = built["x86_64"].environment(function, "") | {"AWS_DEFAULT_REGION": "eu-west-1"}
    command = [build_layer.runtime_python(), "-S", "-c", ADDRESSES]
    assert subprocess.check_output(command, env=shell, text=True).split() == [
        f"https://{name}.eu-west-1.amazonaws.com"
        for name in ("dynamodb", "secretsmanager", "events", "email")
    ]


@ON_LAMBDAS_PLATFORM
def test_the_whole_flow_passes_on_both_routes(emulated, tmp_path):
    assert len(commands.on(emulated, tmp_path)("smoke", "--json").json["passed"]) == 20
    for function in emulated.functions:
        assert "webauthn" not in emulated.emulators.imported(function)


@ON_LAMBDAS_PLATFORM
def test_verifying_loads_no_library_that_it_does_not_use(emulated):
    user = emulated.user("key").enable()
    assert user.using("jwt", token=user.sign_in(token=user.scratch[0])["token"]).verify(
        user.code_at(1)
    )["token"]
    loaded = emulated.emulators.imported("JwtFunction")
    assert {"boto3", "pyotp", "jwt"} <= loaded
    assert not {"segno", "argon2", "webauthn", "OpenSSL", "pydantic"} & loaded


@ON_LAMBDAS_PLATFORM
def test_nothing_that_a_route_needs_was_pruned(emulated, tmp_path, monkeypatch):
    monkeypatch.setattr("tests.support.harness.User.code", lambda user: user.scratch.pop())
    for name, prepare in STOPS.items():
        if not name.startswith("confirm-"):  # that takes no scratch code, and `enable` does it
            event = prepare(emulated)
            assert is_success(event, emulated.handle(event)), name
    for path in ("/", "/page/main.js", "/oidc/page/prompt.js", "/openapi.json"):
        assert emulated.send("GET", path).status == 200

    user = emulated.user()
    passkey = user.add_passkey()
    assert user.sign_in(passkey=passkey.get(user.sign_in()["publicKey"])).outcome == 200
    assert outsider(emulated, emulated.issuer.token()).get("/whoami").outcome == 200
    old_hash = bcrypt.hashpw(b"old password", bcrypt.gensalt(4)).decode()
    (tmp_path / "users.csv").write_text(f"username,password_hash\nold,{old_hash}\n")
    assert commands.on(emulated, tmp_path)("import", tmp_path / "users.csv").status == 0
    assert user.sign_in(username="old", password="old password").outcome == 200

    assert "mfaEnabled" in [event["type"] for event in user.history()]
    history = [item for item in emulated.items() if "marks" in item]
    assert any(set(item["marks"]["SS"]) == {"published", "mailed"} for item in history)


def test_the_certificate_code_is_loaded_only_for_what_needs_it(built):
    script = """
import jwt, sys
print("cryptography.x509.name" in sys.modules)
print(jwt.decode(jwt.encode({"a": 1}, "k" * 64, "HS512"), "k" * 64, ["HS512"]))
import webauthn
"""
    command = [build_layer.runtime_python(), "-S", "-c", script]
    said = subprocess.check_output(
        command, env={"PYTHONPATH": str(built["x86_64"].layer)}, text=True
    )
    assert said == "False\n{'a': 1}\n"
