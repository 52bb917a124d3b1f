"""mfa import --freesewing, from a database made here in FreeSewing's format."""

import hashlib
import json
import os
import sqlite3
from contextlib import closing

import bcrypt
import pyotp
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from mfa_tools.smoke.client import basic
from tests.support import commands

KEY, SECRET, SCRATCH = "a made-up backend key", "MFRGGZDFMZTWQ2LK", ["0a1b2c3d", "01234567"]
FUTURE = 4102444800000


def scrypt(text, salt, length):
    return hashlib.scrypt(text.encode(), salt=salt, n=16384, r=8, p=1, dklen=length)


AES_KEY = scrypt(KEY, b"FreeSewing", 32)
V3 = json.dumps(
    {"type": "v3", "salt": b"salt".hex(), "hash": scrypt("old secret", b"salt", 64).hex()}
)
V2 = json.dumps(
    {"type": "v2", "data": bcrypt.hashpw(b"old secret", bcrypt.gensalt(4, b"2a")).decode()}
)


def encrypted(value, field="ct"):
    iv, clear = os.urandom(16), json.dumps(value).encode()
    fill = 16 - len(clear) % 16
    box = (
        Cipher(algorithms.AES(AES_KEY), modes.CBC(iv))
        .encryptor()
        .update(clear + bytes([fill]) * fill)
    )
    return json.dumps({"iv": iv.hex(), field: box.hex()})


def user_row(number, name, **changes):
    hashes = [hashlib.sha256(code.encode()).hexdigest() for code in SCRATCH]
    return {
        "id": number,
        "username": name,
        "email": encrypted(f"{name}@example.com"),
        "password": V3,
        "role": "user",
        "status": 1,
        "mfaEnabled": 1,
        "mfaSecret": encrypted(SECRET),
        "createdAt": 1684766462000,
        "data": encrypted({"mfaScratchCodes": hashes}),
    } | changes


@pytest.fixture
def load(new_stack, tmp_path, monkeypatch):
    stack, file = new_stack(), tmp_path / "db.sqlite"
    monkeypatch.setenv("BACKEND_ENC_KEY", KEY)

    def run(users, keys=()):
        file.unlink(missing_ok=True)
        with closing(sqlite3.connect(file)) as db, db:
            db.execute(f"CREATE TABLE User ({', '.join(users[0])})")
            db.execute(
                "CREATE TABLE Apikey (id, secret, level, name, userId, createdAt, expiresAt)"
            )
            db.executemany(
                f"INSERT INTO User VALUES ({', '.join('?' * len(users[0]))})",  # noqa: S608
                [list(u.values()) for u in users],
            )
            db.executemany("INSERT INTO Apikey VALUES (?, ?, ?, ?, ?, 0, ?)", keys)
        return commands.on(stack, tmp_path)("import", "--freesewing", file)

    run.stack = stack
    run.sign_in = lambda name, **more: stack.send(
        "POST", "/signin", {"username": name, "password": "old secret"} | more
    )
    return run


@pytest.mark.filterwarnings("ignore::pyotp.InsecureSecretWarning")  # the secret has 80 bits
def test_passwords_apps_scratch_codes_and_keys_keep_working(load):
    users = [
        user_row(1, "ann"),
        user_row(2, "bob", password=V2, email=encrypted("b@example.com", "encrypted")),
    ]
    keys = [
        ("k1", V3, 4, "plain", 1, FUTURE),
        ("k2", V3, 2, encrypted("hidden"), 2, FUTURE),
        ("old", V3, 4, "x", 1, 1000),
    ]
    assert load(users, keys).status == 0
    dump = str(load.stack.items())
    assert not any(
        text in dump for text in (SECRET, hashlib.sha256(SCRATCH[0].encode()).hexdigest())
    )
    for name, number in (("ann", "1"), ("b@example.com", "2")):
        assert load.sign_in(name, token=pyotp.TOTP(SECRET).now())["account"]["id"] == number
    tokens = ["0A1B 2C3D", SCRATCH[0], int(SCRATCH[1])]
    assert [load.sign_in("ann", token=token).status for token in tokens] == [200, 401, 200]

    def whoami(key, secret="old secret"):
        return load.stack.send("GET", "/whoami/key", None, basic(key, secret))

    assert [whoami("k1", "wrong").status, whoami("old").status] == [401, 401]
    assert [whoami(key)["apikey"]["name"] for key in ("k1", "k2", "k2")] == [
        "plain",
        "hidden",
        "hidden",
    ]
    assert "freesewing$" not in str(load.stack.items())
    assert load(users, keys).out == "Imported 0, 2 there already, 0 refused.\n"


def test_nobody_gains_rights(load):
    rows = [
        user_row(1, "off", mfaEnabled=0),
        user_row(2, "curator", role="curator"),
        user_row(3, "disabled", status=-1),
        user_row(4, "unconfirmed", status=0),
        user_row(5, "blocked", role="blocked"),
    ]
    load(
        [{name: value for name, value in row.items() if name != "data"} for row in rows],
        [("k", V3, 5, "k", 2, FUTURE)],
    )
    assert load.sign_in("off")["account"]["mfaEnabled"] is False
    curator = load.stack.service.accounts.by_name("curator")
    assert (curator.role, curator.apikeys[0].level) == ("user", 4)
    assert {load.sign_in(row["username"]).outcome for row in rows[2:]} == {(403, "accountBlocked")}


def test_a_damaged_secret_refuses_the_row_rather_than_drop_its_mfa(load):
    result = load([user_row(1, "ann"), user_row(2, "bob", mfaSecret=None)])
    assert result.mistake.startswith("Refused user 2:")
    assert load.sign_in("bob").status == 401


@pytest.mark.parametrize("key", ["", "another key"])
def test_a_missing_or_wrong_key_stops_at_once(load, monkeypatch, key):
    monkeypatch.setenv("BACKEND_ENC_KEY", key)
    assert "BACKEND_ENC_KEY" in load([user_row(1, "ann")]).mistake


def test_a_number_that_is_one_users_id_and_anothers_name_picks_neither(load, tmp_path):
    load([user_row(42, "alice"), user_row(43, "42")])
    mfa = commands.on(load.stack, tmp_path)
    assert "id of alice and the name of account 43" in mfa("account", "delete", 42, "-y").mistake
    assert mfa("account", "delete", 43, "-y").out == "Deleted 42.\n"
