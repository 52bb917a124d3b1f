"""The checks that follow the load can fail."""

import pytest

from benchmarks.load import Target, faults
from mfa_core.rules.accounts.account import Account, Authenticator, Failures

WON, GUESSED = ["7", "123456", 200, None], ["wrong", "0", 403, "wrong"]


@pytest.mark.parametrize(
    ("answers", "version", "last_step", "counted", "fault"),
    [
        ([WON, GUESSED], 2, 7, 1, None),
        ([WON, ["7", "123456", 429, "replayed"], ["7", "1", 429, None]], 2, 7, 0, None),
        ([WON, WON], 2, 7, 0, "a code won twice"),
        ([WON, GUESSED], 1, 7, 1, "a verdict left unsaved"),
        ([GUESSED] * 2, 2, -1, 1, "a guess went uncounted"),
        ([GUESSED] * 7, 7, -1, 7, "a guess passed the lock"),
        ([WON], 1, 6, 0, "an accepted change is missing"),
    ],
)
def test_each_fault_is_found(answers, version, last_step, counted, fault):
    app = Authenticator(id="1", type="totp", name="", created_at=0, last_step=last_step)
    after = Account(
        id="1", version=version, authenticators=[app], step_up_failures=Failures(codes=counted)
    )
    assert faults(Target(Account(id="1"), "", [], {}), after, answers) == ([fault] if fault else [])
