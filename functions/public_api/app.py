"""The routes that need no credential, and the answer to every unknown route."""

from pathlib import Path

from mfa_core.startup import starting

with starting():
    import jwt  # noqa: F401 - every request needs it, so the start is the time to load it

    from mfa_core.http import table

    handler = table.handler("PublicFunction", Path(__file__).parent)
