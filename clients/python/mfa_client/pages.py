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
_PAGE = """<!doctype html>
<html lang="en" style="background: Canvas; color: CanvasText">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>{title}</title>
<main style="max-width: 28rem; margin: 15vh auto; padding: 0 1rem; font: 1rem/1.5 system-ui">
<h1>{title}</h1>
{content}
</main>
"""


@dataclass(frozen=True)
class Answer:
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


def redirect(location: str) -> Answer:
    return Answer(303, _HEADERS | {"Location": location})


def unauthorized(location: str) -> Answer:
    """For a script or a socket, which cannot show the prompt."""
    headers = {"Content-Type": "application/json", "WWW-Authenticate": "MFA", "Location": location}
    return Answer(
        401, _HEADERS | headers, json.dumps({"error": "mfa_required", "location": location})
    )


def of_problem(problem: Problem, own_page: str | None) -> Answer:
    content = (
        f"<p>{problem.text}</p>\n"
        f'<p><a href="{escape(problem.retry_url)}">Try again</a></p>\n'
        f'<p><a href="{escape(problem.sign_out_url)}">Sign out</a></p>'
    )
    return _html(problem.status, own_page or _PAGE.format(title=problem.title, content=content))


def post_again(action: str, form: Sequence[Sequence[str]]) -> Answer:
    """A page that sends a form once more. Where its script may not run, it has a button."""
    fields = (f'<input type="hidden" name="{escape(n)}" value="{escape(v)}">' for n, v in form)
    content = (
        f'<form method="post" action="{escape(action)}">{"".join(fields)}'
        "<button>Continue</button></form>\n"
        "<script>HTMLFormElement.prototype.submit.call(document.forms[0])</script>"
    )
    return _html(200, _PAGE.format(title="Confirmed", content=content))


def _html(status: int, page: str) -> Answer:
    return Answer(status, _HEADERS | {"Content-Type": "text/html; charset=utf-8"}, page)
