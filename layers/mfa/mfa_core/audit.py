"""The audit function's handler, which Lambda calls with a batch of the table's stream."""

import os
from collections.abc import Callable
from typing import Any

from mfa_core.adapters.aws import Aws
from mfa_core.telemetry import Telemetry
from mfa_core.usecases.audit.delivery import Auditor


def audit_handler() -> Callable[[dict[str, Any], Any], Any]:
    telemetry = Telemetry()
    auditor = Auditor(os.environ, Aws(), telemetry)

    def handler(event: dict[str, Any], context: Any) -> Any:
        telemetry.log.set_correlation_id(context.aws_request_id)
        try:
            # Lambda sends only `Records`. `mfa replay` adds `Replay`, or sends `Mails` alone.
            if "Mails" in event:
                return {"mails": auditor.mailing.send_again([*map(tuple, event["Mails"])])}
            changes = [record["dynamodb"] for record in event["Records"]]
            left = auditor.take_batch(changes, is_replay="Replay" in event)
            return {"batchItemFailures": [{"itemIdentifier": each} for each in left]}
        finally:
            telemetry.flush()

    return handler
