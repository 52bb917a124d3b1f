"""The apps under test, each in a process of its own, and a browser as HTTP sees it."""

import html
import itertools
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

import pyotp
import requests

from tests.support.processes import await_port, free_port
from tests.support.prompt import App, page_data

PASSWORD = "a password"
PAGE = {"Accept": "text/html", "Sec-Fetch-Mode": "navigate", "Sec-Fetch-Dest": "document"}
SCRIPT = {"Accept": "*/*", "Sec-Fetch-Mode": "cors", "Sec-Fetch-Dest": "empty"}
# Each with its language, what is run, its environment and the cookie of its login.
SITES = {
    "django-wsgi": ("python", "django_site:wsgi", {"IMPERSONATE": "1"}, "sessionid"),
    "django-asgi": ("python", "django_site:asgi", {}, "sessionid"),
    "flask-login": ("python", "flask_site:wsgi", {}, "session"),
    "flask-plain": ("python", "flask_site:wsgi", {"PLAIN": "1"}, "session"),
    "fastapi-session": ("python", "fastapi_site:asgi", {}, "session"),
    "fastapi-cookie": ("python", "fastapi_site:asgi", {"COOKIE": "1"}, "auth"),
    "passport": ("node", "express-site.js", {}, "connect.sid"),
    "express-plain": ("node", "express-site.js", {"PLAIN": "1"}, "session"),
    "next": ("next", "", {}, "next-auth.session-token"),
}
# These run only the tests that name them.
SITES |= {
    "token-drf": ("python", "django_api:wsgi", {"API": "drf"}, None),
    "token-ninja": ("python", "django_api:asgi", {"API": "ninja"}, None),
    "token-oauth": ("python", "django_api:wsgi", {"API": "oauth"}, None),
    "token-flask": ("python", "flask_api:wsgi", {}, None),
    "token-fastapi": ("python", "fastapi_api:asgi", {}, None),
    "token-powertools": ("python", "powertools_api:waitress", {}, None),
    "token-express-5": ("others", "express-api.js", {}, None),
    "token-express-4": ("others", "express-api.js", {"EXPRESS_4": "1"}, None),
    "token-hono": ("others", "hono-api.js", {}, None),
    "token-sveltekit": ("sveltekit", "sveltekit/start.js", {}, None),
    "cookie-astro": ("astro", "astro/start.js", {}, None),
    "cookie-next": ("next_plain", "next-plain", {}, None),
    "cookie-react-router": ("others", "react-router-site.js", {}, None),
    "app-nest": ("others", "nest-site.js", {}, None),
    "app-socket-io": ("others", "socket-site.js", {}, None),
    "app-better-auth": ("others", "better-auth-site.js", {}, None),
    "app-authjs-express": ("others", "authjs-site.js", {}, None),
    "app-authjs-next": ("next_5", "next-5", {}, None),
    "app-sqladmin": ("python", "sqladmin_site:asgi", {}, None),
}


class Site:
    def __init__(self, name, stack, folder, **policy):
        self.name, self.stack, self.folder = name, stack, folder
        self.port, self._numbers = free_port(), itertools.count()
        # Two sites to a browser, as when they are deployed.
        self.url, self.issuer = f"http://localhost:{self.port}", f"http://127.0.0.1:{stack.port}"
        self.page_origin = f"http://127.0.0.1:{free_port()}"
        self.callback = f"{self.url}/mfa/callback"
        self.app = App(stack, redirect_uris=[self.callback], remember_days=1, **policy)
        self.log, self._clock = folder / f"{self.port}.log", folder / f"{self.port}.clock"
        self.login_page = "/api/auth/signin?callbackUrl=/secret" if name == "next" else "/login"
        self.set_clock()

    def set_clock(self, off=0):
        draft = self._clock.with_suffix(".new")
        draft.write_text(str(time.time() + off))
        draft.replace(self._clock)

    def wait(self, seconds):
        self.stack.clock.shift(seconds)
        self.set_clock()

    def start(self, **changes):
        kind, target, more, _ = SITES[self.name]
        python = sys.executable if "powertools" in target else self.folder / "venv/bin/python"
        port = str(self.port)
        command = {
            "python": [python, "serve.py", target, port],
            "next": [
                "node_modules/.bin/next",
                "start",
                target or ".",
                "-H",
                "127.0.0.1",
                "-p",
                port,
            ],
        }.get(kind.partition("_")[0], ["node", target, port])
        with self.log.open("w") as log:
            return subprocess.Popen(
                command, cwd=self.folder, env=self.shell | more | changes, stdout=log, stderr=log
            )

    @property
    def shell(self):
        origins = f"{self.page_origin} com.example.app:/mfa"
        tokens = {"MFA_TOKENS": "hold", "MFA_ORIGINS": origins} if "token-" in self.name else {}
        return tokens | {
            **{name: value for name, value in os.environ.items() if name.startswith("AWS_")},
            "BETTER_AUTH_TELEMETRY": "0",
            "PATH": os.environ["PATH"],
            "MFA_ISSUER": self.issuer,
            "MFA_CLIENT_ID": self.app.id,
            "MFA_CLIENT_SECRET": self.app.secret,
            "MFA_REDIRECT_URI": self.callback,
            "CLOCK_FILE": str(self._clock),
            "NODE_OPTIONS": f"--import={self.folder / 'clock.js'}",
            "NEXTAUTH_URL": self.url,
            "NEXTAUTH_SECRET": self.app.secret[::-1],
            "NEXT_TELEMETRY_DISABLED": "1",
        }

    @property
    def for_authjs(self):
        """Next.js is given its secret as after a rotation."""
        secret = self.shell["NEXTAUTH_SECRET"]
        return {"AUTH_SECRET_1": secret, "NEXTAUTH_SECRET": ""} if "next" in self.name else {}

    @contextmanager
    def running(self, **changes):
        with self.start(**changes) as process:
            try:
                await_port(self.port, process)
                yield self
            finally:
                process.kill()

    def new_user(self):
        """The name and the id of someone who has not been seen."""
        number = next(self._numbers)
        return f"user{number}", str(number + 3)

    def ran(self):
        return Browser(self, ("", "")).get("/ran").text.split()


