"""What a user waits for in Chromium, with slow round trips."""

import json
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import Browser, sync_playwright

from benchmarks import report
from mfa_tools.local.server import Server
from mfa_tools.smoke.browser import Tab
from mfa_tools.smoke.relying_party import RelyingParty, expect

ROUNDS, ROUND_TRIP_MILLISECONDS = 41, 100
# `mfa serve`, with a round trip before each request and 5 ms before each AWS call. Chromium's own
# emulation would hide the server's time within the latency. On AWS, no answer waits for the audit.
_SERVE = f"""
import time, botocore.handlers, waitress.task
pool = waitress.task.ThreadedTaskDispatcher
resize = pool.set_thread_count
pool.set_thread_count = lambda self, count: resize(self, count and 8)  # so that round trips overlap
from mfa_tools.local.gateway import Gateway
from mfa_tools.local.stack import LocalStack
answer = Gateway.__call__
Gateway.__call__ = lambda *given: time.sleep({ROUND_TRIP_MILLISECONDS} / 1000) or answer(*given)
LocalStack._invoke_and_audit = LocalStack.invoke
LocalStack.audit_batch = lambda _: False
botocore.handlers.BUILTIN_HANDLERS.append(("before-send", lambda **_: time.sleep(0.005)))
from mfa_tools.cli.main import main
main()
"""
_FLAGS = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"]
_WATCH = """
addEventListener('focusin', (event) => {
  if (event.target.name === 'token') window.focusedAt ??= performance.now();
});
addEventListener('keydown', () => {
  window.name = String(performance.timeOrigin + performance.now());
});
"""
_ARRIVED = "performance.timeOrigin + performance.getEntriesByType('navigation')[0].responseEnd"


def run(folder: Path) -> None:
    seen: dict[str, list[float]] = defaultdict(list)
    with ExitStack() as cleanup:
        app = cleanup.enter_context(closing(Server()))
        app.start(_app)
        back = f"http://localhost:{app.port}/back"
        party = cleanup.enter_context(_serving(folder / "waiting", back))
        chromium = cleanup.enter_context(sync_playwright()).chromium
        browser = chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        for number in range(ROUNDS):
            for name, value in _sign_in(browser, party, back, f"u{number}").items():
                seen[name].append(value)
    rows = [[name, f"{median(values):.0f}"] for name, values in seen.items()]
    report.table(f"A prompt in Chromium, median of {ROUNDS}", ["", "Ours"], rows)


def _sign_in(browser: Browser, party: RelyingParty, back: str, subject: str) -> dict[str, float]:
    """A first visit, and then the page again with the browser's cache filled."""
    code = Tab(party.issuer, party.begin(subject)).enrol()
    with browser.new_context() as context:
        page, requests = context.new_page(), []
        page.add_init_script(_WATCH)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(back)  # the browser comes from the app

        def open_prompt() -> tuple[Any, float]:
            begun = party.begin(subject)
            page.goto(party.issuer + begun.path)
            page.locator("[name=token]:focus").wait_for()
            return begun, page.evaluate("window.focusedAt")

        begun, to_field = open_prompt()
        page.keyboard.type(code)
        page.keyboard.press("Enter")
        page.wait_for_url(f"{back}?*")
        to_app = page.evaluate(f"{_ARRIVED} - Number(window.name)")
        expect(200, party.redeem(begun, page.url))
        count = 2 + sum(url.startswith(party.issuer) for url in requests)  # and the app's two
        return {
            "Redirect to a focused field, ms": to_field,
            "The same with a filled cache, ms": open_prompt()[1],
            "Enter to the app, ms": to_app,
            "Requests, from push to tokens": count,
        }


@contextmanager
def _serving(folder: Path, back: str) -> Iterator[RelyingParty]:
    folder.mkdir()
    command = [sys.executable, "-c", _SERVE]
    with subprocess.Popen(
        [*command, "serve", "--port=0"], cwd=folder, stdout=subprocess.DEVNULL
    ) as server:
        try:
            while server.poll() is None and not (folder / ".mfa-local.json").exists():
                time.sleep(0.1)
            create = [
                *command,
                "app",
                "create",
                "Bench",
                "--redirect-uri",
                back,
                "--local",
                "--json",
            ]
            app = json.loads(subprocess.check_output(create, cwd=folder))["app"]
            yield RelyingParty(app["issuer"], app["clientId"], app["clientSecret"], back)
        finally:
            server.terminate()


def _app(_: Any, start_response: Any) -> list[bytes]:
    time.sleep(ROUND_TRIP_MILLISECONDS / 1000)
    start_response("200 OK", [("Content-Type", "text/html")])
    return [b'<link rel="icon" href="data:,"><h1>The app</h1>']
