"""Every /key route: the caller is whoever owns the API key."""

from mfa_core.startup import handler_of

handler = handler_of("KeyFunction")
