"""Other systems' exports, and hardware tokens.

Django's and PSKC's files are made by the real libraries. The others are built here, after each
system's docs or source.
"""

import base64
import hashlib
import io
import json
import re
import sqlite3
import subprocess
import sys
import time

import argon2
import pskc
import pyotp
import pytest
from django_otp.oath import totp as django_totp

from mfa_tools.project import ROOT
from tests.support.imports import HASH, KEY, PAST, SECRET, accounts, as_csv, sign_in
from tests.support.prompt import App

NEEDS_CODE = (403, "mfaTokenRequired")
PASSWORD = "Old pässword"


def b64(raw):
    return base64.b64encode(raw).decode()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("django")
    subprocess.run(
        [sys.executable, "-P", ROOT / "tests/support/django_site.py", folder], check=True
    )
    return folder, json.loads((folder / "known.json").read_text()), time.time()


@pytest.mark.slow
def test_every_password_code_and_recovery_code_of_a_django_site_signs_in(site, stack, load, clock):
    folder, known, made_at = site
    clock.move_to(made_at)
    result = load.mfa("import", folder / "dump.json", "--json").json
    assert (result["format"], result["withMfa"], result["withoutMfa"]) == (
        "Django's dumpdata",
        7,
        3,
    )
    assert ["only second factor" in each["reason"] for each in result["refusals"]] == [True]

    def status(name, token=None):
        return sign_in(stack, name, token, PASSWORD).status

    assert status("scrypt", known["used"]) == 401
    for name, devices in known["otp"].items():
        assert status(name) == 403
        for key, step, t0, digits, drift in devices:
            clock.shift(step)
            assert (
                status(
                    name, f"{django_totp(bytes.fromhex(key), step, t0, digits, drift):0{digits}}"
                )
                == 200
            )
    assert [status("scrypt", code) for code in known["static"]] == [401, 200, 200]
    for name in ("allauth", "migrated"):
        used, *unused = known[name]["codes"]
        assert status(name, used) == 401
        codes = [pyotp.TOTP(known[name]["secret"]).now(), *unused]
        assert [status(name, code) for code in (*codes, codes[-1])] == [200] * len(codes) + [401]
    assert [status(name) for name in ("unfinished", "social", "counter")] == [200, 401, 401]
    assert sign_in(stack, "inactive", None, PASSWORD).outcome == (403, "accountBlocked")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dump.jsonl.gz", "natural.json"])
def test_djangos_other_dumps_read_the_same(site, load, name):
    first, other = (
        load.mfa("import", site[0] / each, "--dry-run").out for each in ("dump.json", name)
    )
    assert "7 get MFA and 3 get none; 1 are blocked." in first
    assert sorted(other.splitlines()) == sorted(first.splitlines())


@pytest.mark.slow
def test_a_django_site_can_keep_its_login(site, stack, load):
    app = App(stack)
    load.mfa("import", site[0] / "dump.json", "--users", app.record.users, "--subject-column", "pk")
    assert app.open("6").verify(site[1]["allauth"]["codes"][1]).status == 200
    assert not any(account.password_hash for account in accounts(stack).values())


def test_a_django_dump_that_could_lose_a_factor_is_stopped(site, load):
    entries = json.loads((site[0] / "dump.json").read_text())
    users = [each for each in entries if each["model"] == "auth.user"]
    assert "not in it" in load(json.dumps([e for e in entries if e is not users[0]])).mistake
    assert "has no device" in load(json.dumps(users), "--dry-run").err
    users[3]["fields"]["seed"] = SECRET
    assert "--ignore seed" in load(json.dumps(entries)).mistake


@pytest.mark.slow
def test_a_site_that_moved_to_allauth_gives_only_what_allauth_takes(site, stack, load, clock):
    folder, _, made_at = site
    clock.move_to(made_at + 60)
    live = json.loads((folder / "live.json").read_text())
    assert [[*each["secrets"].values()] for each in live.values()] == [[True], [False, True]]
    assert [*live["kept"]["codes"].values()] == [False, True]
    result = load.mfa("import", folder / "moved.json", "--json").json
    assert ["--django-mfa allauth" in each["reason"] for each in result["refusals"]] == [True]
    assert [len(each.authenticators) for each in accounts(stack).values()] == [1, 1]
    for name, known in live.items():
        answers = {pyotp.TOTP(secret).now(): works for secret, works in known["secrets"].items()}
        for code, works in (answers | known["codes"]).items():
            twice = [sign_in(stack, name, code, PASSWORD).status for _ in range(2)]
            assert twice == [200 if works else 401, 401]
            stack.operator.unlock(stack.service.accounts.by_name(name))


