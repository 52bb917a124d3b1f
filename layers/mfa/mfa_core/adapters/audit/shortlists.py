"""The few accounts that are locked, blocked and the like, so that finding them reads no others.

The audit function keeps the lists. An entry may be out of date, so a reader checks its account.
"""

from collections.abc import Collection
from typing import Any

from mfa_core.adapters.aws import reaching
from mfa_core.adapters.table import batches, items
from mfa_core.adapters.table.items import Item
from mfa_core.rules.accounts import adoption
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.factors import throttle

PREFIX = "LIST#"
# Each list, with the events that may put an account on it or take it off.
CAUSES = {
    "locked": {"lockedOut", "totpLocked", "accountUnlocked"},
    "blocked": {"accountBlocked", "accountUnblocked"},
    "recovering": {"recoveryBegun", "mfaEnabled", "mfaReset"},
    "lowOnScratchCodes": {"scratchCodeUsed", "scratchCodesReplaced"},
    "operators": {"roleChanged"},
}


def key_of(name: str, account_id: str) -> Item:
    return {"pk": {"S": PREFIX + name}, "sk": {"S": account_id}}


def entries_of(account: Account, now: int) -> dict[str, Item]:
    """By the name of each list that the account belongs on."""
    held = set(adoption.counted_in(account)) | ({"operators"} if account.role != "user" else set())
    entries = {name: key_of(name, account.id) | items.FORMAT_ATTRIBUTE for name in held & {*CAUSES}}
    if adoption.is_locked(account, now):
        entries["locked"] = key_of("locked", account.id) | items.FORMAT_ATTRIBUTE
        if not throttle.totp_locked(account):
            until = max(
                account.sign_in_failures.locked_until, account.step_up_failures.locked_until
            )
            entries["locked"]["expires"] = {"N": str(until)}
    return entries


class Shortlists:
    def __init__(self, client: Any, table: str) -> None:
        self._client = client
        self._table = table

    def keep(self, account: Account, event_types: Collection[str], now: int) -> None:
        """Follow one write of the account's."""
        entries = entries_of(account, now)
        touched = {name for name, causes in CAUSES.items() if causes.intersection(event_types)}
        if "accountDeleted" in event_types:
            touched = set(CAUSES)
        elif {"accountCreated", "accountImported"}.intersection(event_types):
            touched = set(entries)
        put = [entries[name] for name in touched & entries.keys()]
        gone = [key_of(name, account.id) for name in touched - entries.keys()]
        batches.write(self._client, self._table, put, gone)

    def page(self, name: str, after: str | None, now: int) -> tuple[list[str], str | None]:
        """Accounts' ids in order, and the one behind which more follow."""
        with reaching("DynamoDB"):
            reply = self._client.query(
                TableName=self._table,
                KeyConditionExpression="pk = :pk",
                ExpressionAttributeValues={":pk": {"S": PREFIX + name}},
                ConsistentRead=True,
                Limit=batches.MOST_READS,
                **({"ExclusiveStartKey": key_of(name, after)} if after else {}),
            )
        live = (i for i in reply["Items"] if "expires" not in i or int(i["expires"]["N"]) > now)
        last = reply.get("LastEvaluatedKey")
        return [item["sk"]["S"] for item in live], last and last["sk"]["S"]
