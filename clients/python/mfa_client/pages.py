"""The gate's own answers."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal

Reason = Literal["refused", "expired", "invalid", "unavailable", "misconfigured"]
_HEADERS = {"Cache-Control": "no-store", "Referrer-Policy": "strict-origin"}
_WORDS: dict[Reason, tuple[int, str, str]] = {
    "refused": (
        403,
        "The second step was not passed",
        "It was cancelled, refused or took too long.",
    ),
    "expired": (400, "This link has expired", "It was used already, or is of another sign-in."),
    "invalid": (
        400,
        "That cannot be confirmed",
        "What you entered is empty, too long, or cannot be shown.",
    ),
    "unavailable": (503, "The second step is unavailable", "Try again in a moment."),
    "misconfigured": (500, "The second step is not set up right", "Tell this site's support."),
}
# The pages load their style and script as files, which a strict Content-Security-Policy allows.
_POLICY = {"Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'"}
_FILES = {
    "style": (
        "text/css",
        "html { background: Canvas; color: CanvasText }\n"
        "main { max-width: 28rem; margin: 15vh auto; padding: 0 1rem; font: 1rem/1.5 system-ui }\n",
    ),
    "script": ("text/javascript", "HTMLFormElement.prototype.submit.call(document.forms[0]);\n"),
}
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
{head}
<title>{title}</title>
<main>
{content}
</main>
"""


@dataclass(frozen=True)
class Reply:
    """A response that the adapter sends in place of the app's."""

    status: int
    headers: dict[str, str]
    body: str = ""


@dataclass(frozen=True)
class Problem:
    """Why a user cannot go on, for a page of the app's own. Such a page must show both links."""

    reason: Reason
    retry_url: str
    sign_out_url: str

    @property
    def status(self) -> int:
        return _WORDS[self.reason][0]

    @property
    def title(self) -> str:
        return _WORDS[self.reason][1]

    @property
    def text(self) -> str:
        return _WORDS[self.reason][2]


def redirect(location: str) -> Reply:
    return Reply(303, _HEADERS | {"Location": location})


def unauthorized(location: str) -> Reply:
    """For a script or a socket, which cannot show the prompt."""
    headers = {"Content-Type": "application/json", "WWW-Authenticate": "MFA", "Location": location}
    return Reply(
        401, _HEADERS | headers, json.dumps({"error": "mfa_required", "location": location})
    )


def onward(location: str, status: int) -> Reply:
    """A page that leads on by itself, and so begins a navigation of this site's own.

    A redirect would stay part of the last one: `form-action` would stop it after a login form, and
    the browser would withhold SameSite=Strict cookies after the prompt.
    """
    head = f'<meta http-equiv="refresh" content="0;url={escape(location)}">'
    content = f'<p><a href="{escape(location)}">Continue</a></p>'
    headers = {"WWW-Authenticate": "MFA", "Location": location} if status == 401 else {}
    page = _PAGE.format(head=head, title="One moment", content=content)
    return _html(status, page, _POLICY | headers)


def of_problem(problem: Problem, own_page: str | None) -> Reply:
    if own_page:
        return _html(problem.status, own_page, {})
    content = (
        f"<p>{problem.text}</p>\n"
        f'<p><a href="{escape(problem.retry_url)}">Try again</a></p>\n'
        f'<p><a href="{escape(problem.sign_out_url)}">Sign out</a></p>'
    )
    return _styled(problem.status, problem.title, content, problem.sign_out_url.partition("?")[0])


def post_again(action: str, form: Sequence[Sequence[str]]) -> Reply:
    """A page at the redirect URI that sends a form once more. Without scripts it has a button."""
    fields = (f'<input type="hidden" name="{escape(n)}" value="{escape(v)}">' for n, v in form)
    content = (
        f'<form method="post" action="{escape(action)}">{"".join(fields)}'
        '<button>Continue</button></form>\n<script src="?file=script"></script>'
    )
    return _styled(200, "Confirmed", content, "")


def file(name: str) -> Reply:
    if name not in _FILES:
        return Reply(404, dict(_HEADERS))
    return Reply(200, _HEADERS | {"Content-Type": _FILES[name][0]}, _FILES[name][1])


def of_json(status: int, **content: object) -> Reply:
    return Reply(status, _HEADERS | {"Content-Type": "application/json"}, json.dumps(content))


def _styled(status: int, title: str, content: str, redirect_uri: str) -> Reply:
    head = f'<link rel="stylesheet" href="{escape(redirect_uri)}?file=style">'
    page = _PAGE.format(head=head, title=title, content=f"<h1>{title}</h1>\n{content}")
    return _html(status, page, _POLICY)


def _html(status: int, page: str, headers: dict[str, str]) -> Reply:
    return Reply(status, _HEADERS | headers | {"Content-Type": "text/html; charset=utf-8"}, page)
