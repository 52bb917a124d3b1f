"""Filling a new stack from a backup of another's table, and a copy of its key ring."""

from collections.abc import Callable, Iterable, Iterator

from mfa_core.adapters.table import items
from mfa_core.adapters.table.items import Item
from mfa_core.errors import IntegrityFailure
from mfa_core.rules.encryption import sealed
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.prompt import signing
from mfa_tools.problem import Problem
from mfa_tools.stack import bulk
from mfa_tools.stack.deployment import Deployment
from mfa_tools.upkeep.rotation import Rotation

# It stands while a restore is unfinished, so that only that one may be run again.
_MARK = {"pk": {"S": "RESTORE#"}, "sk": {"S": "STATE"}}


def run(
    deployment: Deployment,
    backup: str,
    stored_ring: str,
    progress: Callable[[Iterable[Item]], Iterable[Item]] = iter,
) -> int:
    """Copy the table `backup` item by item. Returns the number of accounts."""
    client, table = deployment.aws.client("dynamodb"), deployment.service.settings.table
    try:
        KeyRing(stored_ring)
    except IntegrityFailure as error:
        raise Problem(f"That file is no copy of a key ring: {error}.") from None
    client.describe_table(TableName=backup)
    mark = _MARK | items.FORMAT_ATTRIBUTE | {"backup": {"S": backup}}
    if client.get_item(TableName=table, Key=_MARK, ConsistentRead=True).get("Item") != mark:
        _require_empty(deployment)
        client.put_item(TableName=table, Item=mark)
    ring, apps, accounts = Rotation(deployment).adopt(stored_ring), [], 0

    def all_but_apps() -> Iterator[Item]:
        nonlocal accounts
        for item in progress(bulk.scan(client, backup)):
            kind = items.require_known_format(item)["pk"]["S"].partition("#")[0]
            if kind == "ACCOUNT" and "expires" not in item:
                _require_keys(ring, item)
                accounts += 1
            item.pop("events", None)  # or they would be published and mailed again
            if kind == "APP":
                apps.append(item)
            elif kind not in ("PROMPT", "RESTORE"):  # a prompt's code may have been used since
                yield item

    bulk.put(client, table, all_but_apps())
    # Last, since an app would offer enrolment to a user whose account was still missing.
    bulk.put(client, table, apps)
    client.delete_item(TableName=table, Key=_MARK)
    deployment.service.record(deployment.actor, "stackRestored", accounts=accounts)
    return accounts


def left_to_replace(deployment: Deployment) -> Iterator[str]:
    """Warn of the secrets that the ring cannot decrypt. Each can be made again."""
    ring, registry = Rotation(deployment).ring, deployment.registry
    for app in registry.with_unreadable_secrets(ring):
        yield f"The secret of {app.name!r} cannot be decrypted. Run `mfa app rotate-secret`."
    if set(map(signing.key_id_of, registry.signing_keys().keys)) - ring.keys.keys():
        yield "The key that signs apps' tokens cannot be decrypted. Run `mfa keys reencrypt`."


def _require_empty(deployment: Deployment) -> None:
    if deployment.registry.all() or any(deployment.service.accounts.scan()):
        raise Problem(
            "This stack has accounts or apps, and a restore would overwrite them. "
            "Deploy a new one, with APPS=none."
        )


def _require_keys(ring: KeyRing, item: Item) -> None:
    account = items.account_from(item)
    if missing := sealed.key_ids(account) - ring.keys.keys():
        raise Problem(
            f"Account {account.id} is encrypted with the key {min(missing)}, which that copy "
            "of the key ring lacks. Run this again with a copy that has it."
        )
