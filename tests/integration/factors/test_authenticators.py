"""Several authenticators, and passkeys."""

import uuid

import pyotp
import pytest

from tests.support import commands
from tests.support.passkey import SoftPasskey

ROUTE = "/account/mfa/authenticators"
WRONG = (403, "mfaTokenInvalid")
NEEDS_PROOF = (403, "mfaTokenRequired")


def by_passkey(user, assertion):
    return user.post("/account/mfa/verify", passkey=assertion).outcome


def test_adding_needs_proof_and_an_abandoned_add_disturbs_nothing(user):
    user.enable()
    assert user.post(ROUTE, type="totp").outcome == NEEDS_PROOF
    pending = user.post(ROUTE, type="totp", token=user.code())
    assert user.verify(pyotp.TOTP(pending["mfa"]["secret"]).now()).outcome == WRONG
    assert user.verify(user.code()).outcome == 200
    assert (len(user.status()["authenticators"]), user.status()["scratchCodesLeft"]) == (1, 10)


def test_an_add_is_confirmed_only_by_its_own_id_and_code(user):
    pending = user.enable().post(ROUTE, type="totp", token=user.code())
    code = pyotp.TOTP(pending["mfa"]["secret"]).now()
    assert user.post(f"{ROUTE}/0000/confirm", token=code).outcome == WRONG
    assert user.confirm(pending, token=user.scratch[0]).outcome == WRONG
    assert user.confirm(pending, token=user.code_at(1)).outcome == WRONG
    confirmed = user.confirm(pending, token=code)
    assert confirmed.outcome == 200
    assert "scratchCodes" not in confirmed.json
    assert ("token" in confirmed.json) == (user.auth == "jwt")


def test_ten_at_most_and_each_with_a_label_of_its_own(stack):
    user, labels = stack.user(), set()
    for _ in range(10):
        pending = user.post(ROUTE, type="totp", name="Phone")
        labels.add(pending["mfa"]["otpauth"].partition("?")[0])
        user.token = user.confirm(pending, token=pyotp.TOTP(pending["mfa"]["secret"]).now())[
            "token"
        ]
    assert len(labels) == 10
    assert user.post(ROUTE, type="passkey").outcome == (400, "tooManyAuthenticators")
    user.send("DELETE", f"{ROUTE}/{user.status()['authenticators'][3]['id']}")
    assert user.post(ROUTE, type="totp")["mfa"]["otpauth"].partition("?")[0] not in labels


def test_replay_protection_is_per_authenticator(user):
    second = user.enable().using(user.auth, secret=user.add_totp(token=user.code())[1])
    assert user.verify(user.code()).outcome == 200
    assert [second.verify(second.code_at(0)).outcome for _ in range(2)] == [200, WRONG]


def test_rename_and_remove(user):
    second_id, secret = user.enable().add_totp(token=user.code())
    path = f"{ROUTE}/{second_id}"
    assert (
        user.send("PATCH", path, {"name": " <b>Work</b> "})["authenticator"]["name"]
        == "<b>Work</b>"
    )
    assert user.send("PATCH", path, {"name": " "}).outcome == (400, "invalidName")
    assert user.send("DELETE", path).outcome == NEEDS_PROOF
    assert user.send("DELETE", path, {"token": user.code()}).outcome == 204
    assert user.verify(pyotp.TOTP(secret).now()).outcome == WRONG

    code, (last,) = user.code(), user.status()["authenticators"]
    assert user.send("DELETE", path, {"token": code}).outcome == (404, "notFound")
    assert user.send("DELETE", f"{ROUTE}/{last['id']}", {"token": code}).outcome == (
        400,
        "lastAuthenticator",
    )
    assert user.verify(code).outcome == 200


@pytest.mark.slow
def test_a_passkey_can_be_the_first_authenticator(user):
    passkey = user.add_passkey(name="Key")
    assert user.status()["enabled"]
    demand = user.sign_in()
    assert (demand.outcome, demand["factors"]) == (NEEDS_PROOF, ["passkey"])
    assert user.sign_in(passkey=passkey.get(demand["publicKey"])).outcome == 200
    assert user.sign_in(token=user.scratch[0]).outcome == 200
    assert by_passkey(user, passkey.get(user.challenge())) == 200
    assert (
        user.post(
            "/account/mfa/scratch-codes", passkey=passkey.get(user.challenge("proof"))
        ).outcome
        == 200
    )
    assert user.disable(passkey=passkey.get(user.challenge("proof"))).outcome == 200
    assert user.post("/account/mfa/challenge").outcome == (400, "noPasskey")


def test_a_replayed_assertion_is_refused_even_without_a_counter(user):
    assertion = user.add_passkey().get(user.challenge(), counter=0)
    assert [by_passkey(user, assertion) for _ in range(2)] == [200, WRONG]


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [{"origin": "https://evil.example"}, {"rp_id": "evil.example"}, {"counter": 5}, {"flags": 0}],
)
def test_origin_rp_id_counter_and_presence_are_checked(stack, fault):
    user = stack.user()
    passkey = user.add_passkey()
    assert by_passkey(user, passkey.get(user.challenge(), counter=5)) == 200
    options = user.challenge()
    assert by_passkey(user, passkey.get(options, **{"counter": 6} | fault)) == WRONG
    assert by_passkey(user, passkey.get(options, counter=7)) == WRONG  # the failure used it up
    assert by_passkey(user, passkey.get(user.challenge(), counter=8)) == 200