@pytest.mark.parametrize(
    ("live", "codes"),
    [("allauth", [1, 0, 10]), ("per-user", [1, 2, 10]), ("django-otp", [2, 2, 2])],
)
def test_a_site_can_say_which_library_it_asks(site, stack, load, live, codes):
    assert load.mfa("import", site[0] / "moved.json", "--django-mfa", live).status == 0
    found = accounts(stack)
    assert list(found) == ["kept", "quit", "renewed"]
    assert [each.scratch_codes_left for each in found.values()] == codes
    assert [len(each.authenticators) for each in found.values()] == [min(n, 1) for n in codes]


def test_a_step_that_either_library_has_used_stays_used(site, stack, load, clock):
    clock.move_to(site[2])
    entries, step = json.loads((site[0] / "moved.json").read_text()), int(site[2]) // 30
    device = next(each["fields"] for each in entries if each["model"] == "otp_totp.totpdevice")
    device["digits"] = 8
    assert "other digits" in load(json.dumps(entries), "--dry-run").err
    device |= {"digits": 6, "last_t": step}
    load(json.dumps(entries))
    kept, renewed = (each.authenticators[0].last_step for each in accounts(stack).values())
    assert (kept, renewed in (step - 1, step)) == (step, True)


def credential(kind, secret, **about):
    return {"type": kind, "secretData": json.dumps(secret), "credentialData": json.dumps(about)}


def keycloak_password(algorithm, size):
    salt = b"\xff" * 16
    if algorithm == "argon2":
        value = argon2.low_level.hash_secret_raw(
            b"old password", salt, 5, 7168, 1, size, argon2.Type.ID
        )
        more = {
            "hashLength": "32",
            "memory": "7168",
            "type": "id",
            "version": "1.3",
            "parallelism": "1",
        }
        about = {"hashIterations": 5, "additionalParameters": {k: [v] for k, v in more.items()}}
    else:
        value = hashlib.pbkdf2_hmac(algorithm[7:] or "sha1", b"old password", salt, 1000, size)
        about = {"hashIterations": 1000, "additionalParameters": {}}
    return credential(
        "password", {"value": b64(value), "salt": b64(salt)}, algorithm=algorithm, **about
    )


@pytest.mark.slow
def test_keycloaks_realm_export(stack, load):
    otp = {"subType": "totp", "digits": 8, "period": 30, "algorithm": "HmacSHA256", "counter": 0}
    hashed = {"number": 2, "encodedHashedValue": b64(hashlib.sha512(b"ABCD1234WXYZ").digest())}
    factors = [
        credential("otp", {"value": "DJmQfC73VGFhw7D4QJ6A"}, **otp),
        credential("otp", {"value": SECRET}, **otp, secretEncoding="BASE32"),
        credential("recovery-authn-codes", {"codes": [hashed]}, algorithm="SHA-512"),
        credential("webauthn", {}),
    ]
    hashes = {"argon2": 32, "pbkdf2-sha512": 64, "pbkdf2-sha256": 64, "pbkdf2": 64}
    users = [
        {
            "username": name,
            "enabled": True,
            "credentials": [keycloak_password(name, size), *factors],
        }
        for name, size in hashes.items()
    ]
    users += [
        {"username": "off", "enabled": False, "credentials": [keycloak_password("pbkdf2", 64)]},
        {"username": "key", "enabled": True, "credentials": factors[3:]},
        {
            "username": "hotp",
            "enabled": True,
            "credentials": [credential("otp", {}, subType="hotp")],
        },
    ]
    result = load(json.dumps({"id": "1", "realm": "acme", "users": users}, indent=2), "--json").json
    assert (result["imported"], result["refused"]) == (5, 2)
    assert result["leftOut"] == {"factors other than TOTP": 4}
    raw = base64.b32encode(b"DJmQfC73VGFhw7D4QJ6A").decode()
    codes = [pyotp.TOTP(each, digits=8, digest=hashlib.sha256).now() for each in (raw, SECRET)]
    for name in hashes:
        assert [sign_in(stack, name, c).status for c in (*codes, "abcd-1234-wxyz")] == [200] * 3
    assert sign_in(stack, "off").outcome == (403, "accountBlocked")
    assert "kc.sh export" in load('{"realm": "acme", "users": [{"username": "a"}]}').mistake
    assert (
        "lacks 'type'"
        in load('{"realm": "a", "users": [{"username": "a", "credentials": [{}]}]}').mistake
    )


