"""mfa reindex, mfa restore, mfa replay"""

from functools import partial
from pathlib import Path

import click

from mfa_tools.cli import options
from mfa_tools.cli.options import Target
from mfa_tools.local import dead_letters
from mfa_tools.problem import Problem
from mfa_tools.stack.census import Census
from mfa_tools.stack.deployment import read_info
from mfa_tools.upkeep import reindex as directory
from mfa_tools.upkeep import replay as replaying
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


@click.command()
@options.on_a_stack
def replay(target: Target) -> None:
    """Deliver the events of the dead-letter queue, and send the mail that had failed."""
    deployment = target.connect()
    if not target.stack:
        queue, invoke = dead_letters.of_local_stack(deployment.aws, read_info(target.info_file))
    elif function := deployment.outputs.get("AuditFunctionName"):
        queue = deployment.outputs["DeadLetterQueueUrl"]
        invoke = replaying.by_lambda(deployment, function)
    else:
        raise Problem("This stack is older than the command. Update it first.")
    done = replaying.run(deployment, queue, invoke)
    lines = [f"{done.letters} dead letter(s): {done.delivered} event(s) are delivered."]
    lines += [f"Skipped {done.erased} of deleted accounts."] if done.erased else []
    lines += [f"Expired, and lost for good: events from {each}." for each in done.expired]
    if done.failed:
        lines.append(f"{done.failed} event(s) failed again. Read the audit function's log.")
    lines += [*done.unread, f"Sent {done.mails_sent} mail(s)."]
    lines += [f"{n} mail(s) failed again: {cause}." for cause, n in done.mails_failed.items()]
    result = {
        **{n: getattr(done, n) for n in ("letters", "delivered", "erased", "failed", "expired")},
        "unread": done.unread,
        "mailsSent": done.mails_sent,
        "mailsFailed": done.mails_failed,
    }
    target.show(result, "\n".join(lines))
    if not done.is_whole:
        raise Problem("Not everything was delivered.")
