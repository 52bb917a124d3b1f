"""The local stack's dead-letter queue, which is made when the first batch is given up."""

import json
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Any

from mfa_core.adapters.aws import Aws
from mfa_core.rules.times import iso
from mfa_tools.local import functions
from mfa_tools.stack.template import Template


def send(aws: Aws, table: str, shard_id: str, records: list[dict[str, Any]]) -> None:
    """Send what Lambda sends for records that it has given up."""
    first, last = records[0]["dynamodb"], records[-1]["dynamodb"]
    letter = {
        "shardId": shard_id,
        "startSequenceNumber": first["SequenceNumber"],
        "endSequenceNumber": last["SequenceNumber"],
        "approximateArrivalOfFirstRecord": iso(int(first["ApproximateCreationDateTime"])),
        "approximateArrivalOfLastRecord": iso(int(last["ApproximateCreationDateTime"])),
        "batchSize": len(records),
        "streamArn": records[0]["eventSourceARN"],
    }
    queue = aws.client("sqs").create_queue(QueueName=_name(table))["QueueUrl"]
    aws.client("sqs").send_message(
        QueueUrl=queue, MessageBody=json.dumps({"DDBStreamBatchInfo": letter})
    )


def of_local_stack(aws: Aws, info: Mapping[str, Any]) -> tuple[str | None, functions.Invoke]:
    """The queue if there is one, and an instance of the audit function in this process."""
    queues = aws.client("sqs").list_queues(QueueNamePrefix=_name(info["table"]))
    (function,) = (each for each in Template({}, {}).functions() if each.stream)
    own = replace(function, environment=info["environment"] | info.get("redirects", {}))

    def invoke(event: dict[str, Any]) -> Any:
        with redirect_stdout(sys.stderr):  # its log is no part of the command's output
            return functions.in_process(own, info["awsEndpoint"])(event)

    return next(iter(queues.get("QueueUrls", ())), None), invoke


def _name(table: str) -> str:
    return f"{table}-dead-letters"
