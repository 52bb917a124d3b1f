"""What the Node.js gate of commit 32b4b1e kept in sessions and cookies. Never edit the fixture."""

import json
import subprocess

import pytest

from mfa_tools.project import ROOT
from tests.gates.sites import SCRIPT, Browser

FIXTURE = ROOT / "tests/fixtures/passes-1/passes.json"
KNOWN = json.loads(FIXTURE.read_text())
ENCODE = """const { encode } = require('next-auth/jwt');
const secret = process.env.NEXTAUTH_SECRET;
encode({ token: JSON.parse(process.argv[1]), secret }).then(console.log);
"""


@pytest.mark.sites("passport")
def test_what_an_express_session_kept_holds(new_site):
    command = ["node", "passes-1.js", FIXTURE]
    done = subprocess.run(command, cwd=new_site.folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.sites("next")
def test_what_nextauths_token_kept_holds(new_site, clock):
    clock.move_to(KNOWN["time"] + 60)
    new_site.set_clock()
    command = ["node", "-e", ENCODE, json.dumps(KNOWN["node"]["next"])]
    token = subprocess.check_output(command, cwd=new_site.folder, env=new_site.shell, text=True)
    with new_site.running(MFA_CLIENT_SECRET=KNOWN["settings"]["client_secret"]) as site:
        me = Browser(site, ("ann", "1"))
        assert not me.is_in()
        me.http.cookies["next-auth.session-token"] = token.strip()
        assert (me.is_in(), me.get("/danger", SCRIPT).status_code) == (True, 200)
