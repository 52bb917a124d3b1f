"""The use cases and rules against a model that is short enough to trust, clock included."""

import json
from types import SimpleNamespace

import pyotp
import time_machine
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from mfa_core.adapters.table import items
from mfa_core.errors import MfaError
from mfa_core.rules.accounts import passwords
from mfa_core.rules.accounts.account import new_account
from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.factors.checking import Answer
from mfa_core.rules.sessions.callers import Actor, Caller
from mfa_core.settings import Settings
from mfa_core.usecases import mfa
from mfa_core.usecases.accounts.operators import Operator
from mfa_core.usecases.service import Service
from mfa_core.usecases.sessions import signin

HASH = passwords.hash_new("the password")
RIGHT, WRONG = Password("the password"), Password("another")  # each hashes once
RING = KeyRing(json.dumps({"format": 1, "key-0": "k" * 64}))
STEPS = st.sampled_from([-2, -1, 0, 1, 2])
OFFERS = st.one_of(
    STEPS.map(lambda n: ("app", n)), st.sampled_from([("scratch", 0), ("scratch", 1), ("junk", 0)])
)


class InMemory(Service):
    """One account, kept as the item that DynamoDB would hold."""

    def __init__(self):
        self.settings = Settings("", "", "s", "i", 60, False, "", (), False, None)
        self.keys = SimpleNamespace(ring=lambda *_: RING)
        self.accounts = self
        self.save(new_account(0, username="u", password_hash=HASH), {})

    def save(self, account, held):
        self.item = items.account_item(account, 1, ["tag"])

    def by_name(self, name="u"):
        return items.account_from(self.item)


class Machine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.now = 1_800_000_000
        self.service = InMemory()
        self.secret = self.pending = None
        self.shown, self.unused, self.last_step = ["none"] * 2, set(), None
        self.wrong_codes = self.wrong_passwords = self.locked_until = 0
        self.spent, self.replays = [], []

    def attempt(self, use_case, *arguments):
        with time_machine.travel(self.now, tick=False):
            try:
                self.result = use_case(self.service, *arguments)
            except MfaError as error:
                return error.code
        return "ok"

    @property
    def caller(self):
        return Caller(self.service.by_name(), None)

    def code(self, secret, steps):
        return pyotp.TOTP(secret).at(self.now, counter_offset=steps) if secret else "000000"

    def offer(self, kind, number):
        texts = {
            "app": self.code(self.secret, number),
            "scratch": self.shown[number % 2],
            "junk": "?",
        }
        return Answer(None, texts[kind])

    def fail(self, codes=0, passwords=0):
        self.wrong_codes += codes
        self.wrong_passwords += passwords
        if (over := self.wrong_codes + self.wrong_passwords - 5) >= 0:
            self.locked_until = self.now + min(30 * 2**over, 900)

    def expect(self, kind, number, refusal):
        """The model's verdict on a second factor."""
        if self.now < self.locked_until:
            return "tooManyAttempts"
        step = self.now // 30 + number
        if kind == "app" and abs(number) <= 1 and step > self.last_step:
            self.last_step = step
        elif kind == "scratch" and self.shown[number] in self.unused:
            self.unused.remove(self.shown[number])
            self.spent.append(self.shown[number])
        elif (kind == "app" and abs(number) <= 1) or (
            kind == "scratch" and self.shown[number] in self.spent[-3:]
        ):
            self.replays = [at for at in self.replays if self.now - at < 3600]
            if len(self.replays) == 10:
                return "tooManyAttempts"
            self.replays.append(self.now)
            return refusal  # sent again, and so no guess
        else:
            self.fail(codes=1)
            return refusal
        self.wrong_codes, self.replays = 0, []
        return "ok"

    @rule(seconds=st.sampled_from([1, 29, 30, 31, 60, 899, 900]))
    def wait(self, seconds):
        self.now += seconds

    @rule()
    def set_up(self):
        assert self.attempt(mfa.set_up, self.caller) == ("mfaActive" if self.secret else "ok")
        if not self.secret:
            self.pending = self.result[0], self.now + 900

    @precondition(lambda self: self.pending)
    @rule(steps=STEPS)
    def confirm(self, steps):
        secret, expires = self.pending
        got = self.attempt(mfa.confirm, self.caller, secret, Answer(None, self.code(secret, steps)))
        if self.now < self.locked_until:
            assert got == "tooManyAttempts"
        elif abs(steps) > 1 or self.now >= expires:
            assert got == "mfaTokenInvalid"
            self.fail(codes=1)
        else:
            assert got == "ok"
            self.secret, self.pending, self.last_step = secret, None, self.now // 30 + steps
            self.shown, self.unused, self.wrong_codes = self.result[1], set(self.result[1]), 0
            self.replays = []

    @precondition(lambda self: self.secret)
    @rule(offer=OFFERS, times=st.sampled_from([1, 1, 3]))
    def verify(self, offer, times):
        for _ in range(times):
            got = self.attempt(mfa.verify_factor, self.caller, self.offer(*offer))
            assert got == self.expect(*offer, "mfaTokenInvalid")

    @rule(offer=OFFERS)
    def sign_in(self, offer):
        got = self.attempt(signin.sign_in, "u", RIGHT, self.offer(*offer), None, None)
        assert got == (self.expect(*offer, "signInFailed") if self.secret else "ok")
        if got == "ok":
            self.wrong_passwords = 0

    @precondition(lambda self: self.secret)
    @rule(offer=OFFERS, right=st.booleans())
    def disable(self, offer, right):
        got = self.attempt(mfa.disable, self.caller, RIGHT if right else WRONG, self.offer(*offer))
        if not right and self.now >= self.locked_until:
            assert got == "authenticationFailed"
            self.fail(passwords=1)
            return
        assert got == self.expect(*offer, "authenticationFailed")
        if got == "ok":
            self.secret, self.unused, self.wrong_passwords = None, set(), 0

    @precondition(lambda self: self.locked_until)
    @rule()
    def unlock(self):
        Operator(self.service, Actor.command_line("op")).unlock(self.service.by_name())
        self.wrong_codes = self.wrong_passwords = self.locked_until = 0

    @invariant()
    def the_stored_account_agrees(self):
        account = self.service.by_name()
        assert account.mfa_enabled == bool(self.secret)
        assert account.scratch_codes_left == len(self.unused)
        assert max(account.step_up_failures.locked_until, self.now) == max(
            self.locked_until, self.now
        )


TestAgainstTheModel = Machine.TestCase
TestAgainstTheModel.settings = settings(
    max_examples=100, stateful_step_count=50, derandomize=True, deadline=None, database=None
)
