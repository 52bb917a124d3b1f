"""A cell that bears on who gets in is read or refused, and never replaced by a default."""

import io
import json
from datetime import UTC, datetime

import openpyxl
import pyotp
import pytest

from mfa_tools.transfer.values import dates
from tests.support.imports import (
    HASH,
    KEY,
    OTHER,
    PAST,
    SECRET,
    USUAL,
    accounts,
    as_csv,
    as_workbook,
    one,
    outcome,
    sign_in,
)

URI = f"otpauth://totp/x?secret={SECRET}"


def as_json(**fields):
    return json.dumps({"username": "m", "password": HASH} | fields)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        *[
            (one(totp=SECRET, period=text), {"period": 60})
            for text in ("60 seconds", "60.00", "60,0", "60 s", "060")
        ],
        (as_json(totp=SECRET, period=60.0, digits=8.0), {"period": 60, "digits": 8}),
        (one(totp=SECRET, digits="8 digits"), {"digits": 8}),
        (one(totp=SECRET, algorithm="hmac_sha_256"), {"algorithm": "SHA256"}),
        (one(totp=SECRET, drift="−2.00", t0="60.00"), {"drift": -4}),
        (one(totp=SECRET, last_step="5.00"), {"last_step": 5}),
        (one(totp=f"{URI}&period=60.00", period="60 seconds"), {"period": 60}),
        (one(totp=f"{URI}&issuer=Shop#2&digits=8"), {"digits": 8}),
        (one(totp=SECRET, serial="T1"), {"name": "Token T1", "drift": 0}),
        (one(totp=SECRET, serial="T1", device_name="Fob"), {"name": "Fob", "drift": 0}),
        (one(totp=SECRET, serial="n/a"), {"name": "Authenticator app", "drift": None}),
        (one(totp=SECRET, type="customer"), {"period": 30}),
    ],
    ids=range(16),
)
def test_a_parameter_is_read_as_people_write_it(stack, load, content, expected):
    result = load(content)
    assert result.status == 0, result.err
    (app,) = accounts(stack)["m"].authenticators
    assert {name: getattr(app, name) for name in expected} == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("period", text) for text in ("1 minute", "60.5", "5", "0", "-30", "6_0", "sixty")],
        ("interval", "00:01:00"),
        ("otp_period", "60000 ms"),
        ("digits", "eight"),
        ("algorithm", "SHA3"),
        ("drift", "60 s"),
        ("drift", "1.000"),
        ("t0", "noon"),
        ("last_step", "5.97E+07"),
        ("type", "sms"),
    ],
)
def test_a_parameter_that_cannot_be_read_imports_nobody(stack, load, name, value):
    for content in (one(totp=SECRET, **{name: value}), as_json(totp=SECRET, **{name: value})):
        assert (load(content).status, accounts(stack)) == (1, {})


@pytest.mark.slow
@pytest.mark.parametrize(
    "subject",
    ["42.0", "42,00", "1.23457E+15", "1E+15", "1,234", "1 234", "3-Mar", "'42", '="042"', "#N/A"],
)
def test_an_id_that_a_spreadsheet_rewrote_is_refused_unless_one_insists(stack, load, subject):
    shop = ("--users", "shop")
    for heading, options in (
        ("username", ()),
        ("subject", shop),
        ("id", (*shop, "--subject-column", "id")),
    ):
        content = as_csv([heading, "totp"], [subject, SECRET])
        result = load(content, *options)
        assert (result.status, "a spreadsheet has" in result.err) == (1, True)
    assert accounts(stack) == {}
    assert load(content, *options, "--ids-as-is").status == 0
    assert accounts(stack)[subject].subject == subject


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"subject": 42.0}),
        json.dumps({"subject": "s", "totp": SECRET, "serial": "1.23457E+12"}),
        json.dumps({"subject": "s", "totp": SECRET, "recovery_codes": [12345678.0]}),
        as_workbook(Users=[["subject"], [1234567890123450000]]),
        as_workbook(Users=[["subject"], [datetime(2027, 3, 1, tzinfo=UTC).date()]]),
        as_csv(["subject"], [1234567890123450000], [2234567890123450000]),
    ],
    ids=range(6),
)
def test_damage_is_seen_in_every_form_of_file(stack, load, content):
    assert "a spreadsheet has" in load(content, "--users", "shop").err
    assert accounts(stack) == {}


