"""moto, holding the resources that the template describes."""

import json
from collections.abc import Mapping
from datetime import UTC
from functools import cache
from typing import Any

from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.dynamodb.comparisons import get_filter_expression
from moto.dynamodb.exceptions import TransactionCanceledException
from moto.dynamodb.models import DynamoDBBackend
from moto.dynamodbstreams.responses import DynamoDBStreamsHandler
from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
from moto.ses.models import ses_backends

from mfa_tools.local.data import DataFolder
from mfa_tools.local.isolation import REGION, LocalAws
from mfa_tools.local.mailbox import Mailbox
from mfa_tools.local.server import Server
from mfa_tools.stack.template import Template


class Cloud:
    """Serves one request at a time: moto's conditional writes are not atomic across threads."""

    def __init__(
        self,
        name: str,
        parameters: Mapping[str, str],
        dynamodb: str | None = None,
        data: DataFolder | None = None,
    ) -> None:
        """`dynamodb` is the address of a DynamoDB Local that holds the table in moto's place."""
        services = ("DYNAMODB", "DYNAMODB_STREAMS")
        self.redirects = {f"AWS_ENDPOINT_URL_{each}": dynamodb for each in services if dynamodb}
        physical = {
            "AWS::StackName": name,
            "AWS::AccountId": DEFAULT_ACCOUNT_ID,
            "AWS::Region": REGION,
            "AWS::Partition": "aws",
            "Table": f"{name}-table",
            "KeyRing": f"{name}-key-ring",
        }
        self.template = Template(parameters, physical)
        self.table = physical["Table"]
        self._data = data
        self.mailbox = Mailbox()
        self._server = Server()
        self.endpoint = self._server.url
        self.aws = LocalAws(self.endpoint, extra=self.redirects)

    def client(self, service: str) -> Any:
        return self.aws.client(service)

    def start(self) -> None:
        DynamoDBBackend.transact_write_items = _transact  # type: ignore[method-assign,assignment]
        DynamoDBStreamsHandler.get_records = _get_records  # type: ignore[method-assign,assignment]
        moto, data = DomainDispatcherApplication(create_backend_app), self._data
        # Or moto lists its own folders at each call, to find the service.
        moto.get_backend_for_host = cache(moto.get_backend_for_host)  # type: ignore[method-assign]
        self._server.start(self.mailbox.before(data.recording(moto, self.table) if data else moto))
        self._create_table()
        values, kept = self.template.values, data.read("secret") if data else {}
        if data:
            data.restore(self.table)
        if values["KeyRing"] not in kept:
            self._create_key_ring()
        if values["MailFrom"]:
            self.client("ses").verify_email_identity(EmailAddress=values["MailFrom"])
            # moto sends from it at once, and yet reports it as unverified.
            identity = ses_backends[DEFAULT_ACCOUNT_ID][REGION].email_identities[values["MailFrom"]]
            identity.verified_for_sending_status = True
        if values["EventBusName"] != "default":
            self.client("events").create_event_bus(Name=values["EventBusName"])

    def close(self) -> None:
        self._server.close()

    def _create_table(self) -> None:
        table = self.template.properties("Table")
        self.stream_arn: str = self.client("dynamodb").create_table(
            TableName=self.table,
            StreamSpecification=table["StreamSpecification"] | {"StreamEnabled": True},
            **{name: table[name] for name in ("AttributeDefinitions", "KeySchema", "BillingMode")},
        )["TableDescription"]["LatestStreamArn"]

    def _create_key_ring(self) -> None:
        client = self.client("secretsmanager")
        recipe = self.template.properties("KeyRing")["GenerateSecretString"]
        ring, entry = (
            json.loads(recipe.pop("SecretStringTemplate")),
            recipe.pop("GenerateStringKey"),
        )
        ring[entry] = client.get_random_password(**recipe)["RandomPassword"]
        client.create_secret(Name=self.template.values["KeyRing"], SecretString=json.dumps(ring))


def _get_records(handler: DynamoDBStreamsHandler) -> str:
    """The records are in their wire format already, and moto's general serializer is slow."""
    asked = json.loads(handler.body)
    found = handler.backend.get_records(asked["ShardIterator"], asked.get("Limit", 1000))
    return json.dumps(found, default=lambda time: time.replace(tzinfo=UTC).timestamp())


_moto_transact = DynamoDBBackend.transact_write_items


def _transact(backend: DynamoDBBackend, actions: list[dict[str, Any]]) -> None:
    """Check every condition, then write.

    moto copies the whole table for each transaction, to be able to roll back. That would make
    creating accounts take quadratic time.
    """
    steps = [next(iter(action.items())) for action in actions]
    targets = [
        {name: op.get("Item", op.get("Key")).get(name) for name in ("pk", "sk")} for _, op in steps
    ]
    plain = all(kind in ("Put", "Delete", "Update") for kind, _ in steps)
    if not plain or len(steps) > 100 or len(set(map(str, targets))) < len(steps):
        _moto_transact(backend, actions)
        return
    reasons: list[Any] = []
    for (_, op), key in zip(steps, targets, strict=True):
        condition = get_filter_expression(
            op.get("ConditionExpression"),
            op.get("ExpressionAttributeNames"),
            op.get("ExpressionAttributeValues"),
        )
        holds = condition.expr(backend.get_item(op["TableName"], key))
        reasons.append((None, None, None) if holds else ("ConditionalCheckFailed", "failed", None))
    if any(code for code, _, _ in reasons):
        raise TransactionCanceledException(reasons)
    for kind, op in steps:
        if kind == "Put":
            backend.put_item(op["TableName"], op["Item"])
        elif kind == "Delete":
            backend.delete_item(op["TableName"], op["Key"])
        else:
            names, values = op["ExpressionAttributeNames"], op["ExpressionAttributeValues"]
            backend.update_item(op["TableName"], op["Key"], op["UpdateExpression"], names, values)
