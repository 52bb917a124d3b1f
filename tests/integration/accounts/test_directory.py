"""Lists, figures and edits, by command and by route, and staff who are outside users."""

import csv
import io
import json
import re
from collections import Counter
from itertools import islice

import pytest

from mfa_core.adapters.table import items
from mfa_core.errors import Forbidden
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.accounts.operators import Operator
from mfa_tools.stack.census import Census
from tests.support import commands
from tests.support.filling import fill
from tests.support.issuer import outsider, shared_secret_token
from tests.support.prompt import App

PARAMETERS = {"MailFrom": "mfa@example.com"}
TOO_LOW = (403, "insufficientAccessLevel")
NEW_ROUTES = {
    ("GET", "/admin/directory"): 8,
    ("GET", "/admin/report"): 8,
    ("POST", "/admin/accounts/{}/recover"): 8,
    ("PATCH", "/admin/accounts/{}"): 9,
}


def listed(operator, query, limit=100):
    names, cursor = [], ""
    while cursor is not None:
        page = operator.get("/admin/directory", f"?{query}&limit={limit}&cursor={cursor}")
        names += [each["account"]["username"] for each in page["accounts"]]
        cursor = page["cursor"]
    return names


@pytest.mark.slow
def test_levels_and_a_second_factor_hold_on_every_new_route(stack, auth):
    def outcomes(operator, target):
        return [
            operator.send(m, path.format(target.account.id), {}).outcome for m, path in NEW_ROUTES
        ]

    admin, support = stack.staff(auth), stack.staff(auth, "support")
    assert outcomes(admin, stack.user()) == [200] * 4
    assert outcomes(support, stack.user()) == [200, 200, 200, TOO_LOW]
    assert (
        outcomes(support, admin)[2]
        == outcomes(admin, admin)[2]
        == outcomes(admin, admin)[3]
        == TOO_LOW
    )
    assert outcomes(stack.staff(auth, "user"), stack.user()) == [TOO_LOW] * 4
    assert outcomes(stack.user(auth, "admin"), stack.user()) == [(403, "mfaRequired")] * 4
    assert (
        outcomes(stack.user("jwt", "admin").enable(), stack.user())
        == [(403, "mfaTokenRequired")] * 4
    )
    assert (listed(support, "role=admin"), admin.name in listed(admin, "role=admin")) == ([], True)
    weak = admin.using(
        "key", apikey=admin.post("/apikeys", name="k", level=1, expiresIn=9)["apikey"]
    )
    weak.apikey = {name: weak.apikey[name] for name in ("key", "secret")}
    assert outcomes(weak, stack.user()) == [TOO_LOW] * 4
    for method, path in (("GET", ""), ("DELETE", ""), ("DELETE", "/1")):
        assert weak.send(method, f"/account/mfa/browsers{path}").outcome == TOO_LOW


def test_an_outside_users_role_needs_mfa_and_counts_only_with_aal2(stack):
    app, admin = App(stack, console=True), stack.staff()
    first = outsider(stack, app.first_factor()["token"])
    path = f"/admin/accounts/{app.account().id}"
    assert admin.send("PATCH", path, {"role": "admin"}).outcome == (400, "mfaInactive")
    first.enable()
    assert admin.send("PATCH", path, {"role": "admin"})["account"]["role"] == "admin"
    passed = first.using("jwt", token=first.verify(first.code())["token"])
    assert first.get(path).outcome == passed.get(path).outcome == TOO_LOW  # the app holds these

    tab = app.open(scope="openid manage")
    assert tab.post("/console").status == 403
    tab.verify(first.code())
    own = outsider(stack, tab.post("/console")["signIn"])
    assert own.get("/admin/report").status == 200
    order = {"name": "k", "level": 9, "expiresIn": 99}
    assert own.post("/apikeys", **order).outcome == (400, "keyLevelExceedsRoleLevel")
    assert app.open("bob", scope="openid manage").enrol().post("/console").status == 403
    assert stack.operator.reset_mfa(app.account()).role == "user"


def test_the_trusted_issuers_token_carries_a_role_only_after_a_factor(new_stack):
    stack = new_stack(TrustedIssuer="app", TrustedAudience="app", TrustedSecretArn="staff")
    first = outsider(stack, shared_secret_token(stack, {"iss": "app", "aud": "app", "sub": "u"}))
    first.enable()
    stack.operator.edit(stack.operator.find_outside("u"), None, None, "support")
    passed = first.using("jwt", token=first.verify(first.code())["token"])
    assert [each.get("/admin/report").outcome for each in (first, passed)] == [TOO_LOW, 200]


