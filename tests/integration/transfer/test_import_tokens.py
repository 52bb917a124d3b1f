"""Files of hardware tokens, and the file that says who has which."""

import io
from datetime import UTC, datetime

import pskc
import pyotp
import pytest

from tests.support.imports import KEY, SECRET, USUAL, accounts, as_workbook, outcome
from tests.support.prompt import App

SEED = KEY.hex()
LINE = f"token02, {SEED}, totp, 6, 30\n"


@pytest.fixture
def load_with(load, tmp_path):
    def run(tokens, owners="token02,m\n", *options):
        file = tmp_path / "owners"
        file.write_bytes(owners if isinstance(owners, bytes) else owners.encode())
        return load(tokens, "--owners", file, *options)

    return run


def test_a_seed_file_gives_its_tokens_to_an_apps_users(stack, load, load_with):
    app = App(stack)
    assert "Give --owners" in load(LINE).mistake
    assert load_with(LINE, "token02,42\n", "--users", app.record.users).status == 0
    assert app.open("42").verify(pyotp.TOTP(SECRET).now()).status == 200
    assert [(a.name, a.drift) for a in app.account("42").authenticators] == [("Token token02", 0)]


@pytest.mark.parametrize(
    ("tokens", "expected"),
    [
        (f"# batch 7\n\ntoken02,{SEED},TOTP\n", (6, 30, "SHA1")),
        (f"serial;seed;type;digits;period\ntoken02;{SEED};totp;8;60\n", (8, 60, "SHA1")),
        (f"token02,{'3a' * 32},totp,6,30\n", (6, 30, "SHA256")),
        (f"token02,{'3a' * 32},totp,6,30,sha1\n", (6, 30, "SHA1")),
        (LINE * 2, (6, 30, "SHA1")),
    ],
    ids=range(5),
)
def test_a_seed_files_parameters_are_honoured(stack, load_with, tokens, expected):
    assert load_with(tokens).status == 0
    assert [app[1:] for app in outcome(stack)[1]] == [expected]


@pytest.mark.parametrize(
    ("tokens", "owners", "cause"),
    [
        (LINE.replace("totp", "hotp"), "token02,m", "other than TOTP"),
        (f"token02,{SEED}", "token02,m", "HOTP"),
        (LINE.replace(", 30", ", soon"), "token02,m", "`period`"),
        (LINE + LINE.replace("31", "41"), "token02,m", "another seed"),
        (LINE.replace("token", "0"), "2,m", "leading zeros"),
        (LINE, "token02,m\ntoken02,n", "a second user"),
        (LINE, "token02,42.0", "a spreadsheet has"),
        (LINE, "1.23457E+12,m", "a spreadsheet has"),
        (LINE, "token02,Miller,Ann", "and no more"),
        (LINE, "serial,user,email\ntoken02,m,m@example.org", "one column"),
    ],
    ids=range(10),
)
def test_a_token_or_an_owner_in_doubt_is_refused(stack, load_with, tokens, owners, cause):
    result = load_with(tokens, owners)
    assert (result.status, cause in result.err, accounts(stack)) == (1, True, {}), result.err
    assert SEED[:20] not in result.err


@pytest.mark.parametrize(
    "owners",
    [
        "token02;m\r\n".encode("utf-16"),
        "Handed out\n\nUser\tDesk\tSerial number\nm\t4\ttoken02\n",
        as_workbook(Owners=[["serial", "user"], ["token02", "m"], ["token03", None]]),
    ],
    ids=range(3),
)
def test_owners_are_read_as_people_save_them(stack, load_with, owners):
    assert (load_with(LINE, owners).err, outcome(stack)) == ("", (False, [USUAL]))


def container(**policy):
    made, file = pskc.PSKC(), io.BytesIO()
    key = made.add_key(
        secret=KEY, algorithm="urn:ietf:params:xml:ns:keyprov:pskc:totp", key_userid="m"
    )
    key.response_length = 6
    vars(key.policy).update(policy)
    made.write(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (container(expiry_date=datetime(2020, 1, 1, tzinfo=UTC)), "have expired"),
        (container(start_date=datetime(2099, 1, 1, tzinfo=UTC)), "start date"),
        (container(key_usage=["Encrypt"]), "policy forbids"),
        (container(pin_usage="Algorithmic"), "depend on a PIN"),
        (container().replace(b'Length="6"', b'Length="4"'), "6 to 10 digits"),
        (container().replace(b'Length="6"', b'Length="six"'), "damaged"),
    ],
    ids=range(6),
)
def test_a_pskc_key_is_refused_for_its_true_cause(load, content, cause):
    assert cause in load(content).mistake


def test_an_expiry_that_is_not_kept_is_told(load):
    assert "1 expiry dates" in load(container(expiry_date=datetime(2099, 1, 1, tzinfo=UTC))).out
