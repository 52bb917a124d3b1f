"""The hosted prompt: OpenID Connect for apps, and the page that their users see."""

from mfa_core.startup import starting

with starting():
    from mfa_core.http import table

    handler = table.handler("PromptFunction")
