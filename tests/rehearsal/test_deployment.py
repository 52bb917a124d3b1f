"""`sam deploy` onto MiniStack, with the roles enforced: a new stack, upgrades and a rollback."""

import time

import jwt
import pyotp

from mfa_dev.rehearsal.bridges import DOMAIN
from mfa_tools.deploy.releases import COMMIT, FIRST_COMMIT, SECOND_COMMIT
from tests.support.harness import User
from tests.support.issuer import SHARED_SECRET, outsider
from tests.support.prompt import BACK, App

PASSWORD = "a password"


def succeeded(result):
    assert result.status == 0, result.out[-3000:] + result.err[-3000:]
    return result


def test_a_new_stack_with_a_domain_passes_smoke_and_its_roles_are_enforced(aws):
    certificate = aws.client("acm").request_certificate(DomainName=DOMAIN)["CertificateArn"]
    zone = aws.client("route53").create_hosted_zone(Name=DOMAIN, CallerReference="1")["HostedZone"]
    zone_id = zone["Id"].rpartition("/")[2]
    domain = f"DomainName={DOMAIN}", f"CertificateArn={certificate}", f"HostedZoneId={zone_id}"
    said = succeeded(aws.deploy("new", "RequireMfa=operators", *domain)).out
    assert said.startswith("Creating new in account 000000000000, region us-east-1.")
    outputs = aws.outputs("new")
    assert outputs["ApiUrl"] == f"https://{DOMAIN}"
    records = aws.client("route53").list_resource_record_sets(HostedZoneId=zone_id)
    (alias,) = (
        each["AliasTarget"] for each in records["ResourceRecordSets"] if each["Type"] == "A"
    )
    assert alias["DNSName"].rstrip(".") == outputs["DomainTarget"]

    smoke = succeeded(aws.mfa("new", "smoke")).json
    assert (len(smoke["passed"]), smoke["warnings"]) == (20, [])

    iam, api = aws.client("iam"), aws.api("new")
    assert api.send("GET", "/oidc/jwks").status == 200
    listed = aws.client("cloudformation").describe_stack_resources(StackName="new")[
        "StackResources"
    ]
    (role,) = (
        each["PhysicalResourceId"] for each in listed if each["LogicalResourceId"] == "PublicRole"
    )
    login = {"username": "nobody", "password": PASSWORD}
    assert api.send("POST", "/signin", login).status == 401
    iam.delete_role_policy(RoleName=role, PolicyName="function")
    assert api.send("POST", "/signin", login).status == 503


class Person:
    """Someone with every kind of credential. The clock runs, so each use takes another app."""

    def __init__(self, aws, api, name, stack="old", older=FIRST_COMMIT):
        succeeded(aws.mfa(stack, "account", "create", name, stdin=PASSWORD, older=older))
        self.user = user = User(
            api, "jwt", {"username": name, "password": PASSWORD, "token": None, "apikey": None}
        )
        user.token = user.sign_in()["token"]
        key = user.post("/apikeys", name="k", level=4, expiresIn=3600)["apikey"]
        user.apikey = {name: key[name] for name in ("key", "secret")}
        user.enable()
        user.token = user.verify(user.scratch.pop())["token"]
        self.apps, self.passkey = [user.add_totp()[1] for _ in range(3)], user.add_passkey()

    def uses_every_credential(self):
        user, code = self.user, pyotp.TOTP(self.apps.pop()).at(time.time(), counter_offset=1)
        used = user.scratch.pop()
        assertion = self.passkey.get(user.sign_in()["publicKey"])
        for factor in ({"token": code}, {"token": used}, {"passkey": assertion}):
            assert user.sign_in(**factor).status == 200
            assert user.sign_in(**factor).status == 401
        assert user.get("/account").status == 200
        assert user.using("key").verify(user.scratch.pop()).status == 200


