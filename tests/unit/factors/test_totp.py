import base64

import pyotp
import pytest

from mfa_core.rules.accounts.account import Account, new_authenticator
from mfa_core.rules.factors import codes, scratch, totp

SECRET = base64.b32encode(b"12345678901234567890").decode()


def app(**fields):
    authenticator = new_authenticator("totp", None, 0)
    vars(authenticator).update(fields)
    return authenticator


@pytest.mark.parametrize(
    ("now", "code"),
    [
        (59, "94287082"),
        (1111111109, "07081804"),
        (1111111111, "14050471"),
        (1234567890, "89005924"),
        (2000000000, "69279037"),
        (20000000000, "65353130"),
    ],
)
def test_rfc_6238_vectors(now, code):
    assert totp.matching_step(app(digits=8), SECRET, code, now) == now // 30
    assert totp.matching_step(app(), SECRET, code[2:], now) == now // 30


@pytest.mark.parametrize(
    ("name", "size", "code"), [("SHA256", 32, "46119246"), ("SHA512", 64, "90693936")]
)
def test_rfc_6238_vectors_of_other_algorithms(name, size, code):
    secret = base64.b32encode((b"1234567890" * 7)[:size]).decode()
    assert totp.matching_step(app(digits=8, algorithm=name), secret, code, 59) == 1


@pytest.mark.parametrize(
    "typed",
    [
        "005924",
        5924,
        "005 924",
        " 005924\n",
        "005-924",
        "005\u00a0924",
        "\u200e005\u200b924",
        "００５９２４",
        "٠٠٥٩٢٤",
        "۰۰۵۹۲۴",
        "००५९२४",
        "００５ー９２４",
    ],
)
def test_a_code_with_leading_zeros_is_taken_as_people_send_it(typed):
    assert totp.matching_step(app(), SECRET, typed, 1234567890) == 1234567890 // 30


@pytest.mark.parametrize(
    "typed", ["5924", "0005924", "005925", "", "x005924", -5924, 1005924, 10**4000]
)
def test_anything_else_is_a_wrong_code(typed):
    assert totp.matching_step(app(), SECRET, typed, 1234567890) is None


@pytest.mark.parametrize(
    ("offset", "good"), [(-31, False), (-30, True), (0, True), (59, True), (60, False)]
)
def test_the_edges_of_the_drift_window(offset, good):
    start = 1234567890  # the first second of a step
    assert (totp.matching_step(app(), SECRET, "005924", start + offset) is not None) == good


def test_a_code_that_two_steps_share_uses_up_the_later():
    assert pyotp.HOTP(SECRET).at(153567) == pyotp.HOTP(SECRET).at(153569) == "468457"
    assert totp.matching_step(app(), SECRET, "468457", 153568 * 30) == 153569


def test_secrets_have_160_random_bits():
    made = {totp.new_secret() for _ in range(50)}
    assert len(made) == 50
    assert {len(base64.b32decode(secret)) for secret in made} == {20}


def test_the_uri_is_freesewings():
    assert totp.otpauth_uri("My: App", "a b+c:d", "KEY") == (
        "otpauth://totp/My-%20App:a%20b%2Bc-d"
        "?secret=KEY&period=30&digits=6&algorithm=SHA1&issuer=My-%20App"
    )


@pytest.mark.parametrize(
    "dress",
    [
        str.lower,
        lambda code: code.replace("-", ""),
        lambda code: f" {code.replace('-', ' – ')}\r\n",
        lambda code: code.replace("0", "o").replace("1", "l"),
        lambda code: code.translate(str.maketrans("ABEKMHPCTX", "АВЕКМНРСТХ")),
    ],
)
def test_scratch_codes_work_once_however_they_are_typed(dress):
    account = Account(id="a")
    made = scratch.replace(account)
    assert len(set(made)) == 10
    for code in made:
        assert len(codes.clean(code, 0)) * 5 == 120
        assert scratch.use(account, dress(code))
        assert not scratch.use(account, code)
    assert account.scratch_codes_left == 0
