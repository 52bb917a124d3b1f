"""The operator's commands at 10,000 and 100,000 accounts with history, on DynamoDB Local."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import pyotp

from benchmarks import report
from mfa_core.adapters import keys
from mfa_core.adapters.audit import audit_log, history, shortlists
from mfa_core.adapters.table import codec, items
from mfa_core.adapters.table.items import Item
from mfa_core.rules.accounts import adoption, user_sets
from mfa_core.rules.accounts.account import Account, new_account, new_authenticator
from mfa_core.rules.audit import audit_log as filing
from mfa_core.rules.encryption import sealed
from mfa_core.rules.factors import scratch
from mfa_core.rules.times import iso
from mfa_core.usecases.service import clock
from mfa_dev.rehearsal import namespace, stand_ins
from mfa_tools.local.isolation import forget_shell
from mfa_tools.local.stack import LocalStack
from mfa_tools.stack import bulk
from mfa_tools.upkeep import rotation

SIZES, EVENTS, LOCKED = (10_000, 100_000), 2, 20
_COMMANDS = (
    "report",
    "account list --locked",
    "events --type mfaReset",
    "account list --csv",
    "keys list",
)
# The command, which also counts the items that DynamoDB looks at for it.
_COUNTING = """
import atexit, sys, botocore.handlers
seen = []
def note(parsed, **_):
    found = sum(map(len, parsed.get("Responses", {}).values())) + ("Item" in parsed)
    seen.append(parsed.get("ScannedCount", found))
botocore.handlers.BUILTIN_HANDLERS.append(("after-call.dynamodb", note))
atexit.register(lambda: print(sum(seen), file=sys.stderr))
from mfa_tools.cli.main import main
main()
"""


def run() -> None:
    if reason := namespace.obstacle():
        print(f"\nSkipped the many users, for want of a network namespace: {reason}")
    elif namespace.run([sys.executable, "-m", "benchmarks.many"]):
        sys.exit("Measuring many users failed.")


def _measure(folder: Path, endpoint: str, size: int) -> None:
    with LocalStack(name=f"many{size}", dynamodb=endpoint) as stack:
        stack.turn_stream(on=False)
        count = bulk.put(stack.cloud.client("dynamodb"), stack.cloud.table, _items(stack, size))
        rows = [_timed(folder, stack, each) for each in _COMMANDS]
        stack.turn_stream(on=True)
        rows.append(_timed(folder, stack, "smoke"))
        stack.turn_stream(on=False)
        rows.append(_timed(folder, stack, "export all.jsonl --yes"))
        _timed(folder, stack, "keys rotate")
        time.sleep(rotation.ACTIVATION_DELAY)  # which `reencrypt` would wait for
        rows.append(_timed(folder, stack, "keys reencrypt"))
        rows.append(["restore", *_restored(folder, stack, endpoint)[1:]])
    report.table(f"{size:,} accounts, {count:,} items", ["Command", "Time", "Items read"], rows)


def _restored(folder: Path, stack: LocalStack, endpoint: str) -> list[str]:
    ring = keys.read_secret(stack.cloud.client("secretsmanager"), stack.service.settings.key_ring)
    (folder / "ring.json").write_text(ring)
    with LocalStack(name=f"{stack.cloud.table}-restored", dynamodb=endpoint) as new:
        new.turn_stream(on=False)
        return _timed(folder, new, f"restore --table {stack.cloud.table} --key-ring-file ring.json")


def _timed(folder: Path, stack: LocalStack, command: str) -> list[str]:
    (folder / "info.json").write_text(json.dumps(stack.description() | {"demo": {}}))
    words = [sys.executable, "-c", _COUNTING, *command.split(), "--local", "--info-file=info.json"]
    start = time.perf_counter()
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode or ("--locked" in command and len(done.stdout.splitlines()) != 1 + LOCKED):
        raise RuntimeError(f"{command}: {done.stdout[-500:]}{done.stderr}")
    row = [command, f"{seconds:.1f} s", f"{int(done.stderr.split()[-1]):,}"]
    print(*row, file=sys.stderr, flush=True)
    return row


def _items(stack: LocalStack, size: int) -> Iterator[Item]:
    """What requests and the audit function would have written, without waiting for them."""
    now, ring, figures = clock(), stack.service.keys.ring(), Counter[str]()
    for number in range(size):
        account = new_account(now, issuer=user_sets.issuer_of("shop", None), subject=f"u{number}")
        account.username, account.email = f"user{number}", f"user{number}@example.com"
        app = new_authenticator("totp", None, now)
        app.secret = ring.seal(pyotp.random_base32(), sealed.totp_context(account, app), now)
        account.authenticators = [app]
        scratch.replace(account)
        account.step_up_failures.locked_until = now + 3600 if number < LOCKED else 0
        figures.update(adoption.counted_in(account))
        yield items.account_item(account, EVENTS, ["tag"])
        yield from (items.pointer_item(each, account.id) for each in items.pointers(account))
        yield from shortlists.entries_of(account, now).values()
        yield from _history(account, now)
    key = {"pk": {"S": "FIGURES#"}, "sk": {"S": f"shop{items.SEPARATOR}0"}}
    yield key | items.FORMAT_ATTRIBUTE | {name: {"N": str(n)} for name, n in figures.items()}


def _history(account: Account, now: int) -> Iterator[Item]:
    whose, until = filing.about(account), now + 86400
    for version in range(EVENTS):
        actor = {"type": "account", "id": account.id, "ip": "192.0.2.7", "browser": "Chrome, Linux"}
        entry = {"id": f"tag-{version}", "type": "codeAccepted", "at": iso(now - version)}
        place, whole = history.position(version, 0), entry | {"actor": actor, "detail": {}}
        texts = {"pk": history.PREFIX + account.id, "sk": place, "entry": codec.dumps(whole)}
        item = {name: {"S": text} for name, text in (texts | {"whose": codec.dumps(whose)}).items()}
        yield item | items.FORMAT_ATTRIBUTE | {"expires": {"N": str(until)}}
        yield from audit_log.items_of(account.id, place, whole, until, whose)


if __name__ == "__main__":
    forget_shell()
    os.environ.update(POWERTOOLS_LOG_LEVEL="ERROR", POWERTOOLS_METRICS_DISABLED="true")
    for accounts in map(int, sys.argv[1:] or SIZES):
        with tempfile.TemporaryDirectory() as name, stand_ins.dynamodb_local(Path(name)) as url:
            _measure(Path(name), url, accounts)