def test_auth0s_bulk_file(stack, load):
    salt = b"pepper-and-salt"
    digest = hashlib.pbkdf2_hmac("sha512", b"old password", salt, 1000, 64)
    scrypt = hashlib.scrypt(b"old password", salt=salt, n=1024, r=8, p=1, dklen=64)
    argon = argon2.PasswordHasher(2, 64, 1).hash("old password").replace("t=2,p=1", "p=1,t=2")
    hashes = {
        "argon2": {"hash": {"value": argon}},
        "bcrypt": {"hash": {"value": HASH}},
        "pbkdf2": {
            "hash": {"value": f"$pbkdf2-sha512$i=1000,l=64${b64(salt)}${b64(digest).rstrip('=')}"}
        },
        "scrypt": {"hash": {"value": scrypt.hex(), "encoding": "hex"}, "cost": 1024}
        | {"salt": {"value": salt.decode()}, "keylen": 64},
        "md5": {"hash": {"value": "0" * 32, "encoding": "hex"}},
    }
    factors = [{"totp": {"secret": SECRET}}, {"phone": {"value": "+15550100"}}]
    users = [
        {"email": f"{name}@example.org", "custom_password_hash": {"algorithm": name} | custom}
        | {"mfa_factors": factors, "email_verified": True, "app_metadata": {"plan": "a"}}
        for name, custom in hashes.items()
    ]
    users += [
        {"email": "b@example.org", "username": "b", "blocked": True, "password_hash": HASH},
        {"email": "sms@example.org", "password_hash": HASH, "mfa_factors": factors[1:]},
    ]
    result = load(json.dumps(users), "--json").json
    assert (result["format"], result["imported"], result["refused"]) == ("Auth0's bulk file", 6, 1)
    assert result["leftOut"]["passwords whose hash cannot be checked here"] == 1
    statuses = [
        sign_in(stack, f"{name}@example.org", pyotp.TOTP(SECRET).now()).status for name in hashes
    ]
    assert statuses == [200] * 4 + [401]
    assert sign_in(stack, "b").outcome == (403, "accountBlocked")


def test_clerks_csv(stack, load):
    header = "id,first_name,last_name,username,primary_email_address,primary_phone_number,"
    header += "verified_email_addresses,unverified_email_addresses,verified_phone_numbers,"
    header += "unverified_phone_numbers,totp_secret,password_digest,password_hasher\n"
    rows = f"user_2Xk9TqP2mZr7LwB4nVc8,A,B,,a@example.org,,,,,,{SECRET},{HASH},bcrypt\n"
    rows += f"user_2,,,old,o@example.org,,,,,,,{'0' * 32},md5\n"
    result = load(header + rows, "--json")
    assert (result.err, result.json["format"], result.json["imported"]) == ("", "Clerk's CSV", 2)
    assert sign_in(stack, "a@example.org").outcome == NEEDS_CODE
    assert sign_in(stack, "a@example.org", pyotp.TOTP(SECRET).now()).status == 200


def test_the_supabase_query_of_the_docs(stack, load):
    """The query runs on SQLite, over tables with the columns of Supabase's."""
    (query,) = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/import-formats.md").read_text(), re.S)
    db = sqlite3.connect(":memory:")
    db.executescript(
        """ATTACH ':memory:' AS auth;
        CREATE TABLE auth.users
            (id, email, role, encrypted_password, banned_until, deleted_at, is_anonymous,
             email_confirmed_at);
        CREATE TABLE auth.mfa_factors (id, user_id, factor_type, status, friendly_name, secret)"""
    )
    banned = {"banned": "2124-01-01 00:00:00+00", "served": "2020-01-01 00:00:00.123+00"}
    for name in ("two", "unfinished", "phone", "encrypted", *banned):
        row = name, f"{name}@example.org", "authenticated", HASH, banned.get(name), None, "f"
        db.execute("INSERT INTO auth.users VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (*row, PAST))
    for row in (
        ("two", "totp", "verified", "Phone", SECRET),
        ("unfinished", "totp", "unverified", "", SECRET),
        ("two", "totp", "verified", "Tablet", SECRET[::-1]),
        ("phone", "phone", "verified", "", None),
        ("encrypted", "totp", "verified", "", '{"key_id":"a","alg":"aes-gcm-hkdf","data":"AA=="}'),
    ):
        db.execute("INSERT INTO auth.mfa_factors VALUES (1, ?, ?, ?, ?, ?)", row)
    found = db.execute(query)
    result = load(as_csv([each[0] for each in found.description], *found), "--json").json
    assert (result["format"], result["imported"], result["refused"]) == ("the Supabase query", 4, 2)
    assert {each.name for each in accounts(stack)["two@example.org"].authenticators} == {
        "Phone",
        "Tablet",
    }
    statuses = [
        sign_in(stack, f"{name}@example.org").outcome for name in ("two", "unfinished", *banned)
    ]
    assert statuses == [NEEDS_CODE, 200, (403, "accountBlocked"), 200]


def test_entras_token_csv(stack, load):
    app = App(stack)
    content = "upn,serial number,secret key,time interval,manufacturer,model\n"
    content += "o''neil@example.org,1234567,2234567abcdef2234567abcdef,60,Contoso,HardwareKey\n"
    assert load(content, "--users", app.record.users, "--subject-column", "upn").status == 0
    code = pyotp.TOTP("2234567ABCDEF2234567ABCDEF", interval=60).now()
    assert app.open("o'neil@example.org").verify(code).status == 200
    (token,) = app.account("o'neil@example.org").authenticators
    assert (token.name, token.drift) == ("Token 1234567", 0)


def container(protect=lambda encryption: None, **fields):
    made, file = pskc.PSKC(), io.BytesIO()
    usual = {"algorithm": "urn:ietf:params:xml:ns:keyprov:pskc:totp", "key_userid": "UID=ida,DC=x"}
    made.add_key(
        id="1", serial="S1", secret=KEY, response_length=8, time_interval=60, **usual | fields
    )
    protect(made.encryption)
    made.write(file)
    return file.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("protect", "variable"),
    [
        (lambda _: None, None),
        (lambda encryption: encryption.setup_pbkdf2("00" * 16), "PSKC_PASSWORD"),
        (lambda encryption: encryption.setup_preshared_key(key=bytes(16)), "PSKC_KEY"),
    ],
    ids=["plain", "password", "key"],
)
def test_pskc(stack, load, monkeypatch, protect, variable):
    app, content = App(stack), container(protect, time_drift=-4)
    options = ("--users", app.record.users, "--subject-column", "UserId")
    if variable:
        assert "Set PSKC_PASSWORD" in load(content, *options).mistake
        monkeypatch.setenv(variable, "11" * 16)
        assert "does not open" in load(content, *options).mistake
        monkeypatch.setenv(variable, "00" * 16)
    assert load(content, *options).status == 0
    token = pyotp.TOTP(SECRET, digits=8, interval=60)
    assert [
        app.open("ida").verify(token.at(time.time(), counter_offset=n)).status for n in (0, -4)
    ] == [403, 200]


