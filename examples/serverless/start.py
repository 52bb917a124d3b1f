"""The example on this machine: moto's Cognito, a stand-in for API Gateway, and the page.

The page is at 127.0.0.1 and the API at localhost, which a browser takes for two sites.
"""

import json
import os
import runpy
import secrets
import threading
from pathlib import Path
from typing import Any

import boto3
import flask
from moto.moto_server.werkzeug_app import create_backend_app
from moto.utilities.utils import load_resource

from mfa_tools.local.authorizer import Authorizer
from mfa_tools.local.gateway import Gateway
from mfa_tools.local.server import Server
from mfa_tools.project import ROOT
from mfa_tools.stack import template

HERE = Path(__file__).parent
RESOURCES = template.load(HERE / "template.yaml")["Resources"]


def start_cognito(passwords: dict[str, str]) -> tuple[str, str, Authorizer]:
    """Returns its address, the page's client id, and an authorizer for its tokens."""
    server, moto = Server(), create_backend_app("cognito-idp")
    # Cognito answers a browser's preflight. moto would take it for a call, and fail.
    moto.before_request(lambda: ("", 204) if flask.request.method == "OPTIONS" else None)
    server.start(moto)
    session = boto3.Session("local", "local", region_name="us-east-1")
    cognito = session.client("cognito-idp", endpoint_url=server.url)
    pool = cognito.create_user_pool(PoolName="shop")["UserPool"]["Id"]
    made = cognito.create_user_pool_client(UserPoolId=pool, ClientName="page")
    for name, password in passwords.items():
        user = {"UserPoolId": pool, "Username": name}
        cognito.admin_create_user(**user)
        cognito.admin_set_user_password(**user, Password=password, Permanent=True)
    client_id = made["UserPoolClient"]["ClientId"]
    issuer = f"https://cognito-idp.us-east-1.amazonaws.com/{pool}"
    keys = load_resource("cognitoidp/resources/jwks-public.json")["keys"]
    return server.url, client_id, Authorizer(issuer, [client_id], [], keys)


def gateway(handler: Any, authorizer: Authorizer, page_origin: str) -> Gateway:
    """The template's routes, each behind the authorizer if the template says so."""
    listed = (each["Properties"] for each in RESOURCES.values() if each["Type"].endswith("::Route"))
    routes = {"$default": "none"}
    for route in listed:
        method, path = route["RouteKey"].split()
        for each in ("GET", "POST") if method == "ANY" else (method,):
            routes[f"{each} {path}"] = route.get("AuthorizationType", "open")

    def invoke(kind: str, event: dict[str, Any]) -> Any:
        status = 200
        if kind == "none":
            status = 204 if event["requestContext"]["http"]["method"] == "OPTIONS" else 404
        elif kind == "JWT":
            status, claims = authorizer.check(event["headers"].get("authorization", ""))
            event["requestContext"]["authorizer"] = {"jwt": {"claims": claims, "scopes": None}}
        if status != 200:
            return {"statusCode": status, "headers": {}}
        reply = handler(event, None)
        # With CORS configured, the gateway drops the function's own headers for it.
        kept = (each for each in reply["headers"].items() if not each[0].startswith("Access-"))
        return reply | {"headers": dict(kept)}

    cors = RESOURCES["Api"]["Properties"]["CorsConfiguration"] | {"AllowOrigins": [page_origin]}
    return Gateway(routes, invoke, cors)


def page(**config: str) -> flask.Flask:
    site = flask.Flask(__name__, static_folder=HERE / "page", static_url_path="")
    script = "".join(f"export const {n} = {json.dumps(value)};\n" for n, value in config.items())
    site.get("/", endpoint="page")(lambda: site.send_static_file("index.html"))
    site.get("/config.js", endpoint="config")(lambda: (script, {"Content-Type": "text/javascript"}))
    wrapper = ROOT / "clients/node/src/browser.js"
    site.get("/mfa.js", endpoint="wrapper")(lambda: flask.send_file(wrapper))
    return site


def main() -> None:
    api, site, password = Server(int(os.environ["PORT"])), Server(), f"Aa1-{secrets.token_hex(6)}"
    cognito_url, client_id, authorizer = start_cognito({"ann": password})
    os.environ.update(MFA_TOKENS="hold", MFA_ORIGINS=site.url)
    handler = runpy.run_path(str(HERE / "function/app.py"))["handler"]
    api.start(gateway(handler, authorizer, site.url))
    site.start(
        page(apiUrl=f"http://localhost:{api.port}", cognitoUrl=cognito_url, clientId=client_id)
    )
    print(f"{site.url}/ Sign in as ann, with the password {password}", flush=True)
    threading.Event().wait()


if __name__ == "__main__":
    main()
