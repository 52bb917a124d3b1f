"""mfa reindex, mfa restore"""

from functools import partial
from pathlib import Path

import click

from mfa_tools.cli import options
from mfa_tools.cli.options import Target
from mfa_tools.stack.census import Census
from mfa_tools.upkeep import reindex as directory
from mfa_tools.upkeep import restore as restoring


@click.command()
@options.on_a_stack
def reindex(target: Target) -> None:
    """Rebuild the user search, the counters and the audit log's index. It is safe at any time."""
    deployment = target.connect()
    accounts = options.counted(Census(deployment.service).scanned())
    added, removed = directory.run(deployment, accounts)
    filed = directory.file_history(deployment, partial(options.counted, label="History"))
    summary = f"Added {added} and removed {removed} entries of the user search."
    if filed:
        click.echo(f"{filed} older events can now be found in the audit log.", err=True)
    target.show({"added": added, "removed": removed}, summary)


@click.command()
@click.option("--table", required=True, help="A backup, restored as a table in the stack's region.")
@click.option(
    "--key-ring-file",
    required=True,
    type=click.Path(path_type=Path),
    help="A copy of the old stack's key ring.",
)
@options.on_a_stack
def restore(target: Target, table: str, key_ring_file: Path) -> None:
    """Fill a new, empty stack from another's backup. If it stops, run it again."""
    ring, progress = key_ring_file.read_text("utf-8-sig"), partial(options.counted, label="Items")
    count = restoring.run(target.connect(), table, ring, progress)
    for warning in restoring.left_to_replace(target.connect()):
        click.echo(f"Warning: {warning}", err=True)
    target.show(
        {"restored": count}, f"Restored {count} account(s). Now run `mfa reindex` and `mfa smoke`."
    )