def test_pskc_keys_without_a_user_or_a_clock(stack, load, tmp_path):
    assert "--owners" in load(container(key_userid=None)).err
    assert (
        "only second factor"
        in load(container(algorithm="urn:ietf:params:xml:ns:keyprov:pskc:hotp")).err
    )
    assert "no whole PSKC" in load("<html></html>").mistake
    (tmp_path / "owners.csv").write_text("serial,user\nS1,bob\n")
    assert load(container(key_userid=None), "--owners", tmp_path / "owners.csv").status == 0
    assert [*accounts(stack)] == ["bob"]


def at(steps):
    return pyotp.TOTP(SECRET).at(time.time(), counter_offset=steps)


@pytest.mark.slow
def test_a_tokens_drift_is_tracked_and_three_codes_are_valid_at_a_time(stack, load, clock):
    load(
        as_csv(
            ["username", "password", "totp", "drift"],
            ["token", HASH, SECRET, 5],
            ["app", HASH, SECRET, 0],
        )
    )
    assert [sign_in(stack, "token", at(n)).status for n in (0, 3, 7, 4, 5)] == [401] * 3 + [200] * 2
    for ahead in (6, 7, 8):
        clock.shift(300)
        assert [sign_in(stack, "token", at(n)).status for n in (ahead - 3, ahead + 1, ahead)] == [
            401,
            401,
            200,
        ]
        assert sign_in(stack, "app", at(1)).status == 200
    clock.shift(300)
    assert (
        sign_in(stack, "app", at(2)).status
        == sign_in(stack, "app", at(9), nextToken=at(10)).status
        == 401
    )


@pytest.mark.slow
def test_two_codes_in_a_row_bring_a_token_into_step(stack, load, clock):
    load(as_csv(["username", "password", "totp", "drift"], ["token", HASH, SECRET, 1]))

    def status(first, second):
        return sign_in(stack, "token", at(first), nextToken=at(second)).status

    assert sign_in(stack, "token")["hardwareToken"]
    assert [status(*pair) for pair in ((50, 52), (51, 50), (300, 301), (50, 51), (50, 51))] == [
        401
    ] * 3 + [200, 401]
    assert sign_in(stack, "token", at(52)).status == 200
    assert [status(20, 21) for _ in range(6)] == [401] * 5 + [429]

    clock.shift(7200)
    assert "No authenticator" in load.mfa("account", "resync", "token", at(-40), at(-38)).mistake
    shown = load.mfa("account", "resync", "token", at(-40), at(-39), "--json").json
    assert shown["mfa"]["authenticators"][0]["drift"] == -39
    assert sign_in(stack, "token", at(-38)).status == 200
