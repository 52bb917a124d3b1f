"""Whoever does as a stopped import advises gets the right result."""

import json
import re

import pytest

from tests.support.imports import (
    FUTURE,
    HASH,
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


def follow_the_advice(load, content):
    options = []
    while advice := re.search(r"Give --map (\S+=\w+)", (result := load(content, *options)).err):
        assert advice[1] not in options
        options += ["--map", advice[1]]
    assert (result.status, bool(options)) == (0, True), result.err
    return result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heading", "good", "barred"),
    [
        ("is_removed", "false", "true"),
        ("disabled_account", "0", "1"),
        ("profileDeactivatedAt", "", PAST),
        ("discarded_at", "", PAST),
        ("gelöscht_am", "", PAST),
        ("ban_reason", "", "spam"),
        ("password_login_disabled", "f", "t"),
        ("lockUntil", PAST, FUTURE),
        ("expires_at", FUTURE, PAST),
        ("valid_until", "", PAST),
        ("confirmed_at", PAST, ""),
        ("approved", "yes", "no"),
        ("accountNonLocked", "true", "false"),
        ("account_non_expired", "true", "false"),
        ("not_active", "0", "1"),
        ("invalidated_at", "", PAST),
        ("locked_after_failed_attempts", "0", "1"),
        ("active_to", FUTURE, PAST),
        ("last_status", "active", "suspended"),
        ("standing", "good", "suspended"),
        ("ativo", "true", "false"),
        ("state", "active", "ldap_blocked"),
        ("account_state", "active", "pending_approval"),
        ("meta", '{"banned": false}', '{"banned": true}'),
    ],
)
def test_following_the_advice_bars_the_right_user(stack, load, heading, good, barred):
    rows = [["username", "password", heading], ["good", HASH, good], ["barred", HASH, barred]]
    follow_the_advice(load, as_csv(*rows))
    assert [sign_in(stack, name).status for name in ("good", "barred")] == [200, 403]


@pytest.mark.parametrize(
    ("heading", "live", "dead"),
    [
        ("mfa_disabled", "false", "true"),
        ("totp_deleted_at", "", PAST),
        ("token_revoked", "0", "1"),
        ("totp_pending", "0", "1"),
        ("totp_enabled_at", PAST, ""),
        ("mfa_status", "active", "PENDING_VERIFICATION"),
        ("mfa_status", "verified", "not_verified"),
    ],
)
def test_following_the_advice_keeps_only_the_live_authenticator(stack, load, heading, live, dead):
    rows = [["username", "totp", heading], ["m", SECRET, live], ["m", OTHER, dead]]
    follow_the_advice(load, as_csv(*rows))
    assert outcome(stack) == (False, [USUAL])


@pytest.mark.parametrize(
    "cells",
    [
        {"otp_options": '{"digits": 8, "period": 60, "algorithm": "sha256"}'},
        {"chiffres": 8, "durée": 60, "otp_hash": "SHA256"},
    ],
)
def test_following_the_advice_keeps_how_codes_are_made(stack, load, cells):
    follow_the_advice(load, one(totp=SECRET, **cells))
    assert outcome(stack) == (False, [(SECRET, 8, 60, "SHA256")])


CODES = [{"code": "a1b2c3d4e5", "consumed": True}, {"code": "f6a7b8c9d0", "consumed": False}]


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        one(totp=SECRET, recovery_codes=json.dumps(CODES)),
        json.dumps({"username": "m", "password": HASH, "totp": SECRET, "backupCodes": CODES}),
        one(totp=SECRET, recovery_code="a1b2c3d4e5", used_at=PAST)
        + f"m,{HASH},{SECRET},f6a7b8c9d0,\n",
        one(totp=SECRET, recovery_codes='{"a1b2c3d4e5": true, "f6a7b8c9d0": false, "v": 1}'),
        one(totp=SECRET, recovery_codes="a1b2c3d4e5 f6a7b8c9d0", used_recovery_codes="a1b2c3d4e5"),
    ],
    ids=["cell", "nested", "join", "keys", "two lists"],
)
def test_a_used_recovery_code_stays_used(stack, load, content):
    assert "f6a7b8c9d0" not in follow_the_advice(load, content).err
    codes = ("a1b2c3d4e5", "consumed", "f6a7b8c9d0")
    assert [sign_in(stack, "m", code).status for code in codes] == [401, 401, 200]


@pytest.mark.parametrize(
    ("content", "mapping", "cause"),
    [
        (one(expires_at=PAST), "expires_at=blocked", "--map that to `expires`"),
        (
            one(totp=SECRET, recovery_codes="a1b2c3d4e5", spent="redeemed"),
            "spent=code_used",
            "no yes, no or time",
        ),
        (
            one(totp=SECRET, recovery_codes="a1b2c3d4e5", spent="03-33-2024"),
            "spent=code_used",
            "no yes, no or time",
        ),
        (one(deleted_on=PAST), "deleted_on=active", "neither a yes nor a no"),
        (one(totp=SECRET, mfa_status="locked"), "mfa_status=confirmed", "does not say"),
    ],
    ids=range(5),
)
def test_a_mapping_that_would_open_a_door_is_refused(stack, load, content, mapping, cause):
    result = load(content, "--map", mapping)
    assert (result.status, cause in result.err, accounts(stack)) == (1, True, {}), result.err


def test_a_locked_authenticator_is_not_advised_away(stack, load):
    follow_the_advice(load, one(totp=SECRET, mfa_locked=1))
    assert outcome(stack) == (True, [USUAL])
