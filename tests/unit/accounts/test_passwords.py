import base64
import hashlib
import unicodedata

import argon2
import bcrypt
import pytest

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import imported_hashes, passwords
from mfa_core.rules.accounts.passwords import Password

OURS = "$argon2id$v=19$m=19456,t=2,p=1$"


def django_pbkdf2(password, name="sha256"):
    digest = hashlib.pbkdf2_hmac(name, password, b"seasalt", 1000)
    return f"pbkdf2_{name}$1000$seasalt${base64.b64encode(digest).decode()}"


def weak_argon2(password):
    return argon2.PasswordHasher(1, 64, 1, type=argon2.Type.I).hash(password)


def cheap_bcrypt(password):
    return bcrypt.hashpw(password, bcrypt.gensalt(4)).decode()


def test_new_hashes_meet_owasps_minimum_and_are_kept():
    stored = passwords.hash_new("correct horse")
    assert stored.startswith(OURS)
    assert Password("correct horse").check(stored) == stored
    assert Password("correct horse ").check(stored) is None


def test_no_password_matches_an_account_that_has_none():
    assert Password("anything").check(None) is None


@pytest.mark.parametrize(
    "make",
    [
        django_pbkdf2,
        lambda password: django_pbkdf2(password, "sha1"),
        weak_argon2,
        lambda password: "argon2" + weak_argon2(password),
        cheap_bcrypt,
        lambda password: cheap_bcrypt(password).replace("$2b$", "$2y$"),
        lambda password: "bcrypt$" + cheap_bcrypt(password),
        lambda p: "bcrypt_sha256$" + cheap_bcrypt(hashlib.sha256(p).hexdigest().encode()),
    ],
)
def test_imported_hashes_match_in_any_normal_form_and_are_upgraded(make):
    stored = imported_hashes.accept(make(unicodedata.normalize("NFD", "Zoë²").encode()))
    assert Password("Zoe²").check(stored) is None
    upgraded = Password("Zoë²").check(stored)
    assert upgraded.startswith(OURS)
    assert Password("Zoë²").check(upgraded) == upgraded


def test_a_stronger_argon2_hash_is_not_weakened():
    stored = argon2.PasswordHasher(3, 32768, 2).hash("secret words")
    assert Password("secret words").check(stored) == stored


def test_a_password_longer_than_bcrypt_reads_still_works():
    assert Password("x" * 100).check(cheap_bcrypt(b"x" * 72))


@pytest.mark.parametrize(
    "text",
    [
        "hunter2hunter2",
        hashlib.sha256(b"x").hexdigest(),
        cheap_bcrypt(b"x")[:-1],
        cheap_bcrypt(b"x").replace("$04$", "$31$"),
        weak_argon2(b"x")[:-2],
        weak_argon2(b"x").replace("m=64", "m=4194304"),
        weak_argon2(b"x").replace("m=64", "m=064"),
        weak_argon2(b"x").replace("t=1", "t=0"),
        django_pbkdf2(b"x").replace("$1000$", "$999999999$"),
    ],
    ids=range(9),
)
def test_a_hash_that_no_sign_in_could_check_is_refused(text):
    with pytest.raises(Invalid) as refusal:
        imported_hashes.accept(text)
    assert text not in refusal.value.message
