"""Each setting as people paste it is tidied, or refused before it serves."""

import pytest

from mfa_core.settings import Settings
from mfa_tools.problem import Problem
from mfa_tools.stack.template import Template
from mfa_tools.upkeep import settings_check
from tests.support import commands
from tests.support.issuer import Issuer
from tests.support.passkey import SoftPasskey


@pytest.mark.parametrize(
    ("pasted", "origin"),
    [
        ("https://app.example.com/", "https://app.example.com"),
        (" HTTPS://App.Example.com:443/login?a=1\u200b", "https://app.example.com"),
        ("app.example.com:8443", "https://app.example.com:8443"),
        ("https://straße.example", "https://xn--strae-oqa.example"),
        ("http://localhost:3000/", "http://localhost:3000"),
        ("android:apk-key-hash:Ab_c", "android:apk-key-hash:Ab_c"),
    ],
)
def test_an_origin_takes_a_browsers_form(pasted, origin):
    template = Template({"PasskeyOrigins": f"{pasted}, https://b.example"}, {})
    settings_check.require_sound(template)
    assert Settings.read(template.environment).passkey_origins == (origin, "https://b.example")


def test_passkeys_work_with_settings_as_pasted(new_stack):
    stack = new_stack(PasskeyRpId="https://Example.com/", PasskeyOrigins="https://app.example.com/")
    user = stack.user()
    pending = user.post("/account/mfa/authenticators", type="passkey")
    assert pending["publicKey"]["rp"]["id"] == "example.com"
    made = SoftPasskey("https://app.example.com").create(pending["publicKey"])
    assert user.confirm(pending, passkey=made).status == 200


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PasskeyOrigins", "https://*.example.com"),
        ("PasskeyOrigins", "http://app.example.com"),
        ("PasskeyRpId", "*.example.com"),
        ("PasskeyRpId", "a.example,b.example"),
        ("PasskeyRpId", "192.0.2.7"),
        ("CorsOrigins", "https://app.example.com/"),
        ("CorsOrigins", "https://App.example.com"),
        ("CorsOrigins", "app.example.com"),
        ("TrustedIssuer", "https://a.example/.well-known/openid-configuration"),
        ("TrustedConditions", "a==b"),
        ("EventBusName", "arn:aws:events:eu-west-1:111122223333:event-bus/a"),
        ("KmsKeyArn", "arn:aws:kms:eu-west-1:111122223333:alias/a"),
        ("AlarmTopicArn", "alarms"),
        ("MailFrom", "mfa@bücher.example"),
        ("DomainName", "https://mfa.example.com"),
        ("DomainName", "mfa.example.com"),
        ("HostedZoneId", "Z1"),
        ("ServiceName", " "),
        ("LogoUrl", "http://example.com/a.png"),
        ("HelpUrl", "javascript:alert(1)"),
    ],
)
def test_a_value_that_cannot_serve_is_refused_by_name(name, value):
    with pytest.raises(Problem, match=name):
        settings_check.require_sound(Template({name: value, "TrustedAudience": "app"}, {}))


def test_a_domain_is_the_issuer_and_the_home_of_passkeys(new_stack):
    stack = new_stack(DomainName="mfa.example.com", CertificateArn="arn:aws:acm:us-east-1:1:c/1")
    found = stack.send("GET", "/.well-known/openid-configuration")
    assert found["token_endpoint"] == found["issuer"] + "/oidc/token"
    assert (
        found["issuer"]
        == stack.cloud.template.resolve(stack.cloud.template.source["Outputs"])["ApiUrl"]["Value"]
        == "https://mfa.example.com"
    )
    user = stack.user()
    pending = user.post("/account/mfa/authenticators", type="passkey")
    assert pending["publicKey"]["rp"]["id"] == "mfa.example.com"
    assert (
        user.confirm(
            pending, passkey=SoftPasskey(found["issuer"]).create(pending["publicKey"])
        ).status
        == 200
    )


def test_smoke_fails_on_a_bus_or_topic_that_is_not_there(new_stack, tmp_path):
    stack = new_stack(EventBusName="mistyped")
    stack.cloud.client("events").delete_event_bus(Name="mistyped")
    assert "EventBusName names 'mistyped'" in commands.on(stack, tmp_path)("smoke").mistake
    stack = new_stack(AlarmTopicArn="arn:aws:sns:us-east-1:123456789012:mistyped")
    assert "AlarmTopicArn" in commands.on(stack, tmp_path)("smoke").mistake


def test_smoke_fails_on_an_issuer_that_differs_by_its_slash(new_stack, tmp_path):
    with Issuer("/") as issuer:
        stack = new_stack(TrustedIssuer=issuer.url.rstrip("/"), TrustedAudience="app")
        assert "final slash" in commands.on(stack, tmp_path)("smoke").mistake


@pytest.mark.slow
def test_smoke_warns_of_a_sender_or_a_domain_that_will_not_work(new_stack, tmp_path):
    stack = new_stack(MailFrom="gone@unverified.example", PasskeyRpId="example.com")
    mfa = commands.on(stack, tmp_path)
    assert "SES" not in mfa("smoke").err
    stack.cloud.client("sesv2").delete_email_identity(EmailIdentity="gone@unverified.example")
    said = mfa("smoke")
    assert (said.status, "SES has not" in said.err, "no passkey" in said.err) == (0, True, True)
