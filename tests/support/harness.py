"""A local stack, and users of it who speak HTTP."""

import itertools
import json
import time
from dataclasses import dataclass

import pyotp
import urllib3
from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.dynamodb.models import dynamodb_backends

from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.accounts.operators import Operator
from mfa_tools.local import functions
from mfa_tools.local.isolation import REGION
from mfa_tools.local.stack import LocalStack
from mfa_tools.smoke.client import basic
from tests.support.passkey import SoftPasskey
from tests.support.spy import Spy

_numbers = itertools.count(1)


@dataclass
class Reply:
    status: int
    headers: dict
    text: str

    @property
    def json(self):
        return json.loads(self.text)

    def __getitem__(self, name):
        assert name in self.json, f"{self.status} {self.text}"
        return self.json[name]

    @property
    def outcome(self):
        """The status of a success, or the status and the error code."""
        return self.status if self.status < 400 else (self.status, self["error"])


class Harness(LocalStack):
    def __init__(self, parameters, load=functions.in_process, dynamodb=None, name=None):
        self.spy = Spy(self)
        self.clock = None
        self._http = urllib3.PoolManager(retries=False)
        name = name or f"test{next(_numbers)}"
        super().__init__(0, parameters, name, self.spy.watching(load), dynamodb)
        self.operator = Operator(self.service, Actor.command_line("test"))

    def send(self, method, path, body=None, authorization=None, headers=None):
        content = body if body is None or isinstance(body, bytes) else json.dumps(body)
        headers = {"Content-Type": "application/json"} if headers is None else dict(headers)
        if authorization:
            headers["Authorization"] = authorization
        reply = self._http.request(
            method, self.url + path, body=content, headers=headers, redirect=False
        )
        return Reply(reply.status, reply.headers, reply.data.decode())

    def event(self, method, path, body=None, authorization=None, headers=None):
        headers = {"host": f"127.0.0.1:{self.port}", "content-type": "application/json"} | {
            name.lower(): value for name, value in (headers or {}).items()
        }
        if authorization:
            headers["authorization"] = authorization
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        return self.gateway.event(method, path, headers, b"" if body is None else content)

    def handle(self, event):
        """Straight to the function, in this thread, and with no audit afterwards."""
        return reply_from(self.invoke(self.gateway.routes[event["routeKey"]], event))

    def restart(self, function):
        """Replace a function's instance with a cold one."""
        load = self.spy.watching(functions.in_process)
        self._invokers[function] = load(self.functions[function], self.cloud.endpoint)

    def user(self, auth="jwt", role="user", name=None):
        plain = f"user{next(_numbers)}"
        return User(self, auth, self.seed(name or plain, role, f"{plain}@example.com"))

    def staff(self, auth="jwt", role="admin"):
        """An operator who has MFA, and whose token has passed it."""
        user = self.user(auth, role)
        pending = user.using("jwt").post("/account/mfa/authenticators", type="totp")
        user.secret = pending["mfa"]["secret"]
        user.token = user.using("jwt").confirm(pending, token=user.code_at(0))["token"]
        return user

    def audit(self):
        while self.audit_batch():
            pass

    @property
    def table(self):
        """moto's own object, for looking at the table without a request."""
        return dynamodb_backends[DEFAULT_ACCOUNT_ID][REGION].tables[self.cloud.table]

    def items(self):
        if self.cloud.redirects:
            return self.cloud.client("dynamodb").scan(TableName=self.cloud.table)["Items"]
        return [item.to_json()["Attributes"] for item in self.table.all_items()]

    def put(self, item):
        self.cloud.client("dynamodb").put_item(TableName=self.cloud.table, Item=item)


def reply_from(response):
    return Reply(response["statusCode"], response["headers"], response["body"])


class User:
    """Paths are given without their /jwt or /key."""

    def __init__(self, stack, auth, seeded):
        self.stack, self.auth = stack, auth
        self.name, self.password = seeded["username"], seeded["password"]
        self.token, self.apikey = seeded["token"], seeded["apikey"]

    @property
    def account(self):
        return self.stack.service.accounts.by_name(self.name)

    @property
    def authorization(self):
        return f"Bearer {self.token}" if self.auth == "jwt" else basic(**self.apikey)

    def using(self, auth, **changes):
        """The same person with another credential."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), auth=auth, **changes)
        return twin

    def send(self, method, path, body=None, query=""):
        return self.stack.send(method, f"{path}/{self.auth}{query}", body, self.authorization)

    def event(self, method, path, body=None):
        return self.stack.event(method, f"{path}/{self.auth}", body, self.authorization)

    def get(self, path, query=""):
        return self.send("GET", path, query=query)

    def post(self, path, **body):
        return self.send("POST", path, body)

    def sign_in(self, **fields):
        login = {"username": self.name, "password": self.password}
        return self.stack.send("POST", "/signin", login | fields)

    def set_up(self):
        self.secret = self.post("/account/mfa", mfa=True)["mfa"]["secret"]
        return self.secret

    def enable(self):
        secret = self.set_up()
        reply = self.post("/account/mfa", mfa=True, secret=secret, token=self.code_at(0))
        self.scratch = reply["scratchCodes"]
        return self

    def code_at(self, steps):
        return pyotp.TOTP(self.secret).at(time.time(), counter_offset=steps)

    def code(self):
        """A fresh one: the clock moves on a step."""
        self.stack.clock.shift(30)
        return self.code_at(0)

    def wrong_code(self):
        near = {self.code_at(step) for step in range(-2, 3)}
        return next(code for code in map("{:06}".format, range(9)) if code not in near)

    def verify(self, token):
        return self.post("/account/mfa/verify", token=token)

    def disable(self, **fields):
        return self.post("/account/mfa", mfa=False, **{"password": self.password} | fields)

    def status(self):
        return self.get("/account/mfa")["mfa"]

    def add_totp(self, **fields):
        """Returns the authenticator's id and secret."""
        pending = self.post("/account/mfa/authenticators", type="totp", **fields)
        secret = pending["mfa"]["secret"]
        return self.confirm(pending, token=pyotp.TOTP(secret).now())["authenticator"]["id"], secret

    def add_passkey(self, **fields):
        passkey = SoftPasskey(self.stack.url)
        pending = self.post("/account/mfa/authenticators", type="passkey", **fields)
        reply = self.confirm(pending, passkey=passkey.create(pending["publicKey"]))
        passkey.id = reply["authenticator"]["id"]
        if "scratchCodes" in reply.json:
            self.scratch = reply["scratchCodes"]
        return passkey

    def confirm(self, pending, **answer):
        path = f"/account/mfa/authenticators/{pending['authenticator']['id']}/confirm"
        return self.post(path, **answer)

    def challenge(self, purpose="verify"):
        return self.post("/account/mfa/challenge", purpose=purpose)["publicKey"]

    def history(self):
        """Oldest first."""
        self.stack.audit()
        return self.get("/account/mfa/events", "?limit=100")["events"][::-1]
