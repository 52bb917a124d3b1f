"""Nothing that decides who gets in is dropped because its heading is unknown."""

import base64
import itertools
import json

import pyotp
import pytest

from tests.support.imports import (
    HASH,
    KEY,
    OTHER,
    PAST,
    SECRET,
    USUAL,
    accounts,
    as_csv,
    one,
    outcome,
    sign_in,
)
from tests.support.prompt import App

RAW = "DJmQfC73VGFhw7D4QJ6A"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "options", "blocked", "apps"),
    [
        (one(is_active="0"), (), True, []),
        (one(Enabled="TRUE", is_banned="f", deleted_at="NULL"), (), False, []),
        (one(locked_at="2020-01-01 10:00:00 UTC"), (), True, []),
        (one(banned_until="2020-01-01T10:00:00+02"), (), False, []),
        (one(LockoutEnd="9999-12-31 23:59:59.9999999 +00:00", LockoutEnabled="1"), (), True, []),
        (one(status="suspended"), ("--map", "status=active"), True, []),
        (one(totp=SECRET, digits=8), (), False, [(SECRET, 8, 30, "SHA1")]),
        (
            one(totp=SECRET, step=60, otp_algorithm="HmacSHA256"),
            (),
            False,
            [(SECRET, 6, 60, "SHA256")],
        ),
        (one(totp=SECRET, step=3), (), False, [USUAL]),
        (one(totp=SECRET, algorithm="bcrypt"), (), False, [USUAL]),
        (one(totp=SECRET, confirmed="0"), (), False, []),
        (one(totp=SECRET, two_factor_confirmed_at=""), (), False, []),
        (one(totp=SECRET, two_factor_confirmed_at="2024-01-01"), (), False, [USUAL]),
        (
            one(totp=SECRET, TwoFactorEnabled="0"),
            ("--map", "TwoFactorEnabled=confirmed"),
            False,
            [],
        ),
        (one(key=KEY.hex()), ("--map", "key=totp:hex"), False, [USUAL]),
        (one(key=KEY.decode()), ("--map=key=totp:raw",), False, [USUAL]),
        (one(key=KEY.hex()), ("--ignore", "KEY"), False, []),
        (one(totp="") + f"x,,\nm,{HASH},{SECRET}\nm,{HASH},{SECRET}\n", (), False, [USUAL]),
        (one(totp=SECRET) + f"m,{HASH},{OTHER}\n", (), False, [USUAL, (OTHER, 6, 30, "SHA1")]),
        (one(totp=SECRET, totp_2=OTHER), (), False, [USUAL, (OTHER, 6, 30, "SHA1")]),
        (
            json.dumps({"username": "m", "totp": [SECRET, OTHER]}),
            (),
            False,
            [USUAL, (OTHER, 6, 30, "SHA1")],
        ),
        (
            json.dumps(
                {"username": "m", "devices": [{"s": OTHER, "ok": False}, {"s": SECRET, "ok": 1}]}
            ),
            ("--map", "devices.s=totp", "--map", "devices.ok=confirmed"),
            False,
            [USUAL],
        ),
        (one(suspended_at="2024-03-01 10:00:00"), (), True, []),
        (one(deleted_at="0000-00-00 00:00:00", locked_at="0001-01-01T00:00:00Z"), (), False, []),
        (
            one(meta=json.dumps({"mail": "m@example.org", "otp": {"s": SECRET, "n": 8}})),
            ("--map=meta.otp.s=totp", "--map=meta.otp.n=digits", "--ignore=meta"),
            False,
            [(SECRET, 8, 30, "SHA1")],
        ),
        (one(meta=json.dumps({"a": {"banned": True}})), ("--ignore", "meta"), False, []),
        (one(totp=json.dumps([SECRET, OTHER])), (), False, [USUAL, (OTHER, 6, 30, "SHA1")]),
        (one(totp=SECRET, mfa_disabled="false", otp_locked_until="2099-01-01"), (), False, [USUAL]),
    ],
    ids=itertools.count(),
)
def test_a_column_is_honoured(stack, load, content, options, blocked, apps):
    result = load(content, *options)
    assert result.status == 0, result.err
    assert outcome(stack) == (blocked, apps)


