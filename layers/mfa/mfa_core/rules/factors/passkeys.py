"""Passkeys and security keys (WebAuthn)."""

import base64
import json
import re
import secrets
from dataclasses import dataclass
from typing import Any

from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account, Authenticator, Challenge

CHALLENGE_LIFETIME = 5 * 60
OPEN_CHALLENGES = 3  # per purpose, so that two devices can sign in at once
# COSE: ES256, EdDSA, RS256. Some keys encode an EdDSA key wrongly, and each takes the first it can.
_ALGORITHMS = (-7, -8, -257)
_LONGEST_ID = 1023  # WebAuthn §4, Credential ID
_LONGEST_KEY = 1100  # RSA at 8192 bits
_BOUND = "single_device"
_BYTES = ("clientDataJSON", "attestationObject", "authenticatorData", "signature")
_PLAIN_ORIGIN = re.compile(r"[a-z-]{1,20}:[\w./:-]{1,200}", re.ASCII)


@dataclass(frozen=True)
class RelyingParty:
    """The domain that passkeys belong to, and the origins that may use them."""

    id: str
    origins: tuple[str, ...]


def creation_options(
    account: Account, party: RelyingParty, service_name: str, now: int
) -> dict[str, Any]:
    """For `navigator.credentials.create()`, in the JSON form of WebAuthn §5.1.8."""
    account.challenges = [each for each in account.challenges if each.purpose != "register"]
    name = user_sets.label(account)
    return {
        "challenge": _new_challenge(account, "register", now),
        "rp": {"id": party.id, "name": service_name},
        "user": {"id": _encode(account.id.encode()), "name": name, "displayName": name},
        "pubKeyCredParams": [{"type": "public-key", "alg": alg} for alg in _ALGORITHMS],
        "excludeCredentials": _descriptors(account),
        "authenticatorSelection": {"residentKey": "preferred", "userVerification": "preferred"},
        "attestation": "none",
        "timeout": CHALLENGE_LIFETIME * 1000,
    }


def request_options(
    account: Account, party: RelyingParty, purpose: str, now: int
) -> dict[str, Any]:
    """For `navigator.credentials.get()`."""
    return {
        "challenge": _new_challenge(account, purpose, now),
        "rpId": party.id,
        "allowCredentials": _descriptors(account),
        "userVerification": "discouraged",  # a second factor proves possession
        "timeout": CHALLENGE_LIFETIME * 1000,
    }


def register(
    account: Account, new: Authenticator, credential: dict[str, Any], party: RelyingParty, now: int
) -> str | None:
    """Fill `new` from the browser's answer. Returns its `amr` method, or None if it is refused."""
    import webauthn  # noqa: PLC0415 - it takes 51 ms

    try:
        result = webauthn.verify_registration_response(
            credential=_canonical(credential),
            expected_challenge=_take_challenge(account, credential, "register", now),
            expected_rp_id=party.id,
            expected_origin=list(party.origins),
        )
    except Exception:  # noqa: BLE001 - its parsers raise many kinds, and each means "no"
        return None
    credential_id = _encode(result.credential_id)
    if (
        len(result.credential_id) > _LONGEST_ID
        or len(result.credential_public_key) > _LONGEST_KEY
        or any(each.credential_id == credential_id for each in account.authenticators)
    ):
        return None
    new.credential_id = credential_id
    new.public_key = _encode(result.credential_public_key)
    _count(account, new, result.sign_count, result.credential_device_type)
    if result.aaguid.strip("0-"):  # it is all zeros where the browser withholds it
        account.passkey_details.aaguids[new.id] = result.aaguid
    offered = credential["response"].get("transports")
    if isinstance(offered, list):
        known = webauthn.helpers.structs.AuthenticatorTransport
        new.transports = [each.value for each in known if each.value in offered]
    return _method(result.credential_device_type)


