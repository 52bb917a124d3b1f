"""The hosted prompt: OpenID Connect for apps, and the page that their users see."""

from mfa_core.startup import starting

with starting():
    import jwt  # noqa: F401 - loaded at the start, and not by the first request

    from mfa_core.http.prompt.api import prompt_api

    handler = prompt_api()
