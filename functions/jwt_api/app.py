"""Every /jwt route: the caller is whoever the bearer token names."""

from mfa_core.startup import starting

with starting():
    import jwt  # noqa: F401 - every request needs it, so the start is the time to load it

    from mfa_core.http import table

    handler = table.handler("JwtFunction")
