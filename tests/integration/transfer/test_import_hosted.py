"""Files of Clerk, Supabase, Auth0 and Keycloak, beyond the one form that each is usually in."""

import json

import pytest

from tests.support.imports import HASH, PAST, SECRET, accounts, as_csv, sign_in


def test_clerks_export_as_json(stack, load):
    usual = {"password_digest": HASH, "password_hasher": "bcrypt", "backup_codes_enabled": False}
    factors = {"totp_secret": SECRET, "backup_codes": ["aaaa1111"]}
    users = [
        usual | {"primary_email_address": f"{name}@example.org"} | more
        for name, more in {
            "a": {"id": "user_1", "public_metadata": {"plan": {"active": False}}},
            "b": factors,
            "c": factors | {"backup_codes_enabled": True},
            "d": {"banned": True},
        }.items()
    ]
    result = load(json.dumps(users), "--json")
    assert (result.err, result.json["format"]) == ("", "Clerk's JSON")
    found = [(a.blocked, a.mfa_enabled, a.scratch_codes_left) for a in accounts(stack).values()]
    assert found == [(False, False, 0), (False, True, 0), (False, True, 1), (True, False, 0)]


def test_clerks_api_lists_no_secrets_so_its_users_with_mfa_are_refused(stack, load):
    users = [
        {"username": name, "primary_email_address_id": None, "email_addresses": []}
        | {"banned": False, "two_factor_enabled": False, "backup_code_enabled": False}
        | more
        for name, more in (("a", {}), ("b", {"locked": True}), ("c", {"two_factor_enabled": True}))
    ]
    assert "entry 3: Its only second factor" in load(json.dumps(users)).err
    assert {name: a.blocked for name, a in accounts(stack).items()} == {"a": False, "b": True}


def supabase_user(name, **changes):
    return {
        "instance_id": "00000000-0000-0000-0000-000000000000",
        "aud": "authenticated",
        "role": "authenticated",
        "email": f"{name}@example.org",
        "encrypted_password": HASH,
        "email_confirmed_at": PAST,
        "recovery_token": "5f" * 28,
        "raw_app_meta_data": {"provider": "email"},
        "email_change_confirm_status": 0,
        "banned_until": None,
        "is_anonymous": False,
    } | changes


@pytest.mark.parametrize(
    "saved", [json.dumps, lambda users: as_csv(users[0], *(each.values() for each in users))]
)
def test_supabases_users_as_they_are(stack, load, saved):
    users = [
        supabase_user("a"),
        supabase_user("b", banned_until="2099-01-01 00:00:00+00"),
        supabase_user("c", email_confirmed_at=None),
    ]
    result = load(saved(users), "--json")
    assert result.json["format"] == "Supabase's auth.users"
    assert ["no second factors" in each for each in result.json["warnings"]] == [True]
    assert [sign_in(stack, f"{name}@example.org").status for name in "abc"] == [200, 403, 403]


def test_supabases_tables_joined_as_they_are(stack, load):
    users = [
        supabase_user(name, factor_type="totp", status=status, secret=SECRET)
        for name, status in (("a", "verified"), ("b", "unverified"))
    ]
    assert load(json.dumps(users), "--json").err == ""
    assert [each.mfa_enabled for each in accounts(stack).values()] == [True, False]


@pytest.mark.parametrize(
    ("secret", "cause"), [(SECRET[:15], "too short"), ("", "missing"), ("v1.a+b/c=", "encrypted")]
)
def test_an_auth0_secret_is_refused_for_its_true_cause(load, secret, cause):
    user = {"email": "a@example.org", "mfa_factors": [{"totp": {"secret": secret}}]}
    assert cause in load(json.dumps([user])).mistake


@pytest.mark.parametrize(
    "document",
    [
        lambda off: [{"username": "m", "blocked": off.replace("false", "true"), "mfa_factors": []}],
        lambda off: {
            "realm": "a",
            "users": [{"username": "m", "enabled": off, "credentials": [{"type": "password"}]}],
        },
        lambda off: [
            {"model": "a.u", "pk": 1, "fields": {"username": "m", "password": "", "is_active": off}}
        ],
    ],
    ids=["Auth0", "Keycloak", "Django"],
)
def test_a_yes_or_no_in_quotes_is_read_or_refused(stack, load, document):
    assert "neither a yes nor a no" in load(json.dumps(document("maybe"))).err
    load(json.dumps(document("false")))
    assert accounts(stack)["m"].blocked
