"""How a deployment would change a stack's parameters, and which changes need a yes."""

from collections.abc import Iterator, Mapping

from mfa_core.rules.web import origins

Values = Mapping[str, str]


def differences(deployed: Values, wanted: Values) -> Iterator[str]:
    for name, value in wanted.items():
        if deployed.get(name, value) != value:
            yield f"  {name}: {deployed[name]!r} -> {value!r}"
    for name in deployed.keys() - wanted.keys():
        yield f"  {name}: {deployed[name]!r} -> not in this template"


def dangers(deployed: Values, wanted: Values, written: Values) -> Iterator[str]:
    """The changes that need a yes. `wanted` is `written` with the template's defaults filled in."""
    for name, value in wanted.items():
        if name not in written and deployed.get(name, value) != value:
            yield f"{name} is not in samconfig.toml or ARGS, and so goes back to {value!r}."
    for name in sorted(written.keys() - wanted.keys()):
        yield f"That release has no {name}, so the setting will have no effect."
    before, after = _passkey_domain(deployed), _passkey_domain(wanted)
    if before != after:
        yield f"Passkeys were made for {before}, and will not work for {after}."
    if _own_domain(deployed) != _own_domain(wanted):
        yield "The issuer changes with DomainName or PublicUrl. Every app needs the new one."
    if wanted.get("ProxySecretHashes") and not deployed.get("ProxySecretHashes"):
        yield "With ProxySecretHashes, requests that bypass the proxy are refused."
    old = deployed.get("TrustedIssuer", "")
    for lost in sorted(_issuers(deployed) - _issuers(wanted)):
        yield f"The users of {lost} lose their MFA, unless it is in TrustedFormerIssuers."
    if old and deployed["TrustedSubjectClaim"] != wanted["TrustedSubjectClaim"]:
        yield "With another TrustedSubjectClaim, the trusted issuer's users lose their MFA."


def _issuers(values: Values) -> set[str]:
    formers = values.get("TrustedFormerIssuers", "").replace(",", " ").split()
    return {values.get("TrustedIssuer", ""), *formers} - {""}


def _own_domain(values: Values) -> str:
    return origins.domain(values.get("PublicUrl", "")) or values.get("DomainName", "")


def _passkey_domain(values: Values) -> str:
    named = origins.domain(values.get("PasskeyRpId", "").strip()) or _own_domain(values)
    return named or "the API's own address"
