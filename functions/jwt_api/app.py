"""Every /jwt route: the caller is whoever the bearer token names."""

from mfa_core.startup import handler_of

handler = handler_of("JwtFunction")
