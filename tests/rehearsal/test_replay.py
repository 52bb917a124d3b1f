"""`mfa replay` on the stream of AWS's DynamoDB Local."""

import pytest

from mfa_dev.rehearsal import stand_ins
from tests.integration.upkeep.test_replay import (  # noqa: F401 - the very same tests
    mfa,
    test_a_letter_is_paged_to_its_end_and_stays_while_its_events_fail,
    test_a_replay_brings_back_no_history_of_a_deleted_account,
    test_all_25_events_of_a_letter_are_delivered_though_they_span_more_records,
)
from tests.support.harness import Harness


@pytest.fixture(scope="module")
def shared_stack(tmp_path_factory):
    with (
        stand_ins.dynamodb_local(tmp_path_factory.mktemp("dynamodb")) as url,
        Harness({}, dynamodb=url) as harness,
    ):
        assert harness.cloud.client("dynamodbstreams").meta.endpoint_url == url
        yield harness