def test_an_account_that_was_promoted_meanwhile_is_out_of_reach(stack):
    stale = stack.user().account
    stack.operator.edit(stack.operator.by_id(stale.id), None, None, "admin")
    with pytest.raises(Forbidden, match="higher level"):
        Operator(stack.service, Actor("account", "x", level=8)).recover(stale)


def test_no_outside_name_shadows_an_id(stack):
    app = App(stack)
    app.first_factor("victim")
    victim = app.account("victim").id
    app.first_factor("x", username=victim)
    assert {stack.operator.find(victim, users).id for users in (None, app.record.users)} == {victim}


def test_edit_moves_names_tells_the_old_address_and_refuses_a_taken_one(stack, tmp_path):
    mfa, user, other = commands.on(stack, tmp_path), stack.user(), stack.user()
    assert "Another account" in mfa("account", "edit", user.name, "--name", other.name).mistake
    stack.audit()
    stack.spy.calls.clear()
    name = "<b>=1+1</b>"
    mfa(
        "account",
        "edit",
        user.name,
        "--name",
        name,
        "--email",
        "new@example.com",
        "--role",
        "support",
    )
    assert user.sign_in().status == 401
    assert user.sign_in(username="new@example.com")["account"]["username"] == name
    sent = [p for _, call, p in stack.spy.calls if call == "SendEmail"]
    assert [p["Destination"]["ToAddresses"] for p in sent] == [[f"{user.name}@example.com"]] * 2
    assert all(list(p["Content"]["Simple"]["Body"]) == ["Text", "Html"] for p in sent)
    assert f"Account: {name}\n" in sent[0]["Content"]["Simple"]["Body"]["Text"]["Data"]
    assert mfa("account", "edit", name, "--email", "", "--json").json["account"]["email"] is None
    stack.audit()
    events = mfa("account", "history", name, "--limit", 2, "--json").json["events"]
    assert [each["type"] for each in events] == ["profileChanged", "signedIn"]


@pytest.mark.slow
def test_lists_and_figures_agree_by_command_and_route_and_show_no_secret(new_stack, tmp_path):
    stack = new_stack()
    mfa, app, admin = commands.on(stack, tmp_path), App(stack, "Shop"), stack.staff()
    locked, low, gone = (stack.user(name=name).enable() for name in ("locked", "low", "gone"))
    for _ in range(5):
        locked.verify("1")
    for code in low.scratch[:8]:
        low.verify(code)
    stack.operator.delete(gone.account)
    stack.operator.block(stack.user(name="blocked").account)
    stack.operator.recover(stack.user(name="recovering").enable().account)
    app.open("a").enrol("passkey"), app.open("b")
    for flags, query, names in (
        (["--mfa", "off"], "mfa=off", ["admin", "b", "blocked", "demo"]),
        (["--mfa", "off", "--users", "SHOP"], "mfa=off&users=SHOP", ["b"]),
        (["--mfa", "recovering"], "mfa=recovering", ["recovering"]),
        (["--factor", "passkey"], "factor=passkey", ["a"]),
        (["--locked"], "locked=true", ["locked"]),
        (["--blocked"], "blocked=true", ["blocked"]),
        (["--low-on-scratch-codes"], "lowOnScratchCodes=true", ["low"]),
        (["--role", "admin"], "role=admin", ["admin", admin.name]),
        (["--search", "DEM"], "q=DEM", ["demo"]),
    ):
        rows = mfa("account", "list", *flags, "--json").json["accounts"]
        assert [row["username"] for row in rows] == listed(admin, query, 2) == names
    assert admin.get("/admin/directory", "?mfa=maybe").outcome == (400, "invalidFilter")
    assert admin.get("/admin/directory", "?cursor=x").outcome == (400, "invalidCursor")

    stack.audit()
    report, figures = mfa("report", "--json").json, admin.get("/admin/report").json
    assert (figures["total"], figures["sets"]) == (report["total"], report["sets"])
    counts = {"accounts": 9, "enrolled": 4, "totp": 3, "passkey": 1, "lowOnScratchCodes": 1}
    assert report["total"] == counts | {"recovering": 1, "blocked": 1, "share": 0.4444}
    assert [(each["users"], each["share"]) for each in report["sets"]] == [
        ("local", 0.4286),
        ("shop", 0.5),
    ]
    assert [row["username"] for row in report["lowOnScratchCodes"]] == ["low"]
    outputs = [
        mfa(*c).out
        for c in (
            ["report"],
            ["account", "list"],
            ["account", "list", "--csv"],
            ["account", "history", "low"],
        )
    ]
    everything = json.dumps([outputs, report, admin.get("/admin/directory").json])
    assert all(re.search(r"(^|[ ,])low([ ,]|$)", each, re.MULTILINE) for each in outputs[:3])
    hidden = (low.secret, low.scratch[-1], "argon2", "sha256", low.account.authenticators[0].secret)
    assert [each for each in hidden if each in everything] == []


