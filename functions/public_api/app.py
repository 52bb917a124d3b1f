"""The routes that need no credential, and the answer to every unknown route."""

from pathlib import Path

from mfa_core.startup import handler_of

handler = handler_of("PublicFunction", Path(__file__).parent)
