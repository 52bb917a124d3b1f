"""Apps, prompts and signing keys: one flat record an item, written only over what was read."""

import json
import secrets
from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

from botocore.exceptions import BotoCoreError, ClientError

from mfa_core.adapters.aws import error_code, reaching, surely_refused
from mfa_core.adapters.table import codec, items
from mfa_core.adapters.table.accounts import Conflict
from mfa_core.adapters.table.items import Item
from mfa_core.errors import Unavailable
from mfa_core.rules.prompt.apps import App


class Document(Protocol):
    id: str
    tag: str  # random, and new with each write; "" until the first


D = TypeVar("D", bound=Document)


class Documents(Generic[D]):
    def __init__(
        self, client: Any, table: str, kind: type[D], place: Callable[[str], tuple[str, str]]
    ) -> None:
        """`place` gives an id's partition key and sort key."""
        self._client = client
        self._table = table
        self._kind = kind
        self._place = place

    def get(self, document_id: str) -> D | None:
        with reaching("DynamoDB"):
            reply = self._client.get_item(
                TableName=self._table, Key=self._key(document_id), ConsistentRead=True
            )
        return self._from(reply["Item"]) if "Item" in reply else None

    def all(self) -> list[D]:
        """Of a kind whose documents share one partition."""
        pages = self._client.get_paginator("query").paginate(
            TableName=self._table,
            KeyConditionExpression="pk = :pk",
            ExpressionAttributeValues={":pk": self._key("")["pk"]},
            ConsistentRead=True,
        )
        with reaching("DynamoDB"):
            return [self._from(item) for page in pages for item in page["Items"]]

    def save(self, document: D) -> None:
        """Raises Conflict if another write came first, and Unavailable if this may not have."""
        condition: dict[str, Any] = {"ConditionExpression": "attribute_not_exists(pk)"}
        if document.tag:
            values = {":tag": {"S": document.tag}}
            condition = {"ConditionExpression": "tag = :tag", "ExpressionAttributeValues": values}
        document.tag = secrets.token_urlsafe(6)
        item = self._key(document.id) | {"format": {"N": "2"}, "tag": {"S": document.tag}}
        state, extras = codec.split(document)
        item["state"] = {"S": codec.dumps(state)}
        if extras:
            item["extras"] = {"S": codec.dumps(extras)}
        if expires_at := getattr(document, "expires_at", None):
            item["expires"] = {"N": str(max(expires_at, getattr(document, "kept_until", 0)))}
        try:
            self._client.put_item(TableName=self._table, Item=item, **condition)
        except (BotoCoreError, ClientError) as error:
            stored = None if surely_refused(error) else self.get(document.id)
            if stored and stored.tag == document.tag:
                return  # it landed, and only its reply was lost
            if error_code(error) == "ConditionalCheckFailedException":
                raise Conflict from error
            raise Unavailable(f"DynamoDB: {error_code(error)}") from error

    def delete(self, document_id: str) -> None:
        with reaching("DynamoDB"):
            self._client.delete_item(TableName=self._table, Key=self._key(document_id))

    def _key(self, document_id: str) -> Item:
        partition, sort = self._place(document_id)
        return {"pk": {"S": partition}, "sk": {"S": sort}}

    def _from(self, item: Item) -> D:
        state = json.loads(items.require_known_format(item)["state"]["S"])
        extras = json.loads(item["extras"]["S"]) if "extras" in item else {}
        return self._kind(**codec.joined(self._kind, state, extras))


def of_apps(client: Any, table: str) -> Documents[App]:
    return Documents(client, table, App, lambda id_: ("APP#", id_))