@pytest.mark.slow
def test_the_figures_count_a_record_once_and_reindex_mends_them(new_stack, tmp_path):
    stack = new_stack()
    mfa, admin = commands.on(stack, tmp_path), stack.staff()
    stack._stream = stack._open_stream()  # the whole stream comes again
    stack.audit()
    assert admin.get("/admin/report")["total"] == mfa("report", "--json").json["total"]
    fill(stack, 0, 3)
    key = items.account_key(stack.operator.find("demo").id)
    stack.cloud.client("dynamodb").delete_item(TableName=stack.cloud.table, Key=key)
    assert admin.get("/admin/report")["total"]["accounts"] == 3
    mfa("reindex")
    assert admin.get("/admin/report")["total"]["accounts"] == 5


def test_csv_cells_stay_text(stack, tmp_path):
    app = App(stack)
    names = [
        '=HYPERLINK("x")',
        "+1",
        "-2+3",
        "@SUM(A1)",
        "a;=1+1",
        "＝1",
        "007",
        "1e5",
        '<b>"Zoë", x',
    ]
    for name in names:
        app.first_factor(name)
    out = commands.on(stack, tmp_path)("account", "list", "--users", app.record.users, "--csv").out
    rows = list(csv.DictReader(io.StringIO(out)))
    escaped = [f"'{name}" for name in names if name[0] not in "a<"]
    assert sorted(row["subject"] for row in rows) == sorted([*escaped, "a;'=1+1", names[-1]])
    assert all(row["username"] == row["subject"] for row in rows)


@pytest.mark.slow
def test_paging_gives_everyone_once(new_stack):
    stack = new_stack()
    admin = stack.staff()
    fill(stack, 0, 230)
    stack.operator.create("zed", "a password", "f-zed@example.com", None)
    fillers = [f"filler{n:05}" for n in range(230)]
    assert listed(admin, "", 70) == [*fillers, admin.name, "zed"]
    assert listed(admin, "q=f") == [*fillers, "zed"]
    assert listed(admin, "q=f0022", 3) == fillers[220:]
    assert listed(admin, "q=filler000") == fillers[:100]
    assert listed(admin, "mfa=on") == [admin.name]


@pytest.mark.slow
def test_new_accounts_spread_over_the_shards_and_an_older_releases_entries_still_count(new_stack):
    def stored():
        return [item for item in stack.items() if item["pk"]["S"].startswith("DIRECTORY#")]

    def as_an_older_release_would(entry):
        stack.put(items.pointer_key(entry) | items.FORMAT_ATTRIBUTE)

    stack = new_stack()
    admin = stack.staff()
    fill(stack, 0, 200)
    writes = Counter(item["pk"]["S"] for item in stored())
    assert max(writes.values()) < 200 * 0.4

    elsewhere = (
        each
        for each in stack.service.accounts.scan()
        if len(items.pointer_keys(items.directory_entries(each)[0])) == 2 and each.email[0] == "f"
    )
    older, in_both = islice(elsewhere, 2)
    client = stack.cloud.client("dynamodb")
    for entry in items.directory_entries(older):
        client.delete_item(TableName=stack.cloud.table, Key=items.pointer_keys(entry)[0])
        as_an_older_release_would(entry)
    for entry in items.directory_entries(in_both):
        as_an_older_release_would(entry)
    assert listed(admin, "q=filler", 7) == [f"filler{n:05}" for n in range(200)]
    assert Census(stack.service).unlisted([older, in_both]) == 0
    for each in (older, in_both):
        stack.operator.delete(stack.operator.find(each.email))
        assert each.id not in str(stored())


@pytest.mark.slow
def test_search_list_and_figures_cost_the_same_at_1000_and_10000_accounts(new_stack):
    stack = new_stack()
    admin, costs = stack.staff(), []
    for start, end in ((0, 1000), (1000, 10_000)):
        fill(stack, start, end)
        del stack.table.stream_shard.items[:]
        costs.append([])
        for target in (
            "directory/jwt",
            "directory/jwt?mfa=on",
            "directory/jwt?q=filler0099",
            "report/jwt",
        ):
            stack.spy.operations()
            assert (
                stack.handle(
                    stack.event("GET", f"/admin/{target}", None, admin.authorization)
                ).status
                == 200
            )
            costs[-1].append(" ".join(stack.spy.operations()))
    page, search = (f"GetItem {'Query ' * 4 * fields}BatchGetItem" for fields in (1, 3))
    assert costs == [[page, page, search, "GetItem Query"]] * 2
