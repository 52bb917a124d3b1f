"""Finding accounts by a part of their name, and through the indexes of a large table."""

import pytest

from mfa_tools.stack import census
from tests.support.prompt import App

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("text", ["berg", "BERG", "u-1001", "{id}", "{name}", "{email}"])
def test_the_search_finds_a_surname_an_apps_id_and_an_account_id(new_stack, text):
    stack = new_stack()
    app = App(stack)
    app.first_factor("u-1001", username="Ann van den Berg", email="ann.berg@example.com")
    text = text.format(id=app.account("u-1001").id, name="ann", email="ann.b")
    found = stack.staff().get("/admin/directory", f"?q={text}")["accounts"]
    assert [each["account"]["subject"] for each in found] == ["u-1001"]


def test_on_a_large_table_the_commands_use_the_indexes_and_agree_with_a_scan(day, monkeypatch):
    def answers():
        listed = [day.mfa("account", "list", *filters, "--json").json for filters in questions]
        return listed, day.mfa("report", "--json").json, day.mfa("keys", "list", "--json").json

    questions = [(), ("--locked",), ("--blocked",), ("--role", "admin"), ("--mfa", "recovering")]
    day.stack.operator.block(day.stack.operator.by_id(day.accounts[4].id))
    day.stack.operator.recover(day.stack.operator.by_id(day.accounts[5].id))
    day.stack.clock.shift(-20)  # the lock is still on
    day.mfa("reindex")
    day.stack.audit()
    small = answers()
    monkeypatch.setattr(census, "SAMPLE_ITEMS", 4)
    monkeypatch.setattr(census.Census, "scanned", None)
    large = answers()
    assert [sorted(a["id"] for a in each["accounts"]) for each in large[0]] == [
        sorted(a["id"] for a in each["accounts"]) for each in small[0]
    ]
    assert (large[1]["total"], large[2]) == (small[1]["total"], small[2])
    assert [len(each["accounts"]) for each in large[0][1:]] == [1, 1, 1, 1]