def check(
    account: Account, assertion: dict[str, Any], party: RelyingParty, purpose: str, now: int
) -> tuple[Authenticator, str] | None:
    """The passkey that signed `assertion` and its `amr` method, or None."""
    import webauthn  # noqa: PLC0415 - it takes 51 ms

    try:
        challenge = _take_challenge(account, assertion, purpose, now)
        assertion = _canonical(assertion)
        (passkey,) = (p for p in account.of_type("passkey") if p.credential_id == assertion["id"])
        result = webauthn.verify_authentication_response(
            credential=assertion,
            expected_challenge=challenge,
            expected_rp_id=party.id,
            expected_origin=list(party.origins),
            credential_public_key=_decode(passkey.public_key),
            credential_current_sign_count=0,  # see below
        )
    except Exception:  # noqa: BLE001 - as in `register`
        return None
    # A count that does not rise reveals a cloned key, unless the passkey is a synced one.
    kind = (
        _BOUND
        if passkey.id in account.passkey_details.device_bound
        else result.credential_device_type
    )
    if kind == _BOUND and passkey.sign_count and result.new_sign_count <= passkey.sign_count:
        return None
    _count(account, passkey, result.new_sign_count, kind)
    return passkey, _method(result.credential_device_type)


def challenge_of(answer: dict[str, Any]) -> str:
    return str(_client_data(answer).get("challenge", "")).rstrip("=")


def fault(answer: dict[str, Any], party: RelyingParty) -> str:
    """Why a refused answer may have been, for the log."""
    origin = _client_data(answer).get("origin")
    if not isinstance(origin, str) or origin in party.origins:
        return "passkey: its form, challenge, PasskeyRpId, signature or count"
    named = origin if _PLAIN_ORIGIN.fullmatch(origin) else "that it names"
    return f"passkey: the origin {named} is not in PasskeyOrigins"


def _count(account: Account, passkey: Authenticator, count: int, device_type: str) -> None:
    passkey.sign_count = count if device_type == _BOUND else 0
    if device_type == _BOUND:  # so that a clone cannot avoid the check by claiming to be synced
        present = {each.id for each in account.authenticators} & {
            *account.passkey_details.device_bound
        }
        account.passkey_details.device_bound = sorted({*present, passkey.id})


def _canonical(answer: dict[str, Any]) -> dict[str, Any]:
    """Keep only the fields that are checked, in base64url. Clients encode bytes in many ways."""
    (credential_id,) = {_encode(_decode(answer[n])) for n in ("id", "rawId") if n in answer}
    response = {n: _encode(_decode(v)) for n, v in answer["response"].items() if v and n in _BYTES}
    kind = answer.get("type", "public-key")
    return {"id": credential_id, "rawId": credential_id, "type": kind, "response": response}


def _client_data(answer: dict[str, Any]) -> dict[str, Any]:
    try:
        return dict(json.loads(_decode(answer["response"]["clientDataJSON"])))
    except (KeyError, TypeError, ValueError, RecursionError):
        return {}


def _new_challenge(account: Account, purpose: str, now: int) -> str:
    fresh = Challenge(secrets.token_urlsafe(24), purpose, now + CHALLENGE_LIFETIME)
    live = [each for each in (*account.challenges, fresh) if now < each.expires_at]
    same = [each for each in live if each.purpose == purpose]
    account.challenges = [each for each in live if each not in same[:-OPEN_CHALLENGES]]
    return fresh.value


def _take_challenge(account: Account, answer: dict[str, Any], purpose: str, now: int) -> bytes:
    """Use up the challenge that `answer` names, right or wrong. Raises if it is not open."""
    named = challenge_of(answer)
    (challenge,) = (each for each in account.challenges if each.value == named)
    account.challenges.remove(challenge)
    if challenge.purpose != purpose or challenge.expires_at <= now:
        raise ValueError("the challenge is stale, or for another purpose")
    return _decode(challenge.value)


def _descriptors(account: Account) -> list[dict[str, Any]]:
    return [
        {"type": "public-key", "id": each.credential_id, "transports": each.transports}
        for each in account.of_type("passkey")
    ]


def _method(device_type: str) -> str:
    return "hwk" if device_type == _BOUND else "swk"


def _encode(raw: bytes) -> str:
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


def _decode(sent: str | list[int] | dict[str, int]) -> bytes:
    """From either base64, padded or not, or from what JSON makes of an array of bytes."""
    if isinstance(sent, str):
        return base64.urlsafe_b64decode(sent + "==")
    return bytes(sent.values() if isinstance(sent, dict) else iter(sent))
