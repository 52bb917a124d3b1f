"""Running `mfa import`, and seeing what it stored."""

import csv
import io

import bcrypt
import openpyxl

from mfa_core.rules.encryption import sealed

SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"  # RFC 6238's
OTHER = "MFRGGZDFMZTWQ2LKNNWG23TPOBYXE43U"
USUAL = (SECRET, 6, 30, "SHA1")
PAST, FUTURE = "2020-01-01 10:00:00", "2099-01-01"
KEY = b"12345678901234567890"
HASH = bcrypt.hashpw(b"old password", bcrypt.gensalt(4)).decode()


def accounts(stack):
    """Those that were imported, by name, with their secrets in the clear."""
    found = sorted(
        (a for a in stack.service.accounts.scan() if a.import_mark), key=lambda a: a.username
    )
    for account in found:
        sealed.convert(account, stack.service.keys.ring().open)
    return {account.username: account for account in found}


def imported(stack):
    return [
        (a.username, a.email, a.role, a.password_hash, [t.secret for t in a.authenticators])
        for a in accounts(stack).values()
    ]


def sign_in(stack, name, token=None, password="old password", **more):
    body = {"username": name, "password": password, "token": token} | more
    return stack.send("POST", "/signin", body)


def as_csv(*rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def as_workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def one(**cells):
    return as_csv(["username", "password", *cells], ["m", HASH, *cells.values()])


def outcome(stack):
    """Whether `m` is blocked, and each authenticator's secret, digits, period and algorithm."""
    account = accounts(stack)["m"]
    return account.blocked, [
        (a.secret, a.digits, a.period, a.algorithm) for a in account.authenticators
    ]
