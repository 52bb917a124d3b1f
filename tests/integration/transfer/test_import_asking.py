"""What an import tells and asks before it writes."""

import io
import re
import sys
from unittest.mock import patch

import pytest

from mfa_tools.cli.main import main
from tests.support.imports import HASH, KEY, OTHER, SECRET, accounts, as_csv, one
from tests.support.prompt import App

STAFF = as_csv(
    ["username", "role", "totp", "blocked"],
    ["a", "admin", SECRET, 0],
    ["b", "support", "", 0],
    ["c", "", "", 1],
)
FIGURES = "1 get MFA and 2 get none; 1 are blocked. 2 are operators"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def at_a_terminal(load, tmp_path):
    def run(content, *options, answer="", output=None):
        (tmp_path / "file").write_text(content)
        screen = Terminal()
        target = ["--local", "--info-file", str(load.mfa.info_file)]
        with patch.multiple(sys, stdin=Terminal(answer), stdout=output or screen, stderr=screen):
            try:
                main(["import", str(tmp_path / "file"), *options, *target])
            except SystemExit as exit_:
                return exit_.code, screen.getvalue()
        return 0, screen.getvalue()

    return run


def test_at_a_terminal_the_plan_is_shown_and_only_a_yes_writes(stack, at_a_terminal):
    status, shown = at_a_terminal(STAFF, answer="\n")
    assert (status, accounts(stack)) == (1, {})
    assert shown.index("'role': role") < shown.index(FIGURES) < shown.index("Go ahead?")
    status, shown = at_a_terminal(STAFF + "d,root,,0\n", answer="y\n")
    assert (list(accounts(stack)), shown.count("Refused line 5")) == (["a", "b", "c"], 1)


def test_a_script_is_not_asked(stack, at_a_terminal):
    assert at_a_terminal(STAFF, "--yes")[0] == at_a_terminal(one(), output=io.StringIO())[0] == 0
    assert list(accounts(stack)) == ["a", "b", "c", "m"]


def test_a_dry_run_and_a_real_run_give_the_same_figures(load):
    dry = load(STAFF, "--dry-run", "--json").json
    assert FIGURES in load(STAFF, "--dry-run").out
    real = load(STAFF)
    assert (FIGURES in real.err, real.out) == (True, "Imported 3, 0 there already, 0 refused.\n")
    again = load(STAFF, "--json").json
    for result in (dry, again):
        assert [result[n] for n in ("withMfa", "withoutMfa", "blocked", "operators")] == [
            1,
            2,
            1,
            2,
        ]


def test_a_set_that_no_app_has_is_warned_of(stack, load, at_a_terminal):
    App(stack, "Shop")
    content = f"subject,totp\n42,{SECRET}\n"
    status, shown = at_a_terminal(content, "--users", "Shpo", answer="n\n")
    assert (status, accounts(stack)) == (1, {})
    assert re.search("No app has the set of users 'Shpo'.*The sets are:.*shop", shown)
    assert len(load(content, "--users", "Shpo", "--json").json["warnings"]) == 1
    assert load(content, "--users", "SHOP").err == ""


@pytest.mark.parametrize(
    ("heading", "on", "off", "of_user", "of_app"),
    [
        ("enabled", 1, 0, "active", "confirmed"),
        ("is_active", "t", "f", "active", "confirmed"),
        ("disabled", 0, 1, "blocked", "unconfirmed"),
        ("deleted_at", "", "2020-01-01", "blocked", "unconfirmed"),
    ],
)
def test_a_switch_beside_secrets_alone_is_ambiguous(load, heading, on, off, of_user, of_app):
    content = as_csv(["user_id", "totp", heading], [1, SECRET, on], [2, OTHER, off])
    options = ("--users", "shop", "--subject-column", "user_id", "--dry-run", "--json")
    said = load(content, *options).mistake
    assert "is ambiguous" in said
    for use, with_mfa, blocked in ((of_user, 2, 1), (of_app, 1, 0)):
        assert re.search(
            rf"={use} \([^:]*: of 2 user\(s\), {with_mfa} get MFA, {blocked} are", said
        )
        result = load(content, *options, "--map", f"{heading}={use}").json
        assert (result["withMfa"], result["blocked"], result["refused"]) == (with_mfa, blocked, 0)


@pytest.mark.slow
def test_advice_counts_the_whole_of_a_pipe(load):
    rows = [[f"u{n}", "no" if n % 2 else "yes", "la " * 15_000] for n in range(8)]
    said = load.mfa("import", "-", stdin=as_csv(["username", "approved", "bio"], *rows)).mistake
    assert "of 8 user(s), 0 get MFA, 4 are blocked and 0 refused), or --ignore approved (" in said


def test_advice_counts_the_rows_that_following_it_refuses(load):
    content = as_csv(["username", "mfa_enabled", "secret"], ["a", 0, SECRET], ["b", 1, OTHER])
    assert "=totp (of 2 user(s), 1 get MFA, 0 are blocked and 1 refused)" in load(content).mistake
    result = load(content, "--map", "secret=totp", "--json").json
    assert (result["withMfa"], result["refused"]) == (1, 1)


def test_blocking_everyone_is_not_advised(load):
    said = load(one(api_access="no") + f"n,{HASH},no\n").mistake
    assert ("would block all 2 users" in said, "--map" in said) == (True, False)


def test_only_encodings_that_can_be_read_are_advised(load):
    assert re.findall(r"--map (\S+)", load(one(key=SECRET)).mistake) == ["key=totp"]
    assert re.findall(r"--map (\S+)", load(one(key=KEY.hex())).mistake)[0] == "key=totp:hex"
    assert "Give it a heading" in load(f"username,\nm,{SECRET}\n").mistake
