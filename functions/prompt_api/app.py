"""The hosted prompt: OpenID Connect for apps, and the page that their users see."""

from mfa_core.startup import handler_of

handler = handler_of("PromptFunction")