@pytest.mark.slow
@pytest.mark.parametrize(
    "cells",
    [
        {"key": KEY.hex()},
        {"k": "a3f1" * 10},
        {"col7": SECRET},
        {"data": SECRET.lower()[:16]},
        {"extra": "gezd gnbv gy3t qojq gezd"},
        {"blob": RAW},
        {"stuff": base64.b64encode(b"\x91\x07\xf3 twenty odd bytes").decode()},
        {"device_id": f"otpauth://totp/x?secret={SECRET}"},
        {"token_id": f"OTPAUTH://TOTP/X?SECRET={SECRET}"},
        {"totp": RAW},
        {"totp": "2a3b" * 10},
        {"state": "inactive"},
        {"lifecycle": "DEPROVISIONED"},
        {"can_login": "false"},
        {"gesperrt": "1"},
        {"termination_date": "2024-05-01"},
        {"confirmed_at": "2024-05-01"},
        {"totp": SECRET, "code_len": "8"},
        {"totp": SECRET, "refresh_secs": "60"},
        {"totp": SECRET, "digest": "SHA-512"},
        {"totp": SECRET, "emergency_keys": "12345678 23456789"},
        {"totp": SECRET, "spare": "a1b2c-3d4e5,f6a7b-8c9d0"},
        {"totp": SECRET, "otp_offset": "-2"},
        {"totp": SECRET, "plan": "pro", "period": "12"},
        {"qr_url": f"https://example.org/qr?secret={SECRET}"},
        {"note": f"m@example.org,{SECRET}"},
        {"google_auth_id": SECRET},
        {"ga_key": "KAEUOIBQXZMWPRTE"},
        {"bytea": "\\x" + KEY.hex()},
        {"binary": "0x" + KEY.hex()},
        {"short": "MTIzNDU2Nzg5MA=="},
        {"auth_key": "q83v-jRWeJCrze8S_FZ4kAq83vE"},
        {"sha1_key": KEY.hex()},
    ],
    ids=lambda cells: [*cells][-1],
)
def test_a_column_that_may_matter_stops_all_before_the_first_write(stack, load, cells):
    header, row = one(**cells).splitlines()
    result = load("\n".join([header, "early," + "," * len(cells), row]))
    name, value = [*cells.items()][-1]
    # These hold no key as they stand, so no --map could work.
    is_no_key = name in ("qr_url", "note", "auth_key")
    assert (f"--map {name}=" in result.mistake) != is_no_key
    assert "line 3" in result.mistake
    assert len(value) < 12 or value not in result.mistake
    assert accounts(stack) == {}


@pytest.mark.parametrize(
    "cells",
    [
        {"status": "2"},
        {"uses_2fa": "yes"},
        {"twoStepEnabled": "true"},
        {"mfa_method": "sms"},
        {"totp": SECRET, "mfa_method": "sms"},
        {"totp": SECRET, "kind": "hotp"},
        {"totp": SECRET, "otp_step_ms": "60000"},
        {"totp": SECRET, "period": "monthly"},
    ],
    ids=lambda cells: [*cells][-1],
)
def test_a_column_that_cannot_be_used_stops_it_and_no_mapping_is_advised(stack, load, cells):
    said = load(one(**cells)).mistake
    assert "line 2 would be refused" in said
    assert (f"--ignore {[*cells][-1]} (" in said, "--map" in said) == (True, False)
    assert accounts(stack) == {}


def test_a_date_of_set_up_that_only_some_have_stops_it(load):
    users = [{"login": "a", "totp": SECRET, "totpConfirmedAt": PAST}, {"login": "b", "totp": OTHER}]
    assert "in entry 2, but no 'totpConfirmedAt'" in load(json.dumps(users)).mistake


def test_harmless_headings_are_read_by_their_words(stack, load):
    harmless = {
        "forgot_password_at": PAST,
        "root_path": "/",
        "secretary": "Jo",
        "urban_area": "Paris",
        "credits_left": 5,
        "allow_contact": "false",
        "relationship_status": "single",
        "created_by": "V1StGXR8Z5jdHi6BmyTaQ2x9",
        "mfa_updated_at": PAST,
        "mfa_failed_attempts": 8,
        "team_size": 8,
        "has_passkey": "false",
        "enrolled_at": PAST,
        "unbanned_at": PAST,
        "lock_version": 3,
        "blockedUsers": '["u1", "u2"]',
        "status_message": "Out for lunch",
        "utc_offset": 60,
        "session_duration": 60,
        "is_verified": "true",
        "is_removed": "false",
        "visits": "2024-01-01 2024-02-01",
        "prefs": '{"sidebar": {"locked": true}, "tabs": [{"active": false}]}',
    }
    rows = [[name, secret, *harmless.values()] for name, secret in (("m", SECRET), ("n", ""))]
    result = load(as_csv(["username", "totp", *harmless], *rows))
    assert (result.status, list(accounts(stack))) == (0, ["m", "n"]), result.err
    assert outcome(stack) == (False, [USUAL])


def test_a_nested_secret_stops_it_too(stack, load):
    nested = {"username": "m", "password": HASH, "profile": {"auth": [{"k": SECRET}]}}
    assert "--map profile.auth.k=totp" in load(json.dumps(nested)).mistake
    cell = json.dumps({"avatar": "https://example.org/a.png", "t": {"s": SECRET}})
    assert "--map settings.t.s=totp" in load(one(settings=cell)).mistake
    for value, name in (({SECRET: {}, "n": 1}, "t.key"), ({"type": "Buffer", "data": [*KEY]}, "t")):
        said = load(json.dumps({"username": "m", "t": value})).mistake
        assert (f"--map {name}=totp" in said, SECRET in said) == (True, False)


def test_json_that_is_nested_without_end_is_still_searched(load):
    cell = '[{"a":' * 400 + f'"{SECRET}"' + "}]" * 400
    assert "may be a secret" in load(one(meta=cell)).mistake


