"""Settings that the template's patterns let through, and that cannot serve."""

import re
from collections.abc import Iterator, Mapping

from mfa_core.adapters.issuer import TrustedIssuer
from mfa_core.rules.accounts import names
from mfa_core.rules.web import origins
from mfa_core.settings import Settings
from mfa_tools.problem import Problem
from mfa_tools.stack.template import Template

_HOST = r"(\[[0-9a-f:]+\]|[a-z0-9_]([a-z0-9_.-]*[a-z0-9])?)(:[0-9]+)?"
_PASSKEY_ORIGIN = re.compile(
    rf"https://{_HOST}|http://(.+\.)?(localhost|127\.0\.0\.1)(:[0-9]+)?|android:\S+"
)
_CORS_ORIGIN = re.compile(rf"\*|https?://\*|[a-z][a-z-]*://{_HOST}")
_FORMS = {
    "EventBusName": (r"[\w./-]{1,256}", "a bus's name, and not its ARN"),
    "AlarmTopicArn": (r"(arn:[\w-]+:sns:[\w-]+:\d{12}:[\w-]+)?", "a topic's ARN"),
    "KmsKeyArn": (r"(arn:[\w-]+:kms:[\w-]+:\d{12}:key/[\w-]+)?", "a key's ARN, and not an alias"),
    "MailFrom": (r"[!-~]*", "in ASCII, with its domain in Punycode"),
}


def require_sound(template: Template) -> None:
    """Raises Problem, naming each parameter at fault."""
    try:
        settings = Settings.read(template.environment)
    except ValueError as error:
        raise Problem(str(error)) from None
    if found := list(_faults(template.values, settings)):
        raise Problem(" ".join(found))


def _faults(values: Mapping[str, str], settings: Settings) -> Iterator[str]:
    if settings.trust and (fault := TrustedIssuer(settings.trust, None).fault):
        yield fault
    for name, (pattern, form) in _FORMS.items():
        if not re.fullmatch(pattern, values[name], re.ASCII):
            yield f"{name} must be {form}."
    if not names.visible(settings.service_name) or not names.is_one_line(settings.service_name):
        yield "ServiceName must be one line of text."
    yield from _address_faults(values, settings)


def _address_faults(values: Mapping[str, str], settings: Settings) -> Iterator[str]:
    if not values["DomainName"] and (values["CertificateArn"] or values["HostedZoneId"]):
        yield "CertificateArn and HostedZoneId need DomainName."
    if values["DomainName"] and not values["CertificateArn"]:
        yield "DomainName needs CertificateArn."
    if values["ProxySecretHashes"] and not values["PublicUrl"]:
        yield "ProxySecretHashes needs PublicUrl."
    if values["PublicUrl"] != origins.origin(values["PublicUrl"]):
        yield "PublicUrl must be written as a browser does, without its usual port."
    if not re.fullmatch(r"([a-z0-9.-]*[a-z][a-z0-9-]*)?", settings.passkey_rp_id):
        yield "PasskeyRpId must be one domain, such as example.com."
    if not all(map(_PASSKEY_ORIGIN.fullmatch, settings.passkey_origins)):
        yield "PasskeyOrigins must be https origins without wildcards, as https://app.example.com."
    # The gateway reads these itself, so they cannot be tidied on the way.
    for each in values["CorsOrigins"].split(",") if values["CorsOrigins"] else ():
        if not _CORS_ORIGIN.fullmatch(each) or ("*" not in each and each != origins.origin(each)):
            yield f"CorsOrigins must have origins as a browser writes them, and has {each!r}."
