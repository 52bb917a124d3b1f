"""mfa import, from CSV and JSON Lines."""

import csv
import gzip
import hashlib
import io
import json
import re

import openpyxl
import pyotp
import pytest

from mfa_core.adapters.table.accounts import Accounts
from mfa_core.errors import Unavailable
from mfa_tools.transfer.staging import Staging
from tests.support import commands
from tests.support.imports import HASH, SECRET, as_csv, imported
from tests.support.issuer import Issuer, outsider

CLEAN = f"""username,email,role,password_hash,totp
Zoë,zoe@example.com,support,{HASH},{SECRET}
bob,,,,
"""


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([cell or None for cell in row])
    book.save(content)
    return content.getvalue()


def test_an_imported_user_signs_in_with_their_old_password_and_app(stack, load):
    assert load(CLEAN).out == "Imported 2, 0 there already, 0 refused.\n"
    assert SECRET not in str(stack.items())
    login = {"username": "zoë", "password": "old password"}
    assert stack.send("POST", "/signin", login).outcome == (403, "mfaTokenRequired")
    assert stack.service.accounts.by_name("zoë").password_hash.startswith("$argon2id$")
    assert stack.send("POST", "/signin", login | {"token": pyotp.TOTP(SECRET).now()}).outcome == 200
    assert stack.send("POST", "/signin", login | {"username": "bob"}).outcome == (
        401,
        "signInFailed",
    )


def test_a_uris_digits_period_and_algorithm_are_honoured(stack, load):
    uri = f"otpauth://totp/Old:ann?secret={SECRET}&issuer=Other&digits=8&period=60&algorithm=sha256"
    load(json.dumps({"username": "ann", "password_hash": HASH, "totp": uri}))
    right = pyotp.TOTP(SECRET, digits=8, interval=60, digest=hashlib.sha256).now()
    login = {"username": "ann", "password": "old password"}
    statuses = [
        stack.send("POST", "/signin", login | {"token": t}).status
        for t in (pyotp.TOTP(SECRET).now(), right, right)
    ]
    assert statuses == [401, 200, 401]


@pytest.mark.slow
@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Users\n\nExported on Monday,,,,\n" + CLEAN.replace("\nbob", "\n\n,,,,\nbob") + "\n\n",
        CLEAN.replace(
            "username,email,role,password_hash,totp", "User Name,E-Mail,ROLE,Password Hash,TOTP"
        ),
        CLEAN.replace(SECRET, "gezd gnbv gy3t qojq-gezd-gnbv-gy3t-qojq"),
        CLEAN.replace("bob,,,,", "bob,NULL,User,\\N"),
        CLEAN.replace("totp", "totp,created"),
        '\ufeff{"Username": "Zoë", "email": "zoe@example.com", "role": "support", '
        f'"passwordHash": "{HASH}", "totp": "{SECRET}"}}\r\n\n{{"username": "bob", "email": null}}',
        CLEAN.encode("cp1252"),
        gzip.compress(CLEAN.encode("utf-16")),
        json.dumps(list(csv.DictReader(io.StringIO(CLEAN)))) + " " * 2**20,
        json.dumps({"users": list(csv.DictReader(io.StringIO(CLEAN)))}, indent=1),
        "".join(json.dumps(row, indent=1) + "\n" for row in csv.DictReader(io.StringIO(CLEAN))),
        workbook(["Users"], *csv.reader(io.StringIO(CLEAN))),
        CLEAN.replace(SECRET, SECRET + "A"),
        CLEAN.replace("bob,,,,", "bob,,,!unusable,"),
    ],
    ids=range(24),
)
def test_files_as_people_save_them_import_like_the_clean_one(stack, load, saved):
    assert load(saved).status == 0
    assert imported(stack) == [
        ("Zoë", "zoe@example.com", "support", HASH, [SECRET]),
        ("bob", None, "user", None, []),
    ]


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        *[
            (CLEAN.replace("Zoë", name).encode(encoding), "Line 2 is not UTF-8")
            for name, encoding in (
                ("Dvořák", "cp1250"),
                ("Kočka", "cp1250"),
                ("Wałęsa", "cp1250"),
                ("Kamiński", "cp1250"),
                ("Иван", "cp1251"),
                ("Yılmaz", "cp1254"),
                ("Müller", "cp850"),
                ("José", "mac_roman"),
            )
        ],
        (CLEAN.encode() + "José,,,,\n".encode("cp1252"), "Line 4 is not UTF-8"),
        (CLEAN.encode("cp1252") + "José,,,,\n".encode(), "Line 4 is not CP1252"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (CLEAN.encode("utf-16")[:-1], "not UTF-16"),
        ("", "empty"),
        (CLEAN.partition("\n")[2], "no header"),
        (CLEAN.replace("totp", "mfa_secret"), "--map mfa_secret=totp"),
        (CLEAN.replace("totp", "two_factor_key"), "--map two_factor_key=totp"),
        (f"login,user,{SECRET}\nbob,user,\n", "no header"),
        (CLEAN.replace("role", "Email"), "Two columns"),
        ('[{"username": "a"},\n{', "not whole JSON, in line 2"),
        (b"PK\x03\x04....", "spreadsheet"),
        (b"SQLite format 3\x00", "--freesewing"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 30 else "",
)
def test_a_file_that_cannot_be_read_names_the_cause_and_imports_nothing(stack, load, saved, cause):
    assert cause in load(saved).mistake
    assert imported(stack) == []


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (f'username,password_hash,name,totp\na,{HASH},"Al,{SECRET}\nb,{HASH},Bo,\n', "quote"),
        (f'username,password_hash,name,totp\na,{HASH},"Al,{SECRET}\nb,{HASH},Bo",\n', "quote"),
        (f'username,password_hash,name,totp\na,{HASH},"Al,{SECRET}\n', "before its `totp`"),
        (f"username,password_hash,totp\na,{HASH}", "before its `totp`"),
        (f"username,totp,mfa_enabled\na,{SECRET},FALSE\n", "disagree"),
        ("username,totp,mfa_enabled\na,,1\n", "disagree"),
        ("username,totp,mfa_enabled\na,\u200b,1\n", "disagree"),
        (f'{{"username": "a", "totp": null, "mfa_secret": "{SECRET}"}}', "--map mfa_secret"),
    ],
    ids=range(8),
)
def test_no_row_loses_or_gains_its_mfa_silently(stack, load, saved, cause):
    result = load(saved)
    assert (result.status, imported(stack)) == (1, [])
    assert cause in result.err
    assert SECRET not in result.err