def test_an_upgrade_from_the_first_release_locks_nobody_out(aws):
    arn = aws.client("secretsmanager").create_secret(Name="login", SecretString=SHARED_SECRET)[
        "ARN"
    ]
    trust = "TrustedIssuer=login", "TrustedAudience=app", f"TrustedSecretArn={arn}"
    aws.deploy_release(FIRST_COMMIT, "old", *trust, "AllowCodeReuse=false", "TokenLifetime=7200")
    before, api = aws.outputs("old"), aws.api("old")
    ring = aws.client("secretsmanager").get_secret_value(SecretId=before["KeyRingArn"])
    ann, bob = Person(aws, api, "ann"), Person(aws, api, "bob")
    claims = {"iss": "login", "aud": "app", "sub": "u", "email": "ida@example.org", "exp": 2**32}
    ida = outsider(api, jwt.encode(claims, SHARED_SECRET)).enable()
    groups = aws.client("logs").describe_log_groups()["logGroups"]

    stopped = aws.deploy("old", *trust)
    assert (stopped.status, "TokenLifetime: '7200' -> '43200'" in stopped.out) == (1, True)
    assert api.send("GET", "/oidc/jwks").status == 404
    succeeded(aws.deploy("old", *trust, yes=True))
    assert before.items() <= aws.outputs("old").items()
    assert (
        aws.client("secretsmanager").get_secret_value(SecretId=before["KeyRingArn"])["SecretString"]
        == ring["SecretString"]
    )
    names = {each["logGroupName"] for each in aws.client("logs").describe_log_groups()["logGroups"]}
    assert {each["logGroupName"] for each in groups} | {"/aws/vendedlogs/old/access"} <= names
    ann.uses_every_credential()
    fresh = jwt.decode(
        ann.user.sign_in(token=ann.user.scratch.pop())["token"], options={"verify_signature": False}
    )
    assert fresh["exp"] - fresh["iat"] == 43200
    assert ida.verify(ida.scratch.pop()).status == 200
    assert aws.mfa("old", "account", "show", "ida@example.org").status == 1
    assert succeeded(aws.mfa("old", "reindex")).json["added"] == 5
    assert aws.mfa("old", "account", "show", "ida@example.org").json["mfa"]["enabled"]

    options = "--redirect-uri", BACK, "--users", "trusted", "--remember-days", "1"
    made = succeeded(aws.mfa("old", "app", "create", "Shop", *options)).json["app"]
    app = App.known(api, made["clientId"], made["clientSecret"])
    cookies = app.open("u").remembered(ida.scratch.pop())
    assert app.open("u", dict(cookies)).page.status == 303
    code = succeeded(aws.mfa("old", "account", "recover", "bob", "--yes")).json["code"]
    assert bob.user.sign_in(token=code).status == 200


class Customers:
    """An app of an earlier release, with a user who is at every stage of a sign-in."""

    def __init__(self, aws, stack, commit):
        aws.deploy_release(commit, stack)
        self.aws, self.stack, self.outputs = aws, stack, aws.outputs(stack)
        self.api = aws.api(stack)
        self.ann = Person(aws, self.api, "ann", stack, commit)
        options = "--redirect-uri", BACK, "--remember-days", "1"
        made = self.mfa("app", "create", "Shop", *options, older=commit)["app"]
        self.app = App.known(self.api, made["clientId"], made["clientSecret"])
        self.ida = self.app.enrolled("ida")
        self.mfa("account", "edit", "ida", "--role", "admin", older=commit)
        self.cookies = self.app.open("ida").remembered(self.ida.scratch.pop())
        self.begin()

    def mfa(self, *arguments, older=None):
        return succeeded(self.aws.mfa(self.stack, *arguments, older=older)).json

    def passes(self):
        tab = self.app.open("ida")
        assert tab.verify(self.ida.scratch.pop()).status == 200
        return tab

    def begin(self):
        """Leave a prompt and two tokens for another release to go on with."""
        self._midway, self._first_factor = self.passes(), self.app.first_factor("ida")["token"]
        finished = self.passes()
        self._access = finished.flow.redeem(finished.finish())["access_token"]

    def go_on(self):
        self.ann.uses_every_credential()
        assert self._midway.flow.claims(self._midway.finish())["acr"] == "aal2"
        assert self.app.open("ida", dict(self.cookies)).page.status == 303
        assert outsider(self.api, self._first_factor).get("/whoami").status == 200
        assert self.api.send("GET", "/oidc/userinfo", None, f"Bearer {self._access}").status == 200