class Browser:
    """It follows redirects within the app, and stops at the service."""

    def __init__(self, site, user=None):
        self.site, self.http = site, requests.Session()
        self.http.trust_env = False
        self.name, self.subject = user or site.new_user()
        self.scratch = []

    def copy(self):
        twin = Browser(self.site, (self.name, self.subject))
        twin.http.cookies, twin.scratch = self.http.cookies.copy(), self.scratch
        return twin

    def send(self, method, path, headers=PAGE, follow=True, **request):
        url = urljoin(self.site.url, path)
        reply = self.http.request(
            method, url, headers=headers, allow_redirects=False, timeout=30, **request
        )
        for _ in range(8):
            onward = way_on(reply)
            if not (follow and onward.startswith(f"{self.site.url}/")):
                return reply
            reply = self.http.get(onward, headers=headers, allow_redirects=False, timeout=30)
        raise AssertionError("the redirects loop")

    def get(self, path, headers=PAGE, **options):
        return self.send("GET", path, headers, **options)

    def submit(self, page, headers=PAGE, follow=True, **fields):
        """Send the first form of a page, or of the page at a path."""
        page = self.get(page) if isinstance(page, str) else page
        form = _Form()
        form.feed(page.text)
        headers = headers | {
            "Referer": page.url,
            "Origin": self.site.url,
            "Sec-Fetch-Site": "same-origin",
        }
        action = urljoin(page.url, form.action)
        return self.send("POST", action, headers, follow, data=form.fields | fields)

    def sign_in(self, **options):
        return self.submit(self.site.login_page, username=self.name, password=PASSWORD, **options)

    def sign_out(self):
        if self.site.name == "next":
            return self.submit("/api/auth/signout")
        token = {"csrfmiddlewaretoken": self.http.cookies.get("csrftoken", "")}
        return self.send("POST", "/logout", data=token)

    def is_sent_to_the_prompt(self, reply):
        assert "Secret of" not in reply.text
        return way_on(reply).startswith(self.site.issuer)

    def is_held(self):
        return self.get("/api/data", SCRIPT).status_code == 401

    def is_in(self):
        return f"Secret of {self.name}" in self.get("/api/data", SCRIPT).text

    def prompt(self, reply):
        """Open the prompt to which `reply` leads."""
        assert self.is_sent_to_the_prompt(reply), (reply.status_code, reply.text[:300])
        return Prompt(self, way_on(reply))

    def through(self, reply):
        """Pass the prompt, and come back."""
        return self.get(self.prompt(reply).passed())

    def passed(self):
        assert f"Secret of {self.name}" in self.through(self.sign_in()).text
        return self


class Prompt:
    def __init__(self, browser, link):
        self.browser = browser
        data = page_data(browser.http.get(link, timeout=30))
        self.state, self._base = data["prompt"], f"{browser.site.issuer}/oidc/{data['base']}"

    def post(self, path, **body):
        reply = self.browser.http.post(self._base + path, json=body, timeout=30)
        assert reply.ok, reply.text
        return reply.json()

    def passed(self):
        """Returns the way back."""
        if self.state["step"] == "verify":
            self.post("/account/mfa/verify", token=self.browser.scratch.pop())
        if self.state["step"] == "enrol" or not self.state["factors"]:
            pending = self.post("/account/mfa/authenticators", type="totp")
            path = f"/account/mfa/authenticators/{pending['authenticator']['id']}/confirm"
            code = pyotp.TOTP(pending["mfa"]["secret"]).now()
            self.browser.scratch[:] = self.post(path, token=code)["scratchCodes"]
        return self.post("/finish")["location"]

    def cancelled(self):
        return self.post("/cancel")["location"]


def way_on(reply):
    """Where a browser would go by itself, after a redirect or a page that leads on."""
    refresh = re.search('<meta http-equiv="refresh" content="0;url=([^"]*)"', reply.text)
    if refresh and reply.request.headers.get("Sec-Fetch-Dest") == "document":
        return urljoin(reply.url, html.unescape(refresh[1]))
    return urljoin(reply.url, reply.headers["Location"]) if reply.is_redirect else ""


def query_of(url):
    return dict(parse_qsl(urlsplit(url).query))


class _Form(HTMLParser):
    def __init__(self):
        super().__init__()
        self.action, self.fields, self._forms = "", {}, 0

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        self._forms += tag == "form"
        if self._forms == 1 and tag == "form":
            self.action = given.get("action") or ""
        elif self._forms == 1 and tag == "input" and given.get("type") == "hidden":
            self.fields[given["name"]] = given.get("value") or ""
