"""A stack on which an attack, a leak and a doubtful reset have happened."""

import json
import random
from types import SimpleNamespace

import pyotp

from mfa_core.rules.accounts.account import new_account, new_authenticator
from mfa_core.rules.accounts.user_sets import issuer_of
from mfa_core.rules.encryption import sealed
from mfa_core.rules.factors import scratch
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.accounts.creation import store_together
from mfa_core.usecases.service import clock
from mfa_tools.smoke.client import basic
from mfa_tools.stack import bulk
from tests.support.harness import User
from tests.support.prompt import App

ATTACKER, THIEF = "203.0.113.66", "198.51.100.7"
MARKUP = "=1+1 <img src=x onerror=alert(1)>"
SECRET = pyotp.random_base32()
_FIRST = [
    "Ada",
    "Ben",
    "Cleo",
    "Dev",
    "Elif",
    "Femi",
    "Gus",
    "Hana",
    "Ivo",
    "Jo",
    "Kai",
    "Lena",
    "Mo",
    "Nia",
    "Omar",
]
_LAST = [
    "Abara",
    "Berg",
    "Chen",
    "Diaz",
    "Eng",
    "Fox",
    "Gupta",
    "Haddad",
    "Ito",
    "Jones",
    "Kim",
    "Lund",
    "Moss",
    "Novak",
    "Okafor",
]


def stage(stack, users, attacked):
    """Each attacked account gets four wrong codes, and the first a fifth, which locks it."""
    stack.clock.shift(-100 * 86400)
    shop, wiki = App(stack, "Shop", remember_days=30), App(stack, "Wiki")
    accounts = [_enrolled(stack, (shop, wiki)[number % 3 == 2], number) for number in range(users)]
    for batch in bulk.batches(accounts, 10):
        assert store_together(stack.service, Actor("cli", "local"), batch, "accountImported")
    stack.clock.shift(94 * 86400)
    support, admin = stack.staff(role="support"), stack.staff()
    reset = f"/admin/accounts/{accounts[-1].id}/reset-mfa"
    assert support.post(reset, reason=MARKUP).status == 200
    stack.operator.delete(support.account)
    for number, account in enumerate(accounts[:attacked]):
        stack.clock.shift(6 * 86400 // attacked // 30 * 30)
        _guess(stack, shop, wiki, account, pyotp.TOTP(SECRET).now(), f"192.0.2.{number}")
    for account in accounts[:attacked]:
        for _ in range(5 if account is accounts[0] else 4):
            _guess(stack, shop, wiki, account, "1", ATTACKER)

    stack.clock.shift(10)
    token = shop.first_factor("victim", username=MARKUP, ip=THIEF)["token"]
    thief = User(stack, "jwt", {"username": "", "password": "", "token": token, "apikey": None})
    first = thief.post("/apikeys", name="backdoor", level=4, expiresIn=86400)["apikey"]
    thief = thief.using("key", apikey={name: first[name] for name in ("key", "secret")})
    second = thief.post("/apikeys", name="spare", level=4, expiresIn=86400)["apikey"]
    thief.enable()
    stack.audit()
    keys = [basic(each["key"], each["secret"]) for each in (first, second)]
    return SimpleNamespace(
        shop=shop,
        wiki=wiki,
        accounts=accounts,
        support=support,
        admin=admin,
        thief=thief,
        keys=keys,
    )


def _enrolled(stack, app, number):
    names = random.Random(number).choice(_FIRST), _LAST[number % len(_LAST)]
    account = new_account(
        clock(),
        issuer=issuer_of(app.record.users, None),
        subject=f"u-{1000 + number}",
        username=" ".join(names),
        email=f"{names[0].lower()}{number}@example.com",
    )
    if number % 7 != 6 or number < 30:
        app = new_authenticator("totp", None, clock())
        app.secret = stack.service.keys.ring().seal(
            SECRET, sealed.totp_context(account, app), clock()
        )
        account.authenticators = [app]
        scratch.replace(account)
    return account


def _guess(stack, shop, wiki, account, code, ip):
    app = shop if account.issuer.endswith("shop") else wiki
    ask = stack.event(
        "POST", "/apps/token", {"subject": account.subject, "ip": ip}, app.authorization
    )
    token = json.loads(stack.handle(ask).text)["token"]
    stack.handle(stack.event("POST", "/account/mfa/verify/jwt", {"token": code}, f"Bearer {token}"))