def test_an_upgrade_from_the_second_release_locks_nobody_out(aws):
    shop = Customers(aws, "second", SECOND_COMMIT)
    succeeded(aws.deploy("second"))
    assert shop.outputs.items() <= aws.outputs("second").items()
    shop.go_on()
    assert "'ida' (admin, of 'shop'" in " ".join(shop.mfa("smoke")["warnings"])


def test_an_upgrade_from_the_last_release_and_a_rollback_lock_nobody_out(aws):
    shop = Customers(aws, "last", COMMIT)
    succeeded(aws.deploy("last"))
    assert shop.outputs.items() <= aws.outputs("last").items()
    shop.go_on()
    # All that this release stores besides: a receipt, and a proof that outlives its own removal.
    shop.mfa("app", "edit", "Shop", "--console")
    settings = shop.app.open("ida", scope="openid manage")
    settings.post("/account/mfa/verify", token=shop.ida.scratch.pop(), receipt="r" * 32)
    shop.ida.scratch = settings.post("/account/mfa/scratch-codes")["scratchCodes"]
    passkey = settings.enrol("passkey").passkey
    console = outsider(shop.api, settings.post("/console")["signIn"])
    shop.begin()

    # What docs/upgrading.md promises of a rollback.
    assert "reindex" not in aws.roll_back(COMMIT, "last").out
    assert shop.outputs == aws.outputs("last")
    shop.go_on()
    assert (settings.state["step"], console.get("/admin/report").status) == ("settings", 200)
    assert shop.app.open("ida").use(passkey).status == 200
    assert [each["name"] for each in shop.mfa("app", "list", older=COMMIT)["apps"]] == ["Shop"]
    shop.begin()

    succeeded(aws.deploy("last"))
    shop.go_on()
    assert shop.mfa("app", "show", "Shop")["app"]["console"]


def test_a_deployment_applies_the_declared_apps(aws, tmp_path):
    file = tmp_path / "apps.toml"
    declared = '[[app]]\nname = "Shop"\nclient_id = "shop"\nsecret_id = "shop/mfa"\n'
    file.write_text(declared + 'redirect_uri = "https://old.example/back"\n')
    refused = aws.deploy("apps", apps=file)
    assert (refused.status, "`redirect_uri`" in refused.err) == (1, True)
    assert "apps" not in [
        s["StackName"] for s in aws.client("cloudformation").list_stacks()["StackSummaries"]
    ]

    file.write_text(declared + 'redirect_uris = ["https://old.example/back"]\n')
    said = succeeded(aws.deploy("apps", apps=file))
    stored = aws.client("secretsmanager").get_secret_value(SecretId="shop/mfa")
    app = App.known(aws.api("apps"), "shop", stored["SecretString"])
    assert ("Shop: created" in said.out, app.secret in said.out + said.err) == (True, False)
    assert (app.first_factor().status, app.prompt().pushed.status) == (200, 400)

    table = {"TableName": aws.outputs("apps")["TableName"]}
    key = {"pk": {"S": "APP#"}, "sk": {"S": "shop"}}
    item = aws.client("dynamodb").get_item(**table, Key=key)["Item"]
    again = succeeded(aws.mfa("apps", "app", "apply", file)).json["apps"]
    assert [(each["outcome"], each["changes"]) for each in again] == [("unchanged", [])]
    assert aws.client("dynamodb").get_item(**table, Key=key)["Item"] == item
    latest = aws.client("secretsmanager").get_secret_value(SecretId="shop/mfa")
    assert latest["VersionId"] == stored["VersionId"]

    file.write_text(declared + f'redirect_uris = ["{BACK}"]\n')
    (changed,) = succeeded(aws.mfa("apps", "app", "apply", file)).json["apps"]
    assert changed["changes"] == [f'redirect_uris: ["https://old.example/back"] -> ["{BACK}"]']
    assert app.enrolled().tokens["scope"] == "openid aal2"
