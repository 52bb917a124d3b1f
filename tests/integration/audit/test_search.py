"""Searching the audit log, by command and by route, and what its index costs."""

import csv
import io
import json
from collections import Counter

import pytest

from mfa_core.adapters.audit import audit_log as index
from mfa_core.rules.audit import audit_log
from mfa_tools.project import ROOT
from tests.integration.table.test_aws_use import write_units
from tests.support import commands
from tests.support.bad_day import ATTACKER, MARKUP, THIEF
from tests.support.prompt import BACK

pytestmark = pytest.mark.slow


def test_each_question_has_its_answer(day, tmp_path):
    (reset,) = day.events("--type", "mfaReset", "--since", "7d")
    assert (reset["actor"]["name"], reset["account"]["username"]) == (
        day.support.name,
        day.accounts[-1].username,
    )
    assert day.events("--actor", day.support.name.upper()) == [reset]
    assert day.events("--type", "mfaReset", "--until", "7d") == []
    (row,) = csv.DictReader(io.StringIO(day.mfa("events", "--type", "mfaReset", "--csv").out))
    assert (row["by"], row["reason"]) == (day.support.name, f"'{MARKUP}")

    touched = day.events("--ip", ATTACKER)
    assert Counter(each["type"] for each in touched) == {"codeRefused": 13, "lockedOut": 1}
    assert {each["account"]["id"] for each in touched} == {each.id for each in day.accounts[:3]}
    for filters in (("--app", "wiki"), ("--app", day.wiki.id), ("--users", "Wiki")):
        assert [e["actor"]["appName"] for e in day.events("--ip", ATTACKER, *filters)] == [
            "Wiki"
        ] * 4

    report = day.mfa("report", "--json").json
    assert (report["lastDay"]["refused"], report["lastDay"]["locks"]) == (13, 1)
    assert report["refusedMost"] == [{"ip": ATTACKER, "refused": 13, "accounts": 3}]

    idle = day.mfa("account", "list", "--unused-days", "90", "--json").json["accounts"]
    assert {each["id"] for each in idle} == {each.id for each in day.accounts[3:]}
    assert day.mfa("account", "list", "--search", "u-1001", "--json").json["accounts"][0][
        "lastUsedAt"
    ]

    assert day.mfa("account", "export", day.accounts[-1].id, tmp_path / "mine.json").status == 0
    assert (
        day.mfa("account", "export", "victim", "--users", "shop", tmp_path / "v.json").status == 0
    )
    mine, victims = ((tmp_path / name).read_text() for name in ("mine.json", "v.json"))
    assert (json.loads(mine)["events"][0]["type"], day.support.name in mine) == ("mfaReset", False)
    assert len(json.loads(victims)["apikeys"]) == 2
    assert [word for word in (day.thief.secret, "hash", "secret") if word in victims] == []

    for filters in (("--type", "mfaRest"), ("--ip", "203.0.113"), ("--since", "last week")):
        assert filters[0][2:] in day.mfa("events", *filters).mistake


def test_the_route_pages_through_everything_once_and_keeps_to_the_callers_level(day, monkeypatch):
    def paged(who, query):
        events, cursor = [], ""
        while cursor is not None:
            page = who.get("/admin/events", f"?limit=7&cursor={cursor}{query}")
            events, cursor = events + page["events"], page["cursor"]
        return events

    support = day.stack.staff(role="support")
    day.stack.audit()
    monkeypatch.setattr(index, "_LOOKED_AT", 3)
    everything = paged(day.admin, "")
    assert len(everything) == sum(
        item["pk"]["S"].startswith("HISTORY#") for item in day.stack.items()
    )
    assert len({each["id"] for each in everything}) == len(everything)
    assert [each["at"] for each in everything] == sorted(
        (e["at"] for e in everything), reverse=True
    )
    assert paged(day.admin, "&users=wiki") == [
        e for e in everything if (e["account"] or {}).get("users") == "wiki"
    ]
    assert paged(support, "") == [
        e for e in everything if (e["account"] or {}).get("role") != "admin"
    ]
    assert day.admin.account.id not in support.get("/admin/events", "?limit=1").text
    assert day.admin.get("/admin/events", "?cursor=x").outcome == (400, "invalidCursor")


