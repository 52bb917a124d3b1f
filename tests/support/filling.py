"""Many accounts, quickly."""

from mfa_core.adapters.table import items
from mfa_core.rules.accounts.account import new_account


def fill(stack, start, end):
    """Straight into moto's table, which is many times quicker."""
    for number in range(start, end):
        account = new_account(1, username=f"filler{number:05}", email=f"f{number:05}@example.com")
        stack.table.put_item(items.account_item(account, 1, ["tag"]))
        for entry in items.directory_entries(account):
            stack.table.put_item(items.pointer_item(entry, account.id))
