"""examples/gateway/mfa.js in Chromium, behind npm's oidc-provider. The clock runs, as theirs do."""

import re
from contextlib import closing

import flask

from mfa_tools.local.authorizer import Authorizer
from mfa_tools.local.server import Server
from mfa_tools.project import ROOT
from tests.support.browser import needs_chromium, needs_node
from tests.support.harness import Harness
from tests.support.processes import free_port, listening
from tests.support.prompt import App

pytestmark = [needs_chromium, needs_node]
NODE = ROOT / "tests/node"


def single_page_app(settings):
    app = flask.Flask(__name__)
    folders = {"modules": "tests/node/node_modules", "example": "examples/gateway"}

    @app.get("/<any(modules, example):folder>/<path:name>")
    def file(folder, name):
        return flask.send_from_directory(ROOT / folders[folder], name)

    app.add_url_rule("/settings", "settings", lambda: settings)
    for path in ("/", "/login", "/back"):
        app.add_url_rule(path, path, lambda: flask.send_file(NODE / "spa.html"))
    return app


def test_a_public_app_gets_a_token_that_the_gateways_authorizer_takes(visit):
    port = free_port()
    login = f"http://localhost:{port}"
    with closing(Server()) as server:
        origin = f"http://localhost:{server.port}"
        with (
            listening(["node", NODE / "provider.js", str(port), f"{origin}/login"], port),
            Harness(
                {"TrustedIssuer": login, "TrustedAudience": "spa", "CorsOrigins": origin}
            ) as stack,
        ):
            app = App(stack, public=True, redirect_uris=[f"{origin}/back"])
            issuer = f"http://localhost:{stack.port}"
            server.start(single_page_app({"login": login, "issuer": issuer, "clientId": app.id}))
            me = visit(stack.user())
            # The provider's own sign-in form asks for a web font. It gets none.
            me.hosts += [origin, login, "https://fonts."]
            me.page.route(
                re.compile("^https:"), lambda route: route.fulfill(content_type="text/css")
            )
            me.page.route("**/favicon.ico", lambda route: route.fulfill())
            me.plug_in_security_key()
            me.page.goto(origin)
            me.page.get_by_placeholder("Enter any login").fill("ida")
            me.page.get_by_placeholder("and password").fill("any")
            me.press("Sign-in")
            me.press("Continue")
            me.press("Add a passkey")
            me.save_scratch_codes()
            me.sees("Signed in")
            status, claims = Authorizer(issuer, [app.id], ["aal2"]).check(me.page.evaluate("token"))
            assert (status, claims["sub"], claims["amr"]) == (200, "ida", ["hwk", "mfa"])
            assert stack.operator.find_outside("ida").mfa_enabled
