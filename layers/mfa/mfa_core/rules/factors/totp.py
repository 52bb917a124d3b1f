"""Time-based codes (RFC 6238)."""

import base64
import hashlib
import hmac
import warnings
from collections import defaultdict
from urllib.parse import quote

import pyotp

from mfa_core.rules.accounts.account import Authenticator
from mfa_core.rules.factors import codes

DRIFT_STEPS = 1
RESYNC_STEPS = 240  # two codes within these are far harder to guess than one within DRIFT_STEPS
DIGESTS = {"SHA1": hashlib.sha1, "SHA256": hashlib.sha256, "SHA512": hashlib.sha512}


def new_secret() -> str:
    return pyotp.random_base32(32)


def matching_step(
    authenticator: Authenticator, secret: str, code: codes.Code, now: int
) -> int | None:
    """The latest step of the drift window whose code this is.

    The latest, since two steps can share a code, and accepting it must use up both.
    """
    return max(_steps(authenticator, secret, code, now, DRIFT_STEPS), default=None)


def resynchronising_step(
    authenticator: Authenticator, secret: str, first: codes.Code, second: codes.Code, now: int
) -> int | None:
    """The step of `second`, if it follows that of `first` and both are unused (RFC 6238 §6)."""
    firsts, seconds = (_steps(authenticator, secret, c, now, RESYNC_STEPS) for c in (first, second))
    pairs = (step for step in seconds if step - 1 in firsts and step - 1 > authenticator.last_step)
    return max(pairs, default=None)


def use_step(authenticator: Authenticator, step: int, now: int) -> None:
    if step > authenticator.last_step:
        authenticator.last_step = step
        if authenticator.drift is not None:
            authenticator.drift = step - now // authenticator.period


def share_steps(opened: list[tuple[Authenticator, str]]) -> None:
    """If a secret is stored more than once, a step that one copy has used is used up for all."""
    copies = defaultdict(list)
    for authenticator, secret in opened:
        # HMAC pads its key with zeros, so keys that differ only in those give the same codes.
        key = base64.b32decode(secret + "=" * (-len(secret) % 8), casefold=True).rstrip(b"\0")
        copies[key, authenticator.period].append(authenticator)
    for same in copies.values():
        latest = max(each.last_step for each in same)
        for each in same:
            each.last_step = latest


def _steps(
    authenticator: Authenticator, secret: str, code: codes.Code, now: int, reach: int
) -> list[int]:
    with warnings.catch_warnings():
        # Imported secrets may have 80 bits, as FreeSewing's do.
        warnings.simplefilter("ignore", pyotp.InsecureSecretWarning)
        otp = pyotp.TOTP(
            secret, digits=authenticator.digits, digest=DIGESTS[authenticator.algorithm]
        )
    typed = codes.clean(code, authenticator.digits).encode()
    expected = now // authenticator.period + (authenticator.drift or 0)
    window = range(max(expected - reach, 0), expected + reach + 1)
    return [s for s in window if hmac.compare_digest(otp.generate_otp(s).encode(), typed)]


def otpauth_uri(service: str, username: str, secret: str) -> str:
    """FreeSewing's URI, which spells out the defaults that pyotp's leaves out."""
    # Apps split the label at a colon even where it is percent-encoded.
    issuer, user = (quote(half.replace(":", "-"), safe="") for half in (service, username))
    return (
        f"otpauth://totp/{issuer}:{user}"
        f"?secret={secret}&period=30&digits=6&algorithm=SHA1&issuer={issuer}"
    )
