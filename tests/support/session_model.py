"""What sessions may do, by a model that is short enough to trust, against the real routes.

It speaks only HTTP, so it runs against any release: `python -m tests.support.session_model` prints
the faults that it finds in the code that is on the path. Its invariants are rows of the threat
model in docs/security.md. After each step it tries them all, and undoes what they wrote.
"""

import logging
from dataclasses import dataclass, field

import pyotp
import time_machine
from hypothesis import HealthCheck, note, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from tests.support import in_memory
from tests.support.issuer import outsider
from tests.support.passkey import SoftPasskey
from tests.support.prompt import App, Tab

PARAMETERS = {"RequirePasskey": "operators", "AllowCodeReuse": "true"}
QUICK, LONG = 25, 200  # runs
AUTHENTICATORS, RECEIPT = "/account/mfa/authenticators", "r" * 32


@dataclass(eq=False)
class Source:
    """An authenticator, a set of scratch codes or a support code."""

    kind: str
    secret: object
    id: str = ""
    removed_at: int | None = None
    removed_by: object = None


@dataclass(eq=False)
class Session:
    client: object
    opened_at: int
    is_strict: bool = False
    passed: dict = field(default_factory=dict)  # when, by source
    has_ended: bool = False
    may_have_ended: bool = False

    def send(self, method, path, **body):
        reply = self.client.send(method, path, body or None)
        if reply.status == 200 and "token" in reply.json:
            self.client.token = reply["token"]
        return reply

    def copy(self):
        """One that may be tried out without changing this one's cookies or token."""
        client = self.client
        twin = Tab(client.flow, dict(client.cookies)) if isinstance(client, Tab) else None
        return Session(twin or outsider(client.stack, client.token), self.opened_at)