def test_a_blank_among_yeses_stops_it(load):
    assert "is blank in line 3" in load(one(approved="x") + f"n,{HASH},\n").mistake
    users = [{"login": "a"}, {"login": "b", "approved": True}]
    assert "is blank in entry 1" in load(json.dumps(users)).mistake
    assert "is blank in entry 2" in load(json.dumps(users[::-1])).mistake


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (one(is_active=""), "neither a yes nor a no"),
        (one(deleted_at="last week"), "no yes, no or time"),
        (one(totp=SECRET, confirmed=""), "whether the set-up was finished"),
        (one(totp=f"otpauth://totp/x?secret={SECRET}&digits=8", digits=6), "disagree"),
        (one(totp="", mfa_type="sms"), "only second factor"),
        (one(totp=SECRET, t0=7), "do not begin when ours do"),
        (one(totp="") + f"m,{HASH},{SECRET}1\n", "The same user's line 3 is refused"),
        (one(totp="") + f"M,{HASH},{SECRET}\n", "The same user's line 3 is refused"),
        (one(totp="", mfa_enabled=0) + f"m,{HASH},,1\n", "The same user's line 3 is refused"),
    ],
    ids=range(9),
)
def test_a_user_who_cannot_be_read_whole_is_refused_whole(stack, load, content, cause):
    result = load(content)
    assert (result.status, cause in result.err, accounts(stack)) == (1, True, {}), result.err


def test_harmless_columns_are_all_mentioned_and_stop_nothing(stack, load):
    harmless = {
        "id": "507f1f77bcf86cd799439011",
        "uuid": "7d3c1b9e-52f4-4c1a-9e0b-3a6f8d2c4b71",
        "firebase_uid": "Xk9TqP2mZr7LwB4nVc8HsJ3dYf6A",
        "last_name": "WOLFESCHLEGELSTEINHAUSEN",
        "company": "InternationalBusinessMachines",
        "password_changed_at": "2024-01-01",
        "mfa_enabled": "false",
        "newsletter": "0",
        "is_staff": "1",
        "status": "active",
        "state": "CA",
        "subscription_status": "expired",
        "email_verified": "false",
        "last_active": "2024-01-01",
        "login_count": "8",
        "avatar": "https://cdn.example/a3f1a3f1a3f1a3f1a3f1a3f1a3f1a3f1.png",
        "phone": "+4915112345678",
        "card": "4111 1111 1111 1111",
        "bank": "Sparkasse",
        "note": "Met them at the fair; this will have been 2023.",
    } | {f"c{n}": n for n in range(9)}
    result = load(one(**harmless), "--json")
    assert (result.status, len(result.err.splitlines())) == (0, len(harmless)), result.err
    uses = {"username": "username", "password": "password_hash"}
    assert result.json["columns"] == uses | dict.fromkeys(harmless, "ignored")
    assert outcome(stack) == (False, [])


def test_a_dry_run_says_what_it_would_do(stack, load):
    rows = [
        ["login", "key", "user_active", "backup_codes", "x"],
        ["a", KEY.hex(), 1, "1234-5678 $2b$x", ""],
    ]
    content = as_csv(*rows, ["b", "", 0, "", ""])
    assert load(content, "--map", "key=totp:hex", "--dry-run").out.splitlines() == [
        "Recognised a table.",
        "  'login': username",
        "  'key': totp:hex",
        "  'user_active': active",
        "  'backup_codes': recovery_codes",
        "  'x': ignored",
        "1 get MFA and 1 get none; 1 are blocked. 0 are operators.",
        "Left out: 1 recovery codes that are hashed, or too short or long.",
        "Would import 2, 0 there already, 0 refused.",
    ]
    assert accounts(stack) == {}
    assert "no column 'kye'" in load(one(), "--map", "kye=totp").mistake
    assert "COLUMN=USE" in load(one(), "--map", "key=secret").mistake


def test_any_column_can_name_the_subjects_of_an_app(stack, load):
    app = App(stack)
    content = as_csv(
        ["id", "email", "password", "role", "totp"], [42, "a@example.org", "md5", "boss", SECRET]
    )
    assert "--subject-column" in load(content, "--users", app.record.users).err
    assert load(content, "--users", app.record.users, "--subject-column", "id").status == 0
    assert app.open("42").verify(pyotp.TOTP(SECRET).now()).status == 200
    assert sign_in(stack, "a@example.org").status == 401


@pytest.mark.slow
def test_our_own_export_can_be_imported_as_subjects(stack, load, tmp_path):
    user, app = stack.user().enable(), App(stack)
    load.mfa("export", tmp_path / "all", "--yes")
    options = ("--users", app.record.users, "--subject-column", "username")
    assert load.mfa("import", tmp_path / "all", *options).status == 0
    assert [app.open(user.name).verify(code).status for code in (user.code(), user.scratch[0])] == [
        200
    ] * 2
    assert (app.account(user.name).password_hash, app.account("admin").role) == (None, "user")
