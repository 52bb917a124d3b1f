"""What `mfa smoke` says of SES and of the alarms' topic. No emulator has either fault."""

from types import SimpleNamespace

import pytest
from botocore.stub import Stubber

from mfa_core.adapters.aws import Aws
from mfa_tools.problem import Problem
from mfa_tools.upkeep import health

TOPIC = "arn:aws:sns:us-east-1:111122223333:alarms"


def stubbed(service, operation, answer, aws=None):
    aws = aws or Aws()
    stub = Stubber(aws.client(service))
    stub.add_response(operation, answer)
    stub.activate()
    return SimpleNamespace(aws=aws, outputs={"ApiUrl": ""}, parameters={"AlarmTopicArn": TOPIC})


@pytest.mark.parametrize(
    ("account", "said"),
    [
        ({"ProductionAccessEnabled": False, "SendingEnabled": True}, ["SES is in its sandbox"]),
        ({"ProductionAccessEnabled": True, "SendingEnabled": False}, ["SES has paused sendin"]),
        ({"ProductionAccessEnabled": True, "SendingEnabled": True}, []),
    ],
)
def test_smoke_names_the_sandbox(account, said):
    warnings = health._of_the_sandbox(stubbed("sesv2", "get_account", account))
    assert [each[:21] for each in warnings] == said


@pytest.mark.parametrize(
    ("key", "manager", "refused"),
    [("alias/aws/sns", "AWS", True), ("1234", "AWS", True), ("alias/ours", "CUSTOMER", False)],
)
def test_a_topic_under_awss_own_key_fails_smoke(key, manager, refused):
    deployment = stubbed("sns", "get_topic_attributes", {"Attributes": {"KmsMasterKeyId": key}})
    stubbed(
        "kms",
        "describe_key",
        {"KeyMetadata": {"KeyId": "1", "KeyManager": manager}},
        deployment.aws,
    )
    if refused:
        with pytest.raises(Problem, match="no alarm can publish"):
            list(health._of_destinations(deployment))
    else:
        assert list(health._of_destinations(deployment)) == []
