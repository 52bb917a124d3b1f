"""mfa app apply"""

from urllib.parse import quote_plus

import pytest

from tests.support import commands
from tests.support.prompt import BACK, App

SHOP = f'''[[app]]
name = "Shop"
client_id = "shop"
redirect_uris = ["{BACK}"]
secret_env = "SHOP_SECRET"
'''
SECRET = "s+%41" * 8


@pytest.fixture
def apply(stack, tmp_path, monkeypatch):
    monkeypatch.setenv("SHOP_SECRET", SECRET)
    mfa = commands.on(stack, tmp_path)

    def run(content, *options):
        file = tmp_path / "apps.toml"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return mfa("app", "apply", file, *options)

    run.mfa = mfa
    yield run
    for item in stack.items():
        if item["pk"]["S"].endswith("APP#"):
            key = {name: item[name] for name in ("pk", "sk")}
            stack.cloud.client("dynamodb").delete_item(TableName=stack.cloud.table, Key=key)


def stored_secrets(stack):
    listed = stack.cloud.client("secretsmanager").list_secrets()["SecretList"]
    return {each["Name"]: each.get("SecretVersionsToStages") for each in listed}


def test_apply_creates_then_changes_nothing_then_shows_what_it_changes(stack, apply):
    by_hand, before = App(stack), stack.items()
    assert "Shop: would be created" in apply(SHOP, "--dry-run").out
    assert stack.items() == before
    made = apply(SHOP + "remember_days = 30\nrequire_from = 2031-03-01\nconsole = true", "--json")
    assert (
        made.json["apps"][0].items()
        >= {
            "clientId": "shop",
            "users": "shop",
            "rememberDays": 30,
            "requireFrom": "2031-03-01T00:00:00Z",
            "console": True,
        }.items()
    )
    assert SECRET not in made.out + made.err
    assert App.known(stack, "shop", SECRET).enrolled().tokens["scope"] == "openid aal2"

    assert apply(SHOP.replace('"Shop"', '"Store"')).out.splitlines() == [
        "Store: changed (client id shop)",
        '  name: "Shop" -> "Store"',
        '  require_from: "2031-03-01T00:00:00Z" -> null',
        "  remember_days: 30 -> 0",
        "  console: true -> false",
    ]
    before = stack.items()
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        content = SHOP.replace('"Shop"', '"Store"').replace("\n", "\r\n").encode(encoding)
        assert apply(content).out == "Store: unchanged (client id shop)\n"
    assert stack.items() == before
    assert App.known(stack, "shop", SECRET).open().state["step"] == "verify"
    assert by_hand.first_factor().status == 200


def test_a_secret_is_made_in_secrets_manager_and_follows_it_with_an_overlap(stack, apply):
    declared, manager = (
        '[[app]]\nname = "Job"\nsecret_id = "job/mfa"',
        stack.cloud.client("secretsmanager"),
    )
    before = stored_secrets(stack)
    assert (apply(declared, "--dry-run").status, stored_secrets(stack)) == (0, before)
    (made,) = apply(declared, "--json").json["apps"]
    first = App.known(
        stack, made["clientId"], manager.get_secret_value(SecretId="job/mfa")["SecretString"]
    )
    assert (first.first_factor().status, first.prompt().pushed.status) == (200, 400)
    assert "Job: unchanged" in apply(declared).out

    manager.put_secret_value(SecretId="job/mfa", SecretString=SECRET + "\n")
    assert "secret: replaced" in apply(declared).out
    second = App.known(stack, first.id, SECRET)
    assert (first.first_factor().status, second.first_factor().status) == (200, 200)
    stack.clock.shift(24 * 3600)
    assert (first.first_factor().status, second.first_factor().status) == (401, 200)


def test_a_secret_that_was_replaced_after_a_leak_does_not_come_back(stack, apply):
    apply(SHOP)
    apply.mfa("app", "rotate-secret", "shop", "--overlap", 0)
    assert "has been replaced" in apply(SHOP).mistake
    assert App.known(stack, "shop", SECRET).first_factor().status == 401
    apply.mfa("app", "delete", "shop", "--yes")
    assert "has been replaced" in apply(SHOP).mistake


def test_a_slip_in_the_secrets_name_can_be_taken_back(stack, apply):
    apply(SHOP)
    assert (
        "secret: replaced"
        in apply(SHOP.replace('secret_env = "SHOP_SECRET"', 'secret_id = "slip"')).out
    )
    assert "secret: replaced" in apply(SHOP).out
    stack.clock.shift(2 * 24 * 3600)
    assert App.known(stack, "shop", SECRET).first_factor().status == 200
    assert App.known(stack, "shop", quote_plus(SECRET)).first_factor().status == 200


GOOD = '[[app]]\nname = "Wiki"\nsecret_id = "wiki/mfa"\n'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "named"),
    [
        (SHOP + "remember_days 30", "line 9"),
        (SHOP + "remember_day = 30", "`remember_day` is unknown. Did you mean `remember_days`?"),
        (SHOP + 'remember_days = "30"', "`remember_days` must be a whole number"),
        (SHOP + "remember_days = true", "`remember_days` must be a whole number"),
        (SHOP + "remember_days = 91", "`remember_days`: A browser is remembered"),
        (SHOP + 'mfa = "Optional"', "`mfa`"),
        (SHOP + 'console = "false"', "`console` must be true or false"),
        (SHOP + 'require_from = "01/03/2031"', "`require_from` must be a date"),
        (SHOP + 'users = "others"', "`users`: the app has the set 'shop'"),
        (SHOP + 'secret = "in the file"', "`secret` is unknown"),
        (SHOP + 'secret_id = "both"', "not both"),
        (SHOP + "[apps]", "`apps` is unknown"),
        (SHOP.replace("https:", "http:"), "`redirect_uris`: A redirect URI is https"),
        (SHOP.replace(f'["{BACK}"]', f'"{BACK}"'), "`redirect_uris` must be a list"),
        (SHOP.replace('"shop"', '"a shop"'), "`client_id`: A client id is"),
        (SHOP.replace('"shop"', '"store"'), "`client_id`: the app of that name has the id shop"),
        (SHOP.replace('name = "Shop"', ""), "`name` is missing"),
        (SHOP.replace("SHOP_SECRET", "UNSET"), "the variable UNSET is not set"),
        (SHOP.replace("SHOP_SECRET", "AWS_DEFAULT_REGION"), "32 to 256"),
        (SHOP.replace('secret_env = "SHOP_SECRET"', "public = true"), "`public` cannot change"),
        (SHOP.replace('client_id = "shop"', "").replace("Shop", "Store"), 'client_id = "shop"'),
        (SHOP.replace('"shop"', '"store"').replace("Shop", "Store"), 'client_id = "shop"'),
        ('[[app]]\nname = "New"', "Give `secret_id` or `secret_env`"),
        (GOOD.replace("wiki/", "other/"), "the same `name`"),
        (GOOD.replace("Wiki", "Blog"), "the same `secret_id`"),
        (GOOD.replace("Wiki", "Blog") + 'users = "trusted"', "TrustedIssuer"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named_and_changes_nothing_at_all(stack, apply, content, named):
    apply(SHOP)
    before = stack.items(), stored_secrets(stack)
    assert named in apply(GOOD + content).mistake
    assert (stack.items(), stored_secrets(stack)) == before