class Model(RuleBasedStateMachine):
    """One account with an app and two passkeys. Its subclasses say how a session begins."""

    def __init__(self, stack, report):
        super().__init__()
        self.stack, self.report = stack, report
        self.now, self.sessions, self.sources = 1_800_000_000, [], []
        self.is_recovering, self.resumable_until = False, None
        stack.clock.move_to(self.now)

    @initialize(dice=st.randoms(use_true_random=True))
    def enrol(self, dice):
        self.dice = dice
        self.sessions.append(self.begin())
        for kind in ("totp", "passkey", "passkey"):
            self.add(0, kind)
        assert len(self.present("totp", "passkey")) == 3
        self.sign_in(dice.randrange(4))

    @rule()
    def move(self):
        """Dice choose, since Hypothesis's own choices repeat too much for so few runs."""
        pick, who, which = self.dice.choice, self.dice.randrange(6), self.dice.randrange(12)
        moves = [
            ("wait", pick([1, 301, 3000])),
            ("add", who, pick(["totp", "passkey"])),
            ("replace_scratch_codes", who),
            pick([("block_and_unblock",), ("recover_and_use_the_support_code",)]),
        ]
        if not self.is_recovering:
            moves += 2 * [
                ("sign_in", which),
                ("pass_a_factor", who, which, pick([0, 301])),
                ("remove", who, which, pick([0, 1])),
            ]
        name, *arguments = pick(moves)
        note(f"{name} {arguments}")
        getattr(self, name)(*arguments)

    # The model's own account of what counts.

    def present(self, *kinds):
        return [each for each in self.sources if each.kind in kinds and each.removed_at is None]

    def objection(self, session, *, passkey=False, recent=False):
        """Why `session` has not proved enough, or None if it has."""
        if session.has_ended:
            return "its sign-ins were ended"
        passed = {s: at for s, at in session.passed.items() if s.kind == "passkey" or not passkey}
        if not passed:
            return "it has passed no passkey" if passkey else "it has passed nothing"
        standing = [at for s, at in passed.items() if not s.removed_at or s.removed_by is session]
        if not standing:
            at_once = any(source.removed_at == at for source, at in passed.items())
            return "its authenticator was removed" + " in the second of its use" * at_once
        if recent and not self.is_recovering and self.now - max(standing) > 300:
            return "its passkey is not recent" if passkey else "its factor is not recent"
        return None

    def expect(self, session, action, reply, objection):
        may_be_gone = session.may_have_ended or self.now - session.opened_at >= 3600
        if reply.status < 400 and objection:
            self.report(f"{self.name} can {action}, though {objection}")
        elif reply.status >= 400 and not objection and not (reply.status == 401 and may_be_gone):
            self.report(f"{self.name} cannot {action}: {reply.outcome}")

    def end_sign_ins(self, keep=None):
        self.resumable_until = self.resumable_until and 1
        for each in self.sessions:
            each.has_ended |= each is not keep

    def keep(self, session):
        self.sessions = [*self.sessions[-2:], session]

    def choose(self, number):
        return self.sessions[number % len(self.sessions)]

    def source(self, number):
        usable = [each for each in self.present("passkey", "totp", "scratch") if each.secret]
        return usable[number % len(usable)]

    def answer(self, source, challenge):
        if source.kind == "passkey":
            options = challenge().json.get("publicKey")
            return {"passkey": source.secret.get(options)} if options else {}
        return {"token": source.secret.now() if source.kind == "totp" else source.secret.pop()}

    def verify(self, session, source, **more):
        answer = self.answer(source, lambda: session.send("POST", "/account/mfa/challenge"))
        if session.send("POST", "/account/mfa/verify", **answer, **more).status == 200:
            session.passed[source] = self.now

    def drop(self, sources, by=None):
        for each in sources:
            each.removed_at, each.removed_by = self.now, by

    # What users, thieves, operators and the clock do.

    def wait(self, seconds):
        self.now += seconds
        self.stack.clock.move_to(self.now)

    def pass_a_factor(self, who, source, after):
        self.wait(after)
        self.verify(self.choose(who), self.source(source))

    def add(self, who, kind):
        session = self.choose(who)
        pending = session.send("POST", AUTHENTICATORS, type=kind)
        if pending.status != 201:
            return
        new = Source(kind, SoftPasskey(self.stack.url), pending["authenticator"]["id"])
        if kind == "totp":
            new.secret = pyotp.TOTP(pending["mfa"]["secret"])
            first = {"token": new.secret.now()}
        else:
            first = {"passkey": new.secret.create(pending["publicKey"])}
        confirmed = session.send("POST", f"{AUTHENTICATORS}/{new.id}/confirm", **first)
        assert confirmed.status == 200, confirmed.text
        if codes := confirmed.json.get("scratchCodes"):
            self.sources.append(Source("scratch", codes))
            self.is_recovering = False
            self.end_sign_ins(keep=session)
        self.sources.insert(0, new)
        session.passed[new] = self.now

    def remove(self, who, which, after):
        self.wait(after)
        session, present = self.choose(who), self.present("totp", "passkey")
        # Mostly one that the newest session has used, since that is where rules can go wrong.
        used = [each for each in present if each in self.sessions[-1].passed]
        source = used[0] if used and which < 8 else present[which % len(present)]
        if session.send("DELETE", f"{AUTHENTICATORS}/{source.id}").status == 204:
            self.drop([source], session)

    def replace_scratch_codes(self, who):
        session = self.choose(who)
        reply = session.send("POST", "/account/mfa/scratch-codes")
        if reply.status == 200:
            self.drop(self.present("scratch"), session)
            self.sources.append(Source("scratch", reply["scratchCodes"]))

    def block_and_unblock(self):
        self.stack.operator.unblock(self.stack.operator.block(self.account))
        self.end_sign_ins()

    def recover_and_use_the_support_code(self):
        code = self.stack.operator.recover(self.account)[1]
        self.drop(self.present("totp", "passkey", "scratch", "support"))
        for each in self.sessions:  # a prompt may stay open, to take the code
            each.passed, each.may_have_ended = {}, True
        self.is_recovering, self.resumable_until = True, self.now + 24 * 3600
        self.keep(self.use_support_code(Source("support", [code])))

    # The threat model.

    @invariant()
    def a_code_adds_no_passkey_where_one_is_required(self):
        has_one = bool(self.present("passkey"))
        for each in self.sessions:
            with self.stack.undone():
                reply = each.copy().send("POST", AUTHENTICATORS, type="passkey")
            objection = self.objection(each, passkey=has_one, recent=True)
            self.expect(each, "add a passkey", reply, objection)

    @invariant()
    def a_first_factor_reads_no_history(self):
        for each in self.sessions:
            reply = each.copy().send("GET", "/account/mfa/browsers")
            objection = self.objection(each, passkey=each.is_strict) or self.unless_enrolled
            self.expect(each, "read the settings", reply, objection)

    @invariant()
    def what_ends_sign_ins_ends_every_way_to_resume(self):
        if self.resumable_until:
            with self.stack.undone():
                resumes = self.resumes()
            if resumes != (self.now < self.resumable_until):
                verdict = "can resume after its sign-ins were ended" if resumes else "cannot resume"
                self.report(f"{self.name} {verdict}")

    @property
    def unless_enrolled(self):
        return "it must enrol first" if self.is_recovering else None