def test_a_placeholder_is_no_id(stack, load):
    result = load(as_csv(["subject", "totp"], ["-", SECRET], ["None", OTHER]), "--users", "shop")
    assert (result.err.count("placeholder"), accounts(stack)) == (2, {})


@pytest.mark.parametrize("between", [",", " ", "\n"])
def test_two_secrets_in_a_cell_are_not_joined_into_one(load, between):
    assert "or is two" in load(one(totp=SECRET + between + OTHER)).mistake


def test_ids_that_only_resemble_damage_are_taken(stack, load):
    subjects = ["00042", "1234567890123450000", "1234567890123450001", "1e5", "a.0", "sumner"]
    assert load(as_csv(["subject"], *zip(subjects)), "--users", "shop").status == 0
    assert list(accounts(stack)) == subjects


def test_a_number_in_a_workbook_is_read_as_it_is_shown(stack, load):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["username"], [42], [43.0]):
        book.active.append(row)
    book.active["A2"].number_format = "00000"
    book.save(content)
    load(content.getvalue())
    assert list(accounts(stack)) == ["00042", "43"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[
            (text, "2027-03-25T00:00")
            for text in ("25/03/2027", "25.03.2027", "2027/3/25", "3/25/27", "March 25, 2027")
        ],
        ("25-Mar-27", "2027-03-25T00:00"),
        ("3/25/2027 10:00 AM", "2027-03-25T10:00"),
        ("3/25/2027 12:05:00 am", "2027-03-25T00:05"),
        ("3/25/2027, 1:05 PM", "2027-03-25T13:05"),
        ("Thu, 25 Mar 2027 10:00:00 -0130", "2027-03-25T11:30"),
    ],
)
def test_a_time_is_read_as_people_write_it(text, expected):
    moment = datetime.fromisoformat(f"{expected}Z").timestamp()
    assert {each.moment for each in dates.readings(text)} == {moment}


@pytest.mark.parametrize(
    ("column", "blocked"),
    [
        (["01/12/2050", "25/03/2020"], {"u0": True, "u1": False}),
        (["01/12/2050", "3/25/2099 10:00 AM"], {"u0": False, "u1": True}),
        (["01/12/2050", "01/02/2099"], {"u1": True}),
        (["01/12/2050", "25/03/2020", "03/25/2020"], {"u1": False, "u2": False}),
        (["12/31/99", "253402300799"], {}),
    ],
    ids=["day first", "month first", "unsettled", "mixed", "century"],
)
def test_a_column_settles_its_dates_or_they_are_refused(stack, load, clock, column, blocked):
    clock.move_to(datetime(2050, 6, 1, tzinfo=UTC).timestamp())
    rows = [[f"u{number}", text] for number, text in enumerate(column)]
    result = load(as_csv(["username", "banned_until"], *rows))
    assert {name: each.blocked for name, each in accounts(stack).items()} == blocked
    assert result.err.count("year-month-day") == len(column) - len(blocked)


@pytest.mark.parametrize(
    ("heading", "said"), [("banned_until", "end dates of blocks"), ("deleted_at", "start dates")]
)
def test_a_block_whose_date_is_not_kept_is_told_once_for_a_user(stack, load, heading, said):
    content = one(totp=SECRET, **{heading: "2099-01-01"}) + f"m,{HASH},{OTHER},2099-01-01\n"
    assert all(f"Left out: 1 {said}" in load(content, *more).out for more in (["--dry-run"], []))
    assert outcome(stack)[0]


@pytest.mark.parametrize(
    "note",
    [
        "Total: 1,",
        "Total,1",
        "TOTAL 1,",
        "(1 row),",
        "Exported on Monday,",
        "---,---",
        "Users: 1,none blocked",
    ],
)
def test_a_total_or_a_note_is_no_account(stack, load, note):
    result = load(f"username,visits\nm,3\n{note}\n")
    assert (list(accounts(stack)), "line 3: It looks like a total" in result.err) == (["m"], True)


USERS = [["username", "totp"], ["m", SECRET]]