def test_flags_that_agree_and_notes_of_several_lines_are_no_obstacle(stack, load):
    load(f'username,totp,mfa_enabled,note\na,{SECRET},true,"one, and\ntwo"\nb,,false,\n')
    assert [row[-1] for row in imported(stack)] == [[SECRET], []]


@pytest.mark.parametrize(
    "corrected",
    [
        CLEAN.replace(SECRET, SECRET[::-1]),
        CLEAN.replace(SECRET, f"otpauth://totp/x?secret={SECRET}&digits=8"),
        CLEAN.replace("totp", "totp,period").replace(SECRET, f"{SECRET},60"),
        CLEAN.replace("totp", "totp,drift").replace(SECRET, f"{SECRET},3"),
        CLEAN.replace("totp", "totp,blocked").replace(SECRET, f"{SECRET},1"),
    ],
    ids=range(5),
)
def test_a_corrected_row_does_not_pass_for_imported(load, corrected):
    load(CLEAN)
    assert "differs from this row" in load(corrected).mistake


@pytest.mark.parametrize(
    ("name", "saved", "given"),
    [
        ("Dvořák", "cp1250", "cp1250"),
        ("Zoë", "utf-8", "cp1252"),
        ("Zoë", "utf-8-sig", "latin-1"),
        ("山田", "shift_jis", "shift_jis"),
        ("José Muñoz, Søren, Hélène, João, Françoise", "cp1252", None),
    ],
)
def test_a_name_is_never_garbled(stack, load, name, saved, given):
    load(as_csv(["username"], [name]).encode(saved), *(["--encoding", given] if given else []))
    assert imported(stack)[0][0] == name


def test_an_address_serves_as_the_name(stack, load):
    load(f"E-Mail;Password\nida@example.org;{HASH}\n")
    assert imported(stack) == [("ida@example.org", "ida@example.org", "user", HASH, [])]


def test_a_pipe_is_read_whole_before_any_write_and_leaves_nothing_in_the_clear(stack, load):
    rows = [f"u{n},,,{HASH},{SECRET},\n" for n in range(3)]
    piped = "username,email,role,password,totp,x\n" + "".join(rows)
    assert "--map x" in load.mfa("import", "-", stdin=piped + "late,,,,,banned\n").mistake
    assert imported(stack) == []
    assert load.mfa("import", "-", stdin=gzip.compress(piped.encode())).status == 0
    assert len(imported(stack)) == 3
    staging = Staging()
    staging.add(SECRET, "ann")
    assert not re.search(f"ann|{SECRET}".encode(), staging._db.serialize())
    assert list(staging) == [SECRET]


