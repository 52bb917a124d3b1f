"""The race tests, with the real handlers in several processes, on AWS's DynamoDB Local."""

import pytest

from mfa_dev.rehearsal import stand_ins
from tests.integration.table.test_races import *  # noqa: F403 - the very same tests
from tests.support.harness import Harness


@pytest.fixture(scope="module")
def shared_stack(tmp_path_factory):
    with (
        stand_ins.dynamodb_local(tmp_path_factory.mktemp("dynamodb")) as url,
        Harness({}, dynamodb=url) as harness,
    ):
        assert harness.service.accounts._client.meta.endpoint_url == url
        yield harness