def test_a_rare_event_is_found_without_reading_common_ones_or_scanning(day):
    day.stack.audit()
    day.stack.spy.operations()
    assert len(day.admin.get("/admin/events", "?type=mfaReset")["events"]) == 1
    calls = [(name, str(params)) for _, name, params in day.stack.spy.calls]
    assert Counter(name for name, _ in calls) == {"GetItem": 1, "Query": 4, "BatchGetItem": 1}
    assert all("LOG#rare#" in params for name, params in calls if name == "Query")


def test_an_event_costs_three_more_write_units_at_most_on_keys_that_are_spread(stack):
    user = stack.user(name="ü" * 120).enable()
    stack.audit()
    stack.spy.operations()
    user.verify(user.code())
    stack.audit()
    calls = [(name, params) for f, name, params in stack.spy.calls if f == "AuditFunction"]
    filed = [
        r["PutRequest"]["Item"]
        for n, p in calls
        if n == "BatchWriteItem"
        for r in p["RequestItems"][stack.cloud.table]
        if r["PutRequest"]["Item"]["pk"]["S"].startswith("LOG#")
    ]
    counted = [p for name, p in calls if name == "UpdateItem" and "HOURS#" in str(p["Key"])]
    assert (sum(map(write_units, filed)), len(counted)) == (2, 1)
    shards = Counter(
        index.shard_of(stack.service.keys.ring().active(0).fingerprint(str(n))) for n in range(1000)
    )
    assert max(shards.values()) < 350


def test_erasing_a_user_erases_their_entries_and_not_what_they_did_to_others(day):
    victim = day.shop.account("victim")
    day.stack.operator.delete(victim)
    day.stack.audit()
    left = str(day.stack.items())
    assert [text for text in (victim.id, THIEF, "backdoor") if text in left] == []
    own = [
        e
        for e in day.events("--limit", "0")
        if (e["account"] or {}).get("username") == day.support.name
    ]
    assert (own, len(day.events("--actor", day.support.name))) == ([], 1)
    assert [e["account"] for e in day.events("--type", "accountDeleted")] == [None, None]


def test_changes_to_apps_and_keys_are_events_under_their_names_of_then(new_stack, tmp_path):
    stack = new_stack()
    mfa = commands.on(stack, tmp_path)
    secret = mfa("app", "create", "Old", "--redirect-uri", BACK, "--json").json["app"][
        "clientSecret"
    ]
    mfa("app", "edit", "Old", "--name", "New", "--mfa", "optional")
    mfa("app", "rotate-secret", "New", "--overlap", "0")
    mfa("keys", "rotate")
    mfa("app", "delete", "New", "--yes")
    stack.audit()
    events = mfa("events", "--actor", "cli", "--json").json["events"]
    assert [(e["type"], e["detail"].get("app")) for e in reversed(events) if not e["account"]] == [
        ("appCreated", "Old"),
        ("appChanged", "New"),
        ("appSecretReplaced", "New"),
        ("keyRotated", None),
        ("appDeleted", "New"),
    ]
    assert ("'mfa': 'optional'" in str(events), secret in str(stack.items())) == (True, False)
    assert mfa("app", "leak", "New", "--since", "1d").status == 0


def test_older_history_joins_by_reindex_and_what_an_older_erasure_left_goes(day):
    before, client = day.events("--users", "shop"), day.stack.cloud.client("dynamodb")
    gone = day.accounts[2].id
    for item in day.stack.items():
        key, kind = {name: item[name] for name in ("pk", "sk")}, item["pk"]["S"].partition("#")[0]
        if (kind in ("LOG", "LIST") and gone not in str(item)) or (
            kind in ("HISTORY", "ACCOUNT") and gone in str(key)
        ):
            client.delete_item(TableName=day.stack.cloud.table, Key=key)
        elif kind == "HISTORY":
            day.stack.put({name: value for name, value in item.items() if name != "whose"})
    assert day.events("--users", "shop") == []
    assert "can now be found in the audit log" in day.mfa("reindex").err
    assert (day.events("--users", "shop"), gone in str(day.stack.items())) == (before, False)
    assert day.mfa("reindex").err == ""


def test_every_type_of_event_is_filed_and_described():
    source = "".join(
        file.read_text()
        for file in ROOT.glob("[lt]*/**/mfa_*/**/*.py")
        if file.name != "audit_log.py"
    )
    manual = (ROOT / "docs/events.md").read_text()
    assert [
        kind for kind in audit_log.TYPES if f'"{kind}"' not in source or f"`{kind}`" not in manual
    ] == []
