"""Time the audit function on each batch, against a stub of AWS that takes 10 ms for each call."""

import json
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import botocore.handlers
from botocore.awsrequest import AWSResponse

from mfa_core.audit import audit_handler

published = 0


def stub(request: Any, **_: Any) -> Any:
    """It answers as for an empty table, and a bus that takes everything."""
    global published
    time.sleep(0.01)
    published += len(json.loads(request.body).get("Entries", ()))
    body = json.dumps({"Responses": {}, "FailedEntryCount": 0}).encode()
    return AWSResponse("", 200, {}, SimpleNamespace(stream=lambda: [body]))


botocore.handlers.BUILTIN_HANDLERS.append(("before-send", stub))
handler, seconds = audit_handler(), []
batches = json.loads(Path(sys.argv[1]).read_text())
for batch in batches:
    start = time.perf_counter()
    reply = handler(batch, SimpleNamespace(aws_request_id="benchmark"))
    seconds.append(time.perf_counter() - start)
    if reply["batchItemFailures"]:
        sys.exit("A record failed.")
if published != sum(len(batch["Records"]) for batch in batches):
    sys.exit("Not every event was published once.")
print(json.dumps(seconds), file=sys.stderr)