def test_another_accounts_credential_or_challenge_is_refused(stack):
    user, other = stack.user(), stack.user()
    own, theirs = user.add_passkey(), other.add_passkey()
    assert by_passkey(user, theirs.get(user.challenge())) == WRONG
    assert by_passkey(user, own.get(other.challenge())) == WRONG
    impostor = SoftPasskey(stack.url, credential_id=own.credential_id)
    assert by_passkey(user, impostor.get(user.challenge())) == WRONG


@pytest.mark.parametrize(("seconds", "outcome"), [(299, 200), (300, WRONG)])
def test_a_challenge_expires(stack, clock, seconds, outcome):
    user = stack.user()
    assertion = user.add_passkey().get(user.challenge())
    clock.shift(seconds)
    assert by_passkey(user, assertion) == outcome


def test_a_challenge_serves_only_its_purpose(stack):
    user = stack.user()
    passkey = user.add_passkey()
    assert by_passkey(user, passkey.get(user.challenge("proof"))) == WRONG
    assert by_passkey(user, passkey.get(user.sign_in()["publicKey"])) == WRONG
    assert user.sign_in(passkey=passkey.get(user.challenge())).status == 401
    assert user.post("/account/mfa/challenge", purpose="signin").outcome == (400, "invalidPurpose")


def test_malformed_assertions_count_against_the_accounts_limit(stack):
    user = stack.user()
    good = user.add_passkey().get(user.challenge())
    broken = [
        {},
        {"id": 1, "response": []},
        {"response": {"clientDataJSON": "é"}},
        good | {"id": []},
        good,
    ]
    assert [by_passkey(user, each) for each in broken] == [WRONG] * 5
    assert user.verify(user.scratch[0]).status == 429


def test_registration_checks_origin_and_size_and_refuses_a_twin(stack):
    user = stack.user()
    first = user.add_passkey()
    for index, (passkey, origin) in enumerate(
        [
            (SoftPasskey(stack.url), "https://evil.example"),
            (SoftPasskey(stack.url, credential_id=bytes(1024)), None),
            (first, None),
        ]
    ):
        pending = user.post(ROUTE, type="passkey", token=user.scratch[index])
        assert len(pending["publicKey"]["excludeCredentials"]) == 1
        assert (
            user.confirm(pending, passkey=passkey.create(pending["publicKey"], origin)).outcome
            == WRONG
        )


def test_the_relying_party_defaults_to_the_apis_address(stack):
    user = stack.user()
    domain = "abc123.execute-api.eu-west-1.amazonaws.com"

    def send(path, body):
        event = user.event("POST", path, body)
        event["requestContext"]["domainName"] = domain
        return stack.handle(event)

    for scheme, outcome in (("http", WRONG), ("https", 200)):
        pending = send(ROUTE, {"type": "passkey"})
        assert pending["publicKey"]["rp"]["id"] == domain
        made = SoftPasskey(f"{scheme}://{domain}").create(pending["publicKey"])
        assert (
            send(f"{ROUTE}/{pending['authenticator']['id']}/confirm", {"passkey": made}).outcome
            == outcome
        )


def test_the_relying_party_follows_the_parameters(new_stack):
    stack = new_stack(
        PasskeyRpId="example.com", PasskeyOrigins="https://a.example.com, https://b.example.com"
    )
    user = stack.user()
    for origin, outcome in (("https://c.example.com", WRONG), ("https://b.example.com", 200)):
        pending = user.post(ROUTE, type="passkey")
        assert pending["publicKey"]["rp"]["id"] == "example.com"
        assert (
            user.confirm(pending, passkey=SoftPasskey(origin).create(pending["publicKey"])).outcome
            == outcome
        )


@pytest.mark.parametrize(
    ("fields", "by_provider", "name"),
    [
        ({}, False, "1Password"),
        ({"name": "Mine"}, False, "Mine"),
        ({"name": "x"}, True, "1Password"),
    ],
)
def test_a_passkey_keeps_its_aaguid_and_is_called_after_its_provider(
    stack, fields, by_provider, name
):
    aaguid, user = "bada5566-a7aa-401f-bd96-45619a55120d", stack.user()
    passkey = SoftPasskey(stack.url, aaguid=uuid.UUID(aaguid).bytes)
    pending = user.post("/account/mfa/authenticators", type="passkey", **fields)
    answer = {"passkey": passkey.create(pending["publicKey"]), "nameByProvider": by_provider}
    added = user.confirm(pending, **answer)["authenticator"]
    assert (added["name"], added["aaguid"], added["provider"]) == (name, aaguid, "1Password")
    assert user.status()["authenticators"] == [added]


def test_an_export_keeps_the_aaguid(new_stack, tmp_path):
    old, new, file = new_stack(), new_stack(), tmp_path / "export.jsonl"
    user = old.user()
    pending = user.post("/account/mfa/authenticators", type="passkey")
    passkey = SoftPasskey(old.url, aaguid=bytes(range(16)))
    added = user.confirm(pending, passkey=passkey.create(pending["publicKey"]))["authenticator"]
    assert (added["name"], "provider" in added) == ("Passkey", False)
    assert commands.on(old, tmp_path)("export", file, "--yes").status == 0
    commands.on(new, tmp_path)("import", file)
    kept = new.service.accounts.by_name(user.name).passkey_details.aaguids
    assert kept == {added["id"]: "00010203-0405-0607-0809-0a0b0c0d0e0f"}


def test_our_own_origin_may_use_passkeys_whatever_others_are_named(new_stack):
    user = new_stack(PasskeyOrigins="https://app.example").user()
    passkey = user.add_passkey()
    assert user.sign_in(passkey=passkey.get(user.sign_in()["publicKey"])).status == 200
