"""The serverless example on MiniStack, by its README's steps, with that emulator's Cognito."""

from types import SimpleNamespace

from mfa_dev.rehearsal import bridges
from mfa_tools.deploy.artifact import SAM_HOME
from tests.gates.sites import PASSWORD
from tests.gates.token_client import Client
from tests.rehearsal.test_deployment import succeeded

PAGE = "https://shop.example"
APP = """[[app]]
name = "Shop"
client_id = "shop"
secret_id = "example/mfa"
redirect_uris = ["{}/mfa/callback"]
"""


def test_the_example_deploys_and_holds_cognitos_token(aws, tmp_path):
    def declare(api_url):
        (tmp_path / "apps.toml").write_text(APP.format(api_url))
        succeeded(aws.mfa("mfa", "app", "apply", tmp_path / "apps.toml"))

    succeeded(aws.deploy("mfa"))
    declare("https://placeholder.invalid")
    issuer, template = aws.outputs("mfa")["ApiUrl"], bridges.bridge_example(aws.folder)
    given = f"MfaIssuer={issuer} MfaClientId=shop MfaSecretId=example/mfa PageOrigin={PAGE}"
    options = (
        "--stack-name=example --resolve-s3 --capabilities=CAPABILITY_IAM --parameter-overrides"
    )
    succeeded(
        aws.run(SAM_HOME / "bin/sam", "deploy", "-t", template, *options.split(), *given.split())
    )
    outputs = aws.outputs("example")
    declare(outputs["ApiUrl"])
    bridges.add_host(outputs["ApiUrl"].removeprefix("https://"))

    cognito, user = (
        aws.client("cognito-idp"),
        {"UserPoolId": outputs["UserPoolId"], "Username": "ann"},
    )
    cognito.admin_create_user(**user)
    cognito.admin_set_user_password(**user, Password=f"A1-{PASSWORD}", Permanent=True)
    signed_in = cognito.initiate_auth(
        AuthFlow="USER_PASSWORD_AUTH",
        ClientId=outputs["ClientId"],
        AuthParameters={"USERNAME": "ann", "PASSWORD": f"A1-{PASSWORD}"},
    )
    me = Client(SimpleNamespace(url=outputs["ApiUrl"], issuer=issuer), ("ann", ""))
    me.http.verify, me.token = str(aws.certificate), "not Cognito's"
    assert me.call("/api/hello").status_code == 401
    me.token = signed_in["AuthenticationResult"]["AccessToken"]
    link, secret = me.asking_for_a_ticket(me.link("/api/hello"), PAGE)
    me.sealed = me.collect(me.back_from(link).partition("#mfa=")[2], secret).json()["pass"]
    assert me.call("/api/hello").json() == {"name": "ann"}
