"""How a deployment would change a stack's parameters, and which changes need a yes."""

import re
from collections.abc import Iterator, Mapping

from mfa_core.rules.web import origins

Values = Mapping[str, str]


def differences(deployed: Values, wanted: Values) -> Iterator[str]:
    for name, value in wanted.items():
        if not _is_same(deployed.get(name, value), value):
            yield f"  {name}: {deployed[name]!r} -> {value!r}"
    for name in deployed.keys() - wanted.keys():
        yield f"  {name}: {deployed[name]!r} -> not in this template"


def dangers(deployed: Values, wanted: Values, written: Values) -> Iterator[str]:
    """The changes that need a yes. `wanted` is `written` with the template's defaults filled in."""
    for name, value in wanted.items():
        if name not in written and not _is_same(deployed.get(name, value), value):
            yield f"{name} is not given, and so goes back to {value!r}."
    for name in sorted(written.keys() - wanted.keys()):
        yield f"That release has no {name}, so the setting will have no effect."
    before, after = _passkey_domain(deployed), _passkey_domain(wanted)
    if before != after:
        yield f"Passkeys were made for {before}, and will not work for {after}."
    if _own_domain(deployed) != _own_domain(wanted):
        yield "The issuer changes with DomainName or PublicUrl. Every app needs the new one."
    if wanted.get("ProxySecretHashes") and not deployed.get("ProxySecretHashes"):
        yield "With ProxySecretHashes, requests that bypass the proxy are refused."
    if not _keeps_both_kms_keys(deployed, wanted):
        yield (
            "KmsKeyArn changes before the functions may use the new key, so every request fails "
            "for some minutes. See 'Change the KMS key' in docs/keys-and-backups.md."
        )
    old = deployed.get("TrustedIssuer", "")
    for lost in sorted(_issuers(deployed) - _issuers(wanted)):
        yield f"The users of {lost} lose their MFA, unless it is in TrustedFormerIssuers."
    if old and deployed["TrustedSubjectClaim"] != wanted["TrustedSubjectClaim"]:
        yield "With another TrustedSubjectClaim, the trusted issuer's users lose their MFA."


def _is_same(reported: str, wanted: str) -> bool:
    """CloudFormation reports a character outside ASCII as a question mark, or as several."""
    masked = "".join(re.escape(char) if char.isascii() else r"\?{1,4}" for char in wanted)
    return reported == wanted or re.fullmatch(masked, reported) is not None


def _keeps_both_kms_keys(deployed: Values, wanted: Values) -> bool:
    """CloudFormation changes the table before the roles, and DynamoDB caches a key for a while."""
    old, new = deployed.get("KmsKeyArn", ""), wanted.get("KmsKeyArn", "")
    is_granted_before = new in ("", deployed.get("ExtraKmsKeyArn"))
    return old == new or (is_granted_before and old in ("", wanted.get("ExtraKmsKeyArn")))


def _issuers(values: Values) -> set[str]:
    formers = values.get("TrustedFormerIssuers", "").replace(",", " ").split()
    return {values.get("TrustedIssuer", ""), *formers} - {""}


def _own_domain(values: Values) -> str:
    return origins.domain(values.get("PublicUrl", "")) or values.get("DomainName", "")


def _passkey_domain(values: Values) -> str:
    named = origins.domain(values.get("PasskeyRpId", "").strip()) or _own_domain(values)
    return named or "the API's own address"