class Tokens(Model):
    """An operator with a password, on a stack that requires passkeys of operators."""

    name = "A token"

    def begin(self):
        self.user = self.stack.user(role="admin")
        return Session(outsider(self.stack, self.user.token), self.now)

    @property
    def account(self):
        return self.user.account

    def signed_in(self, source, **more):
        reply = self.user.sign_in(**self.answer(source, self.user.sign_in), **more)
        return Session(outsider(self.stack, reply["token"]), self.now, passed={source: self.now})

    def use_support_code(self, source):
        return self.signed_in(source, receipt=RECEIPT)

    def resumes(self):
        return self.user.sign_in(receipt=RECEIPT).status == 200

    def sign_in(self, source):
        self.keep(self.signed_in(self.source(source)))

    @invariant()
    def only_a_passkey_opens_the_console(self):
        for each in self.sessions:
            lacks_one = None if self.present("passkey") else "the account has no passkey"
            reply = each.copy().send("GET", "/admin/apps")
            self.expect(
                each, "use the console", reply, self.objection(each, passkey=True) or lacks_one
            )


class Prompts(Model):
    """The user of two apps, one of which requires a passkey."""

    name = "A prompt"

    def begin(self):
        self.lax = App(self.stack)
        self.strict = App(self.stack, users=self.lax.record.users, require_passkey=True)
        return self.opened(strict=False)

    @property
    def account(self):
        return self.lax.account()

    def opened(self, *, strict):
        tab = (self.strict if strict else self.lax).open(scope="openid manage")
        return Session(tab, self.now, strict)

    def use_support_code(self, source):
        session = self.opened(strict=False)
        self.verify(session, source, receipt=RECEIPT)
        self.cookies = dict(session.client.cookies)
        return session

    def resumes(self):
        return self.lax.open(cookies=dict(self.cookies)).state["step"] != "verify"

    def sign_in(self, source):
        self.keep(self.opened(strict=self.dice.random() < 0.5))
        if source < 10:  # otherwise it stays at the first factor
            self.verify(self.sessions[-1], self.source(source))

    @invariant()
    def only_what_the_apps_policy_demands_gets_a_code(self):
        for each in self.sessions:
            with self.stack.undone():
                reply = each.copy().send("POST", "/finish")
            objection = self.objection(each, passkey=each.is_strict) or self.unless_enrolled
            self.expect(each, "finish", reply, objection)


def explore(model, report, runs=LONG):
    """Call `report` with each way in which the service and `model` disagree."""
    options = settings(
        max_examples=runs,
        stateful_step_count=8,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    logging.disable(logging.INFO)
    try:
        with time_machine.travel(0, tick=False) as clock, in_memory.stack(PARAMETERS) as stack:
            stack.clock = clock

            def machine():
                stack.stored = {k: v for k, v in stack.stored.items() if k[0] == "SIGNING#"}
                return model(stack, report)

            run_state_machine_as_test(seed(1)(machine), settings=options)
    finally:
        logging.disable(logging.NOTSET)


if __name__ == "__main__":
    faults = set()
    for kind in (Tokens, Prompts):
        explore(kind, faults.add)
    print("\n".join(sorted(faults)))  # noqa: T201
