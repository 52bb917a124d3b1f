"""What real clients and authenticators send: answers sent twice, odd encodings and odd counts."""

import base64

import pytest

from tests.support.passkey import PRESENT, SoftPasskey

VERIFY = "/account/mfa/verify"
SYNCED = PRESENT | 0x08 | 0x10


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["totp", "scratch", "passkey", "confirm"])
def test_an_answer_that_is_sent_again_is_refused_and_recorded_but_no_guess(stack, kind):
    user = stack.user("key").enable()
    passkey = user.add_passkey(token=user.code())
    pending = user.post("/account/mfa/authenticators", type="passkey", token=user.code())
    path, body = {
        "totp": (VERIFY, {"token": user.code()}),
        "scratch": (VERIFY, {"token": user.scratch[0]}),
        "passkey": (VERIFY, {"passkey": passkey.get(user.challenge())}),
        "confirm": (
            f"/account/mfa/authenticators/{pending['authenticator']['id']}/confirm",
            {"passkey": SoftPasskey(stack.url).create(pending["publicKey"])},
        ),
    }[kind]
    assert user.post(path, **body).status == 200
    assert [user.verify("1").status for _ in range(4)] == [403] * 4
    assert [user.post(path, **body)["reason"] for _ in range(6)] == ["replayed"] * 6
    assert [event["detail"]["reason"] for event in user.history()[-6:]] == ["replayed"] * 6
    fifth = user.verify("1")
    assert (fifth["retryAfter"], "too many" in fifth["message"]) == (30, True)
    assert user.verify(user.code_at(1)).status == 429


def test_no_lock_holds_a_right_passkey_and_codes_stay_locked(stack):
    user = stack.user().enable()
    passkey = user.add_passkey(token=user.code())
    for _ in range(5):
        user.verify("1")
    locked = user.account.step_up_failures
    assert user.post(VERIFY, passkey=SoftPasskey(stack.url).get(user.challenge())).status == 429
    user.token = user.sign_in(passkey=passkey.get(user.sign_in()["publicKey"]))["token"]
    assert user.post(VERIFY, passkey=passkey.get(user.challenge())).status == 200
    assert user.add_passkey().id
    assert user.verify(user.code_at(1)).status == user.verify(user.scratch[0]).status == 429
    assert user.account.step_up_failures == locked


def test_only_a_device_bound_keys_count_must_rise(stack):
    user = stack.user()
    bound = user.add_passkey()

    def status(passkey, counter, flags):
        return user.post(
            VERIFY, passkey=passkey.get(user.challenge(), counter=counter, flags=flags)
        ).status

    assert [status(bound, n, PRESENT) for n in (5, 5, 0)] == [200, 403, 403]
    assert status(bound, 0, SYNCED) == 403

    # As a release that kept no hints has stored a synced passkey that counted once.
    stack.service.change(
        user.account, stack.operator._actor, lambda a, _: a.passkey_details.device_bound.clear()
    )
    assert [status(bound, n, SYNCED) for n in (0, 1, 0, 0)] == [200] * 4


def raw(text):
    return base64.urlsafe_b64decode(text + "==")


@pytest.mark.slow
@pytest.mark.parametrize(
    "write",
    [
        lambda text: text + "=" * (-len(text) % 4),
        lambda text: base64.b64encode(raw(text)).decode(),
        lambda text: list(raw(text)),
        lambda text: dict(enumerate(raw(text))),
    ],
    ids=["padded", "plain base64", "array", "Uint8Array"],
)
@pytest.mark.parametrize("only", ["id", "rawId", None])
def test_bytes_are_taken_however_a_client_writes_them(stack, write, only):
    def rewritten(sent):
        ids = {name: write(sent[name]) for name in ("id", "rawId") if only in (None, name)}
        response = {name: write(value) for name, value in sent["response"].items()}
        extras = {"type": "public-key", "authenticatorAttachment": "", "clientExtensionResults": {}}
        return ids | extras | {"response": response | {"userHandle": "", "transports": None}}

    user, passkey = stack.user(), SoftPasskey(stack.url, credential_id=b"\xfb\xff" * 8)
    pending = user.post("/account/mfa/authenticators", type="passkey")
    assert [each["alg"] for each in pending["publicKey"]["pubKeyCredParams"]] == [-7, -8, -257]
    assert (
        user.confirm(pending, passkey=rewritten(passkey.create(pending["publicKey"]))).status == 200
    )
    assert user.post(VERIFY, passkey=rewritten(passkey.get(user.challenge()))).status == 200


def test_a_wrong_origin_is_named_in_the_log_unless_it_is_no_origin(stack, caplog):
    user = stack.user()
    passkey = user.add_passkey()
    for origin in ("https://other.example", "a password\n"):
        user.post(VERIFY, passkey=passkey.get(user.challenge(), origin=origin))
    assert [record.cause for record in caplog.records if record.msg == "refused"] == [
        f"passkey: the origin {named} is not in PasskeyOrigins"
        for named in ("https://other.example", "that it names")
    ]


@pytest.mark.parametrize(
    "path", ["/", "/page/main.js", "/openapi.json", "/.well-known/jwks.json", "/oidc/jwks"]
)
def test_head_is_answered_as_get_is(stack, path):
    got, head = (stack.handle(stack.event(method, path)) for method in ("GET", "HEAD"))
    assert (head.status, head.text) == (200, "")
    assert head.headers["Content-Type"] == got.headers["Content-Type"]


def test_every_401_has_a_challenge(stack):
    for method, path, scheme in (
        ("POST", "/signin", "Bearer"),
        ("POST", "/apps/token", "Basic"),
        ("GET", "/oidc/prompt/x", "Bearer"),
    ):
        reply = stack.send(method, path, {"username": "nobody", "password": "a guess"})
        assert (reply.status, reply.headers["WWW-Authenticate"].split()[0]) == (401, scheme)


def test_only_the_code_that_confirmed_is_free_to_send_again(stack):
    user = stack.user()
    app_id, user.secret = user.add_totp()
    path = f"/account/mfa/authenticators/{app_id}/confirm"
    assert {user.post(path, token=user.code_at(0))["reason"] for _ in range(6)} == {"replayed"}
    assert [user.post(path, token=user.code_at(1)).status for _ in range(6)] == [403] * 5 + [429]