def test_a_formula_without_its_result_is_no_empty_cell(load):
    assert "Row 2 has a formula" in load(workbook(["username", "totp"], ["a", "=B9"])).mistake


@pytest.mark.parametrize("options", [(), ("--dry-run",)])
def test_each_refused_row_is_named_with_its_reason_and_no_secret(stack, load, options):
    demo = stack.service.accounts.by_name("demo")
    refused = {
        "exists": ["DEMO", "", "", HASH, SECRET],
        "has that email": ["other", "demo@example.com"],
        "that of line 2": ["Good", "", "", HASH, ""],
        "no username": ["", "", "user"],
        "email address": ["a", SECRET],
        "role": ["b", "", "root"],
        "password hash": ["c", "", "", "plain-text-password", ""],
        "not base32": ["d", "", "", "", SECRET + "1"],
        "80 bits": ["e", "", "", "", SECRET[:8]],
        "otpauth://totp/": ["f", "", "", "", f"otpauth://hotp/x?secret={SECRET}"],
        "period": ["g", "", "", "", f"otpauth://totp/x?secret={SECRET}&period=0"],
        "algorithm": ["h", "", "", "", f"otpauth://totp/x?secret={SECRET}&algorithm=MD5"],
        "more cells": ["i", "", "", "$argon2id$v=19$m=1", "t=2", "p=1$x"],
        "TrustedIssuer": None,
    }
    rows = [
        ["username", "email", "role", "password_hash", "totp"],
        ["good", ""],
        *filter(None, refused.values()),
    ]
    results = [load(as_csv(*rows), *options), load('\n{"subject": "s"}', *options)]
    lines = [line for result in results for line in re.findall("Refused .*", result.err)]
    for number, line, cause in zip([*range(3, 16), 2], lines, refused, strict=True):
        assert line.startswith(f"Refused line {number}: ")
        assert cause in line
    assert not any(secret in str(results) for secret in (SECRET[:8], HASH[10:], "plain-text"))
    assert (results[0].status, results[0].out.partition("port")[2]) == (
        1,
        f"{'' if options else 'ed'} 1, 0 there already, 13 refused.\n",
    )
    assert len(imported(stack)) == (0 if options else 1)
    assert stack.service.accounts.by_name("demo") == demo


def test_throttling_is_waited_out(stack, load, monkeypatch):
    create, failures = Accounts.create_together, [Unavailable("DynamoDB: ThrottlingException")] * 2

    def throttled(*arguments):
        if failures:
            raise failures.pop()
        return create(*arguments)

    monkeypatch.setattr(Accounts, "create_together", throttled)
    assert (load(CLEAN).out, failures) == ("Imported 2, 0 there already, 0 refused.\n", [])


@pytest.mark.slow
def test_an_interrupted_import_can_be_run_again(stack, load, monkeypatch):
    content = as_csv(["username", "password_hash"], *([f"u{n}", HASH] for n in range(40)))
    create = Accounts.create_together

    def fail_at_the_second(accounts, batch):
        if batch[0].username != "u0":
            raise Unavailable("cut off")
        return create(accounts, batch)

    with monkeypatch.context() as patch:
        patch.setattr(Accounts, "create_together", fail_at_the_second)
        assert "cut off" in load(content).mistake
    stack.operator.set_password(stack.service.accounts.by_name("u0"), "changed since")
    for options in (("--dry-run",), ()):
        again = load(content, "--json", *options)
        assert (again.status, again.json["imported"], again.json["unchanged"]) == (0, 7, 33)
    assert (
        stack.send("POST", "/signin", {"username": "u0", "password": "changed since"}).status == 200
    )


def test_outside_subjects_keep_their_app(new_stack, tmp_path):
    with Issuer() as issuer:
        stack = new_stack(TrustedIssuer=issuer.url, TrustedAudience="app")
        mfa = commands.on(stack, tmp_path)
        outsider(stack, issuer.token(sub="early")).get("/whoami")
        file = tmp_path / "users.csv"
        file.write_text(f"subject,totp,role\nauth0|1,{SECRET}\nearly,{SECRET}\nboss,,admin\n")
        result = mfa("import", file, "--json").json
        assert [each["where"] for each in result["refusals"]] == ["line 3", "line 4"]
        assert (
            outsider(stack, issuer.token(sub="auth0|1")).verify(pyotp.TOTP(SECRET).now()).outcome
            == 200
        )
        assert mfa("account", "show", "auth0|1", "--subject", "--json").json["mfa"]["enabled"]
