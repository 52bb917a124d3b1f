"""An import stores no secret that it has reason to doubt, and can prove one by a real code."""

import base64
import json

import pyotp
import pytest
from cryptography.fernet import Fernet

from tests.support.imports import OTHER, SECRET
from tests.support.prompt import App

SEED = base64.b32decode(SECRET).hex()


def b64(data):
    return base64.b64encode(data if isinstance(data, bytes) else data.encode()).decode()


LARAVEL = b64(json.dumps({"iv": b64(bytes(range(16))), "value": b64(b"x" * 32), "mac": "0" * 64}))
FERNET = Fernet(Fernet.generate_key()).encrypt(SECRET.encode()).decode()
OPENSSL = b64(b"Salted__" + bytes(range(24)))


@pytest.mark.parametrize("ciphertext", [LARAVEL, FERNET, OPENSSL], ids=len)
@pytest.mark.parametrize("use", [None, "totp", "totp:base64", "totp:raw"])
def test_a_ciphertext_is_called_encrypted_even_when_mapped(load, ciphertext, use):
    mapping = ["--map", f"two_factor_secret={use}"] if use else []
    result = load(f"username,two_factor_secret\nann,{ciphertext}\n", *mapping)
    assert result.status == 1
    assert "is encrypted" in result.err
    assert "=totp" not in result.err


def test_a_column_of_no_known_length_is_not_offered_as_a_secret(load):
    result = load(f"username,mfa_blob\nann,{b64(bytes(range(100, 159)))}\n")
    assert "may be encrypted" in result.err
    assert "--map" not in result.err


@pytest.mark.parametrize(("text", "use"), [(b64(SECRET), "base64"), (SECRET.encode().hex(), "hex")])
def test_base32_inside_another_encoding_is_refused(load, text, use):
    result = load(f"username,seed\nann,{text}\n", "--map", f"seed=totp:{use}")
    assert (result.status, f"base32 inside {use}" in result.err) == (1, True)


def test_a_dry_run_tries_a_real_code(stack, load):
    table = f"username,totp\nann,{SECRET}\nbo,{OTHER}\ncy,\n"
    code = pyotp.TOTP(SECRET).now()

    def tried(user, *more):
        return load(table, "--check-code", user, code, *more)

    assert "The code is right for the secret of line 2" in tried("Ann", "--dry-run").out
    assert "The code is wrong" in tried("bo", "--dry-run").mistake
    assert "no TOTP secret" in tried("cy", "--dry-run").mistake
    assert "No user" in tried("dee", "--dry-run").mistake
    assert "needs --dry-run" in tried("ann").mistake
    assert stack.service.accounts.by_name("ann") is None


def test_an_issuer_that_is_a_label_is_no_obstacle(stack, load):
    users = App(stack).record.users
    table = f"issuer,username,algorithm,digits,period,secret\nAuthelia,ann,SHA1,6,30,{SECRET}\n"
    options = ("--users", users, "--subject-column", "username", "--map", "secret=totp")
    result = load(table, *options, "--json")
    assert (result.status, result.json["withMfa"]) == (0, 1)


def test_one_token_goes_to_one_user_in_a_file_and_across_files(load):
    header, row = "username,serial,totp\n", f",7000001,{SECRET}\n"
    assert "hardware token is that of line 2" in load(f"{header}ann{row}bo{row}").err
    assert "has its hardware token" in load(f"{header}cy{row}").err
    assert load(f"{header}ann{row}", "--json").json["unchanged"] == 1


def test_one_person_may_have_their_token_in_two_sets(stack, load):
    for users in (App(stack).record.users, App(stack).record.users):
        options = ("--users", users, "--subject-column", "username")
        assert load(f"username,serial,totp\nann,7000001,{SECRET}\n", *options).status == 0


def test_two_grouped_codes_on_one_line_are_not_joined_into_one(load):
    codes = "12345 67890 23456 78901\n34567 89012 45678 90123"
    assert "Left out: 8" in load(f'username,totp,recovery_codes\nann,{SECRET},"{codes}"\n').out


def test_a_token_with_a_name_keeps_its_serial_also_when_added_to_an_account(stack, load):
    user = stack.user()
    table = f"username,serial,device_name,totp\n{user.name},7000002,Fob,{OTHER}\n"
    assert load(table, "--add-factors").status == 0
    (token,) = load.mfa("account", "show", user.name, "--json").json["mfa"]["authenticators"]
    assert (token["name"], token["serial"]) == ("Fob", "7000002")


def test_a_dry_run_counts_users_who_share_a_secret(load):
    result = load(f"username,totp\nann,{SECRET}\nbo,{SECRET}\n", "--dry-run")
    assert "1 user(s) have the secret of an earlier one" in result.err


def test_a_number_in_place_of_a_seeds_type_is_named(load, tmp_path):
    (tmp_path / "owners").write_text("7000001,ann\n")
    result = load(f"7000001,{SEED},60\n", "--owners", tmp_path / "owners")
    assert "third cell is a number" in result.err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"users:\n  - username: ann\n    secret: {SECRET}\n", "looks like YAML"),
        (f"otpauth://totp/ann?secret={SECRET}\n", "a list of otpauth URIs"),
        (json.dumps([{"traits": {"email": "a@example.com"}, "k": SECRET}]), "no option"),
        ("username," + "c," * 200_000 + "\nann\n", "more than 2000 columns"),
        ("[" * 200_000, "levels deep"),
    ],
    ids=["yaml", "uris", "nested", "wide", "deep"],
)
def test_a_file_that_no_option_can_import_gets_its_cause_and_no_advice(load, content, cause):
    result = load(content)
    last = result.err.splitlines()[-1]
    assert (result.status, cause in last, "--" in last) == (1, True, False)


def test_recovery_codes_may_have_a_space_inside(stack, load):
    assert load(f'username,totp,recovery_codes\nann,{SECRET},"1234 5678, 8765 4321"\n').status == 0
    assert stack.service.accounts.by_name("ann").scratch_codes_left == 2
