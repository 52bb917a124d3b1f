"""Every /key route: the caller is whoever owns the API key."""

from mfa_core.startup import starting

with starting():
    from mfa_core.http import table

    handler = table.handler("KeyFunction")
