"""mfa keys"""

import click

from mfa_core.rules.times import iso
from mfa_core.usecases.service import clock
from mfa_tools.cli import options
from mfa_tools.cli.options import Target, ask
from mfa_tools.problem import Problem
from mfa_tools.upkeep.rotation import Rotation


@click.group()
def keys() -> None:
    """Rotate the encryption keys: run rotate, then reencrypt, then retire."""


@keys.command("list")
@options.on_a_stack
def list_keys(target: Target) -> None:
    """List the keys, and how many accounts hold secrets under each."""
    rotation = Rotation(target.connect(), options.counted)
    usage, active = rotation.usage(), rotation.ring.active(clock())
    rows = [
        {
            "id": key.id,
            "active": key is active,
            "activeFrom": iso(key.active_from) if key.active_from else None,
            "accounts": usage[key.id],
        }
        for key in rotation.ring.keys.values()
    ]
    target.show({"keys": rows})


@keys.command()
@options.on_a_stack
def rotate(target: Target) -> None:
    """Add a key, for new secrets and tokens. The old ones go on working."""
    key = Rotation(target.connect(), options.counted).rotate()
    start = iso(key.active_from)
    target.show({"id": key.id, "activeFrom": start}, f"Key {key.id} is active from {start}.")


@keys.command()
@options.on_a_stack
def reencrypt(target: Target) -> None:
    """Encrypt every stored secret with the newest key."""
    rotation = Rotation(target.connect(), options.counted)
    changed, damaged = rotation.reencrypt()
    target.show({"reencrypted": changed, "damaged": damaged}, f"Re-encrypted {changed} account(s).")
    faults = [
        f"The secret of the app {app.name!r} cannot be decrypted. Run `mfa app rotate-secret`."
        for app in target.connect().registry.with_unreadable_secrets(rotation.ring)
    ]
    if damaged:
        faults.append(
            "Secrets of these accounts cannot be decrypted. Restore the key that they need, or "
            f"run `mfa account recover` on each: {' '.join(damaged)}"
        )
    if faults:
        raise Problem(" ".join(faults))


@keys.command()
@click.argument("key_id", required=False)
@click.option(
    "--end-sign-ins",
    is_flag=True,
    help="After a leak: do not wait for the key's tokens to expire, which signs users out.",
)
@options.yes
@options.on_a_stack
def retire(target: Target, key_id: str | None, end_sign_ins: bool, yes: bool) -> None:
    """Remove the old keys, or only KEY_ID.

    It first scans the whole table, and refuses if any secret still needs them.
    """
    rotation = Rotation(target.connect(), options.counted)
    ask("Backups that were made with a retired key can no longer be decrypted. Continue?", yes=yes)
    retired = rotation.retire(key_id, end_sign_ins=end_sign_ins)
    target.show({"retired": retired}, f"Retired {', '.join(retired)}.")
