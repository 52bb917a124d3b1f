"""Accounts in DynamoDB: consistent reads, and writes that land only on what was read."""

import secrets
from collections.abc import Iterator
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

from mfa_core.adapters.aws import error_code, reaching, surely_refused
from mfa_core.adapters.table import items
from mfa_core.adapters.table.items import Item
from mfa_core.errors import Taken, Unavailable
from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.account import Account

# How many later writes may land before a writer can no longer tell whether its own did.
KEPT_TAGS = 8
KEPT_KEY_OWNERS = 10_000
MOST_IN_A_TRANSACTION = 100  # items
_CONFLICTS = {
    "ConditionalCheckFailedException",
    "TransactionConflictException",
    "ConditionalCheckFailed",
    "TransactionConflict",
}
# boto3 repeats a throttled call, but not a transaction that was cancelled for a throttled part.
_THROTTLED_PARTS = {"ThrottlingError", "ProvisionedThroughputExceeded"}


class Conflict(Exception):
    """The write did not land, and may on another try: as a rule, another came first."""


class Accounts:
    def __init__(self, client: Any, table: str) -> None:
        self._client = client
        self._table = table
        self._key_owners: dict[str, str] = {}

    def load(self, account_id: str) -> Account | None:
        """Whatever is stored under the id, even a placeholder."""
        item = self._read(items.account_key(account_id))
        return items.account_from(item) if item else None

    def get(self, account_id: str) -> Account | None:
        account = self.load(account_id)
        return account if account and account.expires_at is None else None

    def by_name(self, login: str) -> Account | None:
        """A local account. A new one's name has nothing invisible in it, and an older one's may."""
        found, seen = self._follow(items.name_pointer(login)), names.visible(login)
        return found if found or seen == login.strip() else self._follow(items.name_pointer(seen))

    def by_apikey(self, key_id: str) -> Account | None:
        """Its last known owner is tried first. The key is in that item, so a revocation shows."""
        owner = self._key_owners.pop(key_id, None)
        account = self.get(owner) if owner else None
        if account is None or all(key.id != key_id for key in account.apikeys):
            account = self._follow(items.apikey_pointer(key_id))
        if account:
            if len(self._key_owners) >= KEPT_KEY_OWNERS:
                self._key_owners.clear()
            self._key_owners[key_id] = account.id
        return account

    def scan(self) -> Iterator[Account]:
        """Every account. For operators' commands: no request scans."""
        for item in scan(self._client, self._table, items.ACCOUNT_PREFIX):
            if "expires" not in item:
                yield items.account_from(item)

    def save(self, account: Account, held: dict[str, str]) -> None:
        """Write `account` if it is unchanged since it was read, when it `held` these pointers.

        Raises Conflict or Taken if the write did not land, and Unavailable if it may not have.
        """
        tags = [secrets.token_urlsafe(6), *account.write_tags][:KEPT_TAGS]
        put = {
            "TableName": self._table,
            "Item": items.account_item(account, account.version + 1, tags),
            **_unchanged(account),
        }
        holds = items.pointers(account)
        gained = [pointer for pointer in holds if pointer not in held]
        actions = [self._claim(pointer, account.id) for pointer in gained]
        lost = (
            key for pointer in held if pointer not in holds for key in items.pointer_keys(pointer)
        )
        actions += [{"Delete": {"TableName": self._table, "Key": key}} for key in lost]
        try:
            if actions:
                self._client.transact_write_items(TransactItems=[{"Put": put}, *actions])
            else:
                self._client.put_item(**put)
        except (BotoCoreError, ClientError) as error:
            if not self._landed(account, tags[0], error):
                raise _explain(error, [holds[pointer] for pointer in gained]) from error
        account.version += 1
        account.write_tags = tags

    def create_together(self, accounts: list[Account]) -> bool:
        """Store all or none, in one transaction. Returns False if one was in the way of that.

        Raises Unavailable if it may not have landed.
        """
        actions = []
        for account in accounts:
            item = items.account_item(account, account.version + 1, [secrets.token_urlsafe(6)])
            condition = "attribute_not_exists(pk)"
            actions.append(
                {"Put": {"TableName": self._table, "Item": item, "ConditionExpression": condition}}
            )
            actions += [self._claim(pointer, account.id) for pointer in items.pointers(account)]
        try:
            self._client.transact_write_items(TransactItems=actions)
        except (BotoCoreError, ClientError) as error:
            if isinstance(_explain(error, []), Conflict):
                return False
            raise Unavailable(f"DynamoDB: {error_code(error)}") from error
        return True

    def discard(self, placeholder: Account) -> None:
        """Remove a placeholder before its time, unless something has replaced it."""
        with reaching("DynamoDB"):
            key = items.account_key(placeholder.id)
            self._client.delete_item(TableName=self._table, Key=key, **_unchanged(placeholder))

    def _landed(self, account: Account, tag: str, error: Exception) -> bool:
        """Whether a write that boto3 reports as failed was applied, and only its reply lost."""
        if surely_refused(error):
            return False
        stored = self.load(account.id)
        if stored and tag in stored.write_tags:
            return True
        if stored and stored.version - account.version > KEPT_TAGS:
            raise Unavailable("DynamoDB: the outcome of a write is unknown") from error
        return False

    def _follow(self, pointer: str) -> Account | None:
        item = self._read(items.pointer_key(pointer))
        return self.get(items.require_known_format(item)["account"]["S"]) if item else None

    def _read(self, key: Item) -> Item | None:
        with reaching("DynamoDB"):
            reply = self._client.get_item(TableName=self._table, Key=key, ConsistentRead=True)
        item: Item | None = reply.get("Item")
        return item

    def _claim(self, pointer: str, account_id: str) -> Item:
        put = {"TableName": self._table, "Item": items.pointer_item(pointer, account_id)}
        if not pointer.startswith(items.DIRECTORY_PREFIX):
            put["ConditionExpression"] = "attribute_not_exists(pk)"
        return {"Put": put}


def scan(client: Any, table: str, prefix: str) -> Iterator[Item]:
    pages = client.get_paginator("scan").paginate(
        TableName=table,
        ConsistentRead=True,
        FilterExpression="begins_with(pk, :prefix)",
        ExpressionAttributeValues={":prefix": {"S": prefix}},
    )
    with reaching("DynamoDB"):
        for page in pages:
            yield from page["Items"]


def _unchanged(account: Account) -> dict[str, Any]:
    if not account.write_tags:
        return {"ConditionExpression": "attribute_not_exists(pk)"}
    # The random tags rather than the version, which starts anew if an account is made again.
    return {
        "ConditionExpression": "tags = :tags",
        "ExpressionAttributeValues": {":tags": {"S": " ".join(account.write_tags)}},
    }


def _explain(error: Exception, claimed: list[str]) -> Exception:
    """Why a write failed. A transaction gives a reason for the account, then one per claim."""
    reply = getattr(error, "response", None) or {}
    reasons = [each.get("Code") for each in reply.get("CancellationReasons", ())]
    if reasons and reasons[0] not in _CONFLICTS:
        refused = [
            f for f, r in zip(claimed, reasons[1:], strict=False) if r == "ConditionalCheckFailed"
        ]
        if refused:
            field = "username" if "username" in refused else refused[0]
            return Taken(f"{field}Taken", f"Another account has that {field}. Choose another.")
    if _CONFLICTS.intersection([error_code(error), *reasons]) or _THROTTLED_PARTS & {*reasons}:
        return Conflict()
    return Unavailable(f"DynamoDB: {error_code(error)}")
