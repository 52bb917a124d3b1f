import functools
import os
import time

import pytest
import time_machine
from botocore.loaders import JSONFileLoader, Loader
from moto.core import responses

# Whatever the shell holds, a client made outside a local stack has nowhere to go.
for _name in [name for name in os.environ if name.startswith("AWS_")]:
    del os.environ[_name]
os.environ.update(
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_ENDPOINT_URL="http://127.0.0.1:9",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
    AWS_EC2_METADATA_DISABLED="true",
    SAM_CLI_TELEMETRY="0",
)
# Each function of each stack has a boto3 session, and each would parse the same models anew.
JSONFileLoader.load_file = staticmethod(functools.cache(JSONFileLoader().load_file))
Loader.list_available_services = staticmethod(Loader().list_available_services)
# moto would inspect its handler's class at each call.
responses.method_names_from_class = functools.cache(responses.method_names_from_class)
pytest.register_assert_rewrite("tests.support")

from tests.support.harness import Harness  # noqa: E402 - after the environment is safe


@pytest.fixture
def clock():
    """Time stands still, one second into a TOTP step, until a test shifts it."""
    with time_machine.travel(time.time() // 30 * 30 + 1, tick=False) as traveller:
        yield traveller


@pytest.fixture(scope="module")
def shared_stack(request):
    """One stack per test file, with that file's PARAMETERS."""
    with Harness(getattr(request.module, "PARAMETERS", {})) as harness:
        yield harness


@pytest.fixture
def stack(shared_stack, clock):
    shared_stack.clock = clock
    yield shared_stack
    shared_stack.spy.require_allowed()


@pytest.fixture
def new_stack(clock):
    """Makes stacks that no other test shares."""
    started = []

    def start(**parameters):
        started.append(Harness(parameters))
        started[-1].clock = clock
        return started[-1]

    yield start
    for each in started:
        with each:
            each.spy.require_allowed()


@pytest.fixture(params=["jwt", "key"])
def auth(request):
    return request.param


@pytest.fixture
def user(stack, auth):
    """Without MFA; a test that takes it runs once for each kind of credential."""
    return stack.user(auth)


@pytest.fixture
def no_backoff(monkeypatch):
    """boto3 retries at once, and never runs out of its allowance for retries."""
    monkeypatch.setattr("botocore.retries.standard.ExponentialBackoff.delay_amount", lambda *_: 0)
    monkeypatch.setattr("botocore.retries.quota.RetryQuota.acquire", lambda *_, **__: True)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test that would be skipped.")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.parent.name == "e2e":
            item.add_marker("slow")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome = "failed"
    return report
