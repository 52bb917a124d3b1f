"""A worker process with its own instances of the functions."""

import os

import time_machine

from mfa_tools.local import functions

_worker = {}


def start(definitions, endpoint, barrier):
    os.environ.update(POWERTOOLS_LOG_LEVEL="CRITICAL", POWERTOOLS_METRICS_DISABLED="true")
    handlers = {n: functions.in_process(f, endpoint) for n, f in definitions.items() if f.routes}
    _worker.update(handlers=handlers, barrier=barrier)


def run(now, jobs):
    _worker["barrier"].wait(timeout=240)
    with time_machine.travel(now, tick=False):
        return [_answer(_worker["handlers"][function], event) for function, event in jobs]


def _answer(handler, event):
    """A client sends again after a 503, as Retry-After asks. A third one fails the test."""
    for _ in range(3):
        if (status := handler(event)["statusCode"]) != 503:
            break
    return status