def test_the_one_sheet_with_users_is_read(stack, load):
    notes = [["How to fill this in"], ["username", "Their login"], ["totp", "=B9"]]
    result = load(as_workbook(**{"Read me": notes}, Users=USERS))
    assert (result.err, outcome(stack)) == ("Ignoring the sheet 'Read me'.\n", (False, [USUAL]))


@pytest.mark.parametrize("other", [[["email"], ["a@example.org"]], [["id", "key"], [1, OTHER]]])
def test_a_sheet_that_may_matter_is_not_passed_over(stack, load, other):
    content = as_workbook(Users=USERS, More=other)
    assert "--sheet" in load(content).mistake
    assert "no sheet 'users'" in load(content, "--sheet", "users").mistake
    assert (load(content, "--sheet", "Users").status, list(accounts(stack))) == (0, ["m"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "options"),
    [
        (one(totp=SECRET, otpauth=URI), ()),
        (one(totp=SECRET, totp2="gezd gnbv gy3t qojq " * 2), ()),
        (one(totp=SECRET, totp2=SECRET + "AA======"), ()),
        (one(totp=SECRET, key=KEY.hex()), ("--map", "key=totp:hex")),
        (one(totp=SECRET) + f"m,{HASH},{URI}\n", ()),
        (as_json(totp=[SECRET, SECRET]), ()),
        (
            json.dumps(
                [
                    {"email": "m@example.org", "username": "m", "password_hash": HASH}
                    | {"mfa_factors": [{"totp": {"secret": SECRET}}] * 2}
                ]
            ),
            (),
        ),
    ],
    ids=range(7),
)
def test_a_secret_that_comes_twice_is_stored_once(stack, load, content, options):
    load(content, *options)
    assert outcome(stack) == (False, [USUAL])
    code = pyotp.TOTP(SECRET).now()
    assert [sign_in(stack, "m", code).status for _ in range(2)] == [200, 401]


def test_the_copy_that_was_used_last_gives_the_state(stack, load):
    rows = [["m", SECRET, 5, 1, ""], ["m", SECRET, 9, 2, ""], ["m", SECRET, "", "", "Fob"]]
    load(as_csv(["username", "totp", "last_step", "drift", "device_name"], *rows))
    (app,) = accounts(stack)["m"].authenticators
    assert (app.last_step, app.drift, app.name) == (9, 2, "Fob")


def test_copies_that_make_different_codes_are_refused_unless_a_uri_speaks_for_both(stack, load):
    assert "one secret twice" in load(one(totp=SECRET, digits=6) + f"m,{HASH},{SECRET},8\n").mistake
    load(one(totp=SECRET, otpauth=f"{URI}&digits=8"))
    assert outcome(stack) == (False, [(SECRET, 8, 30, "SHA1")])


def test_an_export_with_one_secret_twice_is_restored_with_one(stack, load, tmp_path):
    load(one(totp=SECRET))
    load.mfa("export", tmp_path / "all", "--yes")
    lines = (tmp_path / "all").read_text().splitlines()
    (line,) = [json.loads(each) for each in lines if SECRET in each]
    apps = line["account"]["authenticators"]
    apps.append(apps[0] | {"id": "0" * 16, "last_step": 7})
    stack.operator.delete(stack.service.accounts.by_name("m"))
    assert load(json.dumps(line)).status == 0
    assert [each.last_step for each in accounts(stack)["m"].authenticators] == [7]


@pytest.mark.slow
@pytest.mark.parametrize(
    "rows",
    [
        [("aaaa1111", ""), ("AAAA-1111", PAST), ("bbbb2222", ""), ("BBBB2222", "")],
        [("aaaa1111", "25/03/2024"), ("aaaa1111 bbbb2222 bbbb2222", "")],
        [("aaaa1111 bbbb2222", "AAAA-1111")],
    ],
    ids=["later", "earlier", "spelling"],
)
def test_a_recovery_code_that_is_used_anywhere_is_used(stack, load, rows):
    header = ["username", "password", "totp", "recovery_codes", "spent"]
    load(as_csv(header, *(["m", HASH, SECRET, *row] for row in rows)), "--map", "spent=code_used")
    assert accounts(stack)["m"].scratch_codes_left == 1
    codes = ("aaaa1111", "bbbb2222", "bbbb2222")
    assert [sign_in(stack, "m", code).status for code in codes] == [401, 200, 401]
