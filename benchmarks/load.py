"""A minute of load on DynamoDB Local while workers are killed, and then an audit of the answers."""

import json
import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import quantiles
from typing import Any

import pyotp

from benchmarks import report
from benchmarks.users import User
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption import sealed
from mfa_core.rules.factors import scratch
from mfa_core.rules.sessions.callers import Actor
from mfa_dev.rehearsal import namespace, stand_ins
from mfa_tools.local import functions
from mfa_tools.local.isolation import forget_shell
from mfa_tools.local.stack import LocalStack

SECONDS, WORKERS, ACCOUNTS, HUNTED = 60, 4, 100, 10
KILL_EVERY = 2  # seconds, on average
PERIOD = 4  # of the apps' codes, so that there are new ones to race for
WRONG = "0"
_chance = random.SystemRandom()


@dataclass
class Target:
    before: Account
    secret: str
    scratch_codes: list[str]
    event: dict[str, Any]


def run() -> None:
    if reason := namespace.obstacle():
        print(f"\nSkipped the load, for want of a network namespace: {reason}")
    elif namespace.run([sys.executable, "-m", "benchmarks.load"]):
        sys.exit("The load failed.")


def _target(stack: LocalStack) -> Target:
    user = User(stack, "jwt")
    user.enable()

    def quicken(account: Account, now: int) -> str:
        (app,) = account.authenticators
        app.period, app.last_step = PERIOD, -1
        return stack.service.keys.ring().open(app.secret, sealed.totp_context(account, app))

    found = stack.service.accounts.by_name(user.login["username"]) or sys.exit("no account")
    account, secret = stack.service.change(found, Actor.command_line("bench"), quicken)
    return Target(account, secret, user.scratch_codes, user.event("/account/mfa/verify/jwt", {}))


def _choose(targets: list[Target]) -> tuple[int, str, str]:
    """An account, the kind of code, and the code. The first is hot; the last get only guesses."""
    index = 0 if _chance.random() < 0.3 else _chance.randrange(1, ACCOUNTS)
    target, roll = targets[index], _chance.random()
    if index >= ACCOUNTS - HUNTED or roll < (0.15 if index else 0.01):
        return index, "wrong", WRONG
    if roll > 0.9 and index:
        return index, "scratch", _chance.choice(target.scratch_codes)
    step = int(time.time()) // PERIOD + _chance.choice((0, 1))  # whoever is not first replays it
    return index, str(step), pyotp.TOTP(target.secret).generate_otp(step)


def _work(invoke: Any, targets: list[Target], log: Path) -> None:
    """Each request is written down before it is sent, so that a killed one is known to be open."""
    handler = invoke()
    with log.open("w", buffering=1) as file:
        while True:
            index, kind, code = _choose(targets)
            file.write(json.dumps([index, kind, code]) + "\n")
            start = time.perf_counter()
            reply = handler(targets[index].event | {"body": json.dumps({"token": code})})
            reason = json.loads(reply["body"]).get("reason")
            file.write(
                json.dumps([reply["statusCode"], reason, time.perf_counter() - start]) + "\n"
            )


def _load(stack: LocalStack, targets: list[Target], folder: Path) -> int:
    """Returns how many workers it killed on the way."""
    context, started = multiprocessing.get_context("fork"), 0

    def start() -> Any:
        nonlocal started
        started += 1
        handler = partial(
            functions.in_process, stack.functions["JwtFunction"], stack.cloud.endpoint
        )
        worker = context.Process(target=_work, args=(handler, targets, folder / f"{started}.log"))
        worker.start()
        return worker

    workers, end = [start() for _ in range(WORKERS)], time.monotonic() + SECONDS
    while (left := end - time.monotonic()) > 0:
        time.sleep(min(left, _chance.expovariate(1 / KILL_EVERY)))
        victim = _chance.randrange(WORKERS)
        workers[victim].kill()
        workers[victim].join()
        workers[victim] = start()
    for worker in workers:
        worker.kill()
        worker.join()
    return started - WORKERS


def faults(target: Target, after: Account, answers: list[list[Any]]) -> list[str]:
    """Each answer is: kind, code, status, reason. A status of None never came."""
    won = [(kind, code) for kind, code, status, _ in answers if status == 200]
    # A replay that gets 429 is saved too. Only an answer during a lock is not.
    verdicts = sum(status in (200, 403) or reason == "replayed" for *_, status, reason in answers)
    unsure = sum(status in (None, 503) for _, _, status, _ in answers)
    guesses = sum(reason == "wrong" for *_, reason in answers)
    steps = [int(kind) for kind, _ in won if kind != "scratch"]
    only_guessed = all(kind == "wrong" for kind, *_ in answers)
    checks = {
        "a code won twice": len(set(won)) < len(won),
        "a wrong code won": ("wrong", WRONG) in won,
        # Each verdict is one write, so the version counts them.
        "a verdict left unsaved": not 0
        <= after.version - target.before.version - verdicts
        <= unsure,
        "a guess went uncounted": only_guessed and after.step_up_failures.codes < guesses,
        "a guess passed the lock": only_guessed and after.step_up_failures.codes > 6,
        "an accepted change is missing": after.authenticators[0].last_step < max(steps, default=-1)
        or any(scratch.use(after, code) for kind, code in won if kind == "scratch"),
    }
    return [name for name, failed in checks.items() if failed]


def main() -> None:
    forget_shell()
    os.environ.update(POWERTOOLS_LOG_LEVEL="CRITICAL", POWERTOOLS_METRICS_DISABLED="true")
    with (
        tempfile.TemporaryDirectory() as scratch_folder,
        stand_ins.dynamodb_local(Path(scratch_folder)) as url,
        LocalStack(name="load", dynamodb=url) as stack,
    ):
        targets = [_target(stack) for _ in range(ACCOUNTS)]
        killed = _load(stack, targets, Path(scratch_folder))
        answers, times = defaultdict(list), []
        for log in Path(scratch_folder).glob("[0-9]*.log"):
            lines = [json.loads(line) for line in log.read_text().splitlines()]
            for (index, *sent), (*got, seconds) in zip(
                lines[::2], [*lines[1::2], [None] * 3], strict=False
            ):
                answers[index].append([*sent, *got])
                times += [seconds * 1000] if seconds else []
        after = [stack.service.existing(each.before.id) for each in targets]
    found = Counter(f for n, t in enumerate(targets) for f in faults(t, after[n], answers[n]))
    statuses = Counter(status for each in answers.values() for _, _, status, _ in each)
    cuts = quantiles(times, n=100)
    row = [f"{len(times) / SECONDS:.0f}", f"{cuts[49]:.0f} ms", f"{cuts[98]:.0f} ms"]
    row += [*(str(statuses[each]) for each in (200, 403, 429, 503, None)), str(killed)]
    header = ["Requests a second", "p50", "p99", "200", "403", "429", "503", "Cut off", "Kills"]
    report.table(f"{WORKERS} processes on DynamoDB Local for {SECONDS} s", header, [row])
    if found or not statuses.keys() <= {200, 403, 429, 503, None}:
        sys.exit(f"Faults: {dict(found)}; statuses: {dict(statuses)}")
    print("\nNo code won twice, no guess went uncounted, and no accepted change is missing.")


if __name__ == "__main__":
    main()
