"""Where events leave the stack: EventBridge and SES."""

import json
from collections.abc import Sequence
from typing import Any

from botocore.exceptions import ClientError

from mfa_core.adapters.aws import error_code, reaching
from mfa_core.errors import Unavailable
from mfa_core.rules.accounts import names

SOURCE = "serverless-mfa"
MOST_EVENTS = 10  # in one call of PutEvents
# Sending again cannot cure these.
_REJECTIONS = (
    "AccessDeniedException",
    "AccountSuspendedException",
    "BadRequestException",
    "MailFromDomainNotVerifiedException",
    "MessageRejected",
    "NotFoundException",
    "SendingPausedException",
)


class Undeliverable(Exception):
    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause


class Bus:
    def __init__(self, client: Any, name: str) -> None:
        self._client = client
        self._name = name

    def publish_all(self, details: Sequence[dict[str, Any]]) -> list[Unavailable | None]:
        """Publish up to MOST_EVENTS in one call. Return the failure of each, if it has one.

        Raises Unavailable if the call itself fails.
        """
        shared = {"EventBusName": self._name, "Source": SOURCE}
        entries = [shared | {"DetailType": e["type"], "Detail": json.dumps(e)} for e in details]
        with reaching("EventBridge"):
            reply = self._client.put_events(Entries=entries)
        # A refused entry comes back inside a successful reply.
        if not reply.get("FailedEntryCount"):
            return [None] * len(entries)
        codes = [each.get("ErrorCode") for each in reply["Entries"]]
        if len(codes) != len(entries) or not any(codes):
            raise Unavailable("EventBridge: it does not say which entries failed")
        return [Unavailable(f"EventBridge: {code}") if code else None for code in codes]


class Mailer:
    def __init__(self, client: Any, sender: str) -> None:
        self._client = client
        self._sender = sender

    def send(self, address: str, subject: str, text: str, html: str = "") -> None:
        """Raises Undeliverable where a retry cannot help, and otherwise Unavailable."""
        recipient = names.mailable(address)
        if recipient is None:
            raise Undeliverable("the address has no ASCII form")
        parts = {"Text": text} | ({"Html": html} if html else {})
        message = {
            "Subject": {"Data": subject, "Charset": "UTF-8"},
            "Body": {name: {"Data": part, "Charset": "UTF-8"} for name, part in parts.items()},
        }
        with reaching("SES"):
            try:
                self._client.send_email(
                    FromEmailAddress=self._sender,
                    Destination={"ToAddresses": [recipient]},
                    Content={"Simple": message},
                )
            except ClientError as error:
                if error_code(error) in _REJECTIONS:
                    raise Undeliverable(f"SES: {error_code(error)}") from error
                raise
