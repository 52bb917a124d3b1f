"""FreeSewing's route, by JWT and by API key."""

import re
from urllib.parse import parse_qs, unquote, urlsplit
from xml.etree import ElementTree

import pytest
import resvg_py

from tests.support import qr

PARAMETERS = {"ServiceName": "Acme & Söhne: Shop"}
ROUTE = "/account/mfa"
WRONG_CODE = (403, "mfaTokenInvalid")


def test_set_up_confirm_sign_in_and_disable(user):
    set_up = user.post(ROUTE, mfa=True, unknown="ignored")
    assert set(set_up["mfa"]) == {"secret", "otpauth", "qrcode"}
    assert set_up.headers["Content-Type"] == "application/json; charset=utf-8"
    assert set_up.headers["Cache-Control"] == "no-store"
    user.secret = set_up["mfa"]["secret"]
    assert user.sign_in().outcome == 200

    confirmed = user.post(ROUTE, mfa=True, secret=user.secret, token=user.code())
    assert set(confirmed.json) == {"result", "account", "scratchCodes"}
    assert confirmed["result"] == "success"
    assert set(confirmed["account"]) == {
        "id",
        "username",
        "email",
        "role",
        "mfaEnabled",
        "createdAt",
    }
    assert confirmed["account"]["mfaEnabled"] is True
    assert len(confirmed["scratchCodes"]) == 10
    assert user.sign_in().outcome == (403, "mfaTokenRequired")
    assert user.sign_in(token=user.code()).outcome == 200

    assert user.disable(token=user.code())["account"]["mfaEnabled"] is False
    assert user.sign_in().outcome == 200
    assert (user.status()["authenticators"], user.status()["scratchCodesLeft"]) == ([], 0)


@pytest.mark.parametrize("body", [{}, {"mfa": None}, {"mfa": "true"}, {"mfa": 1}, {"mfa": 0}])
def test_mfa_must_be_a_boolean(user, body):
    assert user.post(ROUTE, **body).outcome == (400, "invalidMfaSetting")


def test_turning_on_twice_is_refused_and_shows_no_secret(user):
    user.enable()
    for extra in ({}, {"token": "1"}, {"secret": user.secret, "token": user.code()}):
        reply = user.post(ROUTE, mfa=True, **extra)
        assert reply.outcome == (400, "mfaActive")
        assert set(reply.json) == {"result", "error", "message"}
    assert user.secret not in user.get(ROUTE).text + user.get("/account").text


def test_half_a_confirm_leaves_the_set_up_pending(user):
    secret = user.set_up()
    assert user.post(ROUTE, mfa=True, token=user.code_at(0)).outcome == (400, "mfaSecretMissing")
    assert user.post(ROUTE, mfa=True, secret=secret).outcome == (400, "mfaTokenMissing")
    assert user.post(ROUTE, mfa=True, secret=secret, token=user.code_at(0)).outcome == 200


def test_confirm_needs_the_pending_secret_and_its_code(user):
    user.secret = "A" * 32
    assert user.post(ROUTE, mfa=True, secret=user.secret, token=user.code()).outcome == WRONG_CODE
    replaced, replaced_code = user.set_up(), user.code_at(0)
    secret = user.set_up()
    for claimed, code in [
        (secret, user.wrong_code()),
        (replaced, replaced_code),
        (replaced, user.code_at(0)),
    ]:
        assert user.post(ROUTE, mfa=True, secret=claimed, token=code).outcome == WRONG_CODE
    assert user.post(ROUTE, mfa=True, secret=secret, token=int(user.code_at(0))).outcome == 200


@pytest.mark.parametrize(("seconds", "outcome"), [(899, 200), (900, WRONG_CODE)])
def test_a_set_up_is_pending_for_15_minutes(user, clock, seconds, outcome):
    secret = user.set_up()
    clock.shift(seconds)
    assert user.post(ROUTE, mfa=True, secret=secret, token=user.code_at(0)).outcome == outcome


def test_disable_asks_for_the_code_and_then_the_password(user):
    user.enable()
    assert user.post(ROUTE, mfa=False).outcome == (400, "mfaTokenMissing")
    assert user.disable().outcome == (400, "mfaTokenMissing")
    assert user.post(ROUTE, mfa=False, token="123456").outcome == (400, "passwordMissing")


def test_disable_does_not_say_which_was_wrong_or_use_up_a_right_code(user):
    code = user.enable().code()
    wrong_password = user.disable(password="not the password", token=code)
    assert wrong_password.outcome == (401, "authenticationFailed")
    assert user.disable(token=user.wrong_code()).json == wrong_password.json
    assert user.disable(token=code).outcome == 200


def test_disable_verify_and_scratch_codes_need_mfa_on(user):
    assert user.disable(token="123456").outcome == (400, "mfaInactive")
    assert user.verify("123456").outcome == (400, "mfaInactive")
    assert user.post(f"{ROUTE}/scratch-codes").outcome == (400, "mfaInactive")


def test_nothing_from_before_a_disable_works_after_it(user):
    old = user.enable().using(user.auth)
    assert user.disable(token=user.code()).outcome == 200
    stored = user.account
    assert (stored.authenticators, stored.pending, stored.scratch_codes_left) == ([], None, 0)
    assert user.post(ROUTE, mfa=True, secret=old.secret, token=old.code()).outcome == WRONG_CODE
    user.enable()
    assert user.verify(old.code()).outcome == WRONG_CODE
    assert user.verify(old.scratch[0]).outcome == WRONG_CODE


@pytest.mark.parametrize(
    "name",
    [
        "plain",
        "two words",
        "a+b",
        "a&b=c",
        "a:b",
        "a/b?c#d",
        "Ünï-名前-имя",
        '<svg onload="x">',
        "😀" * 50,
    ],
)
def test_the_qr_code_decodes_to_the_uri(stack, name):
    user = stack.user(name=None)
    account = stack.operator.create(name, user.password, None, None)
    user.token = user.sign_in(username=account.username)["token"]
    mfa = user.post(ROUTE, mfa=True)["mfa"]

    png = resvg_py.svg_to_bytes(svg_string=mfa["qrcode"], background="white", width=700)
    assert qr.decode(bytes(png)) == mfa["otpauth"]
    uri = urlsplit(mfa["otpauth"])
    assert unquote(uri.path) == f"/Acme & Söhne- Shop:{name.replace(':', '-')}"
    assert parse_qs(uri.query)["issuer"] == ["Acme & Söhne- Shop"]
    assert not re.search(r"[+ ]", mfa["otpauth"])

    svg = ElementTree.fromstring(mfa["qrcode"])  # noqa: S314 - our own output
    (path,) = svg
    assert set(svg.attrib) == {"viewBox", "shape-rendering"}
    assert path.attrib.pop("stroke") == "currentColor"
    assert re.fullmatch(r"M4 4\.5h7[-0-9. mMh]+", path.attrib.pop("d"))
    assert (path.attrib, "".join(svg.itertext())) == ({}, "")
