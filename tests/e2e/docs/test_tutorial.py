"""The tutorial as printed, but for its two ports."""

import os
import re
import shutil

from mfa_tools.project import ROOT
from tests.support.browser import needs_chromium, needs_node
from tests.support.processes import free_port, listening
from tests.support.serving import MFA, serving

pytestmark = [needs_chromium, needs_node]


def test_it_ends_on_the_private_page(tmp_path, visit):
    checkout, port, me = tmp_path / "checkout", free_port(), visit()
    shutil.copytree(ROOT / "clients/python", checkout / "clients/python")
    (checkout / ".venv").symlink_to(MFA.parents[1])
    with serving(checkout) as service:
        page = (ROOT / "docs/tutorial.md").read_text().replace("8100", str(port))
        page = page.replace("http://localhost:8000", service.info["issuer"])
        start, register, install, run = re.findall(r"```sh\n(.*?)```", page, re.S)
        (app,) = re.findall(r"```python\n(.*?)```", page, re.S)
        home, status = re.findall(r"<(http://.*?)>", page)
        assert start == "make run\n"
        script = [
            f"cd {checkout}; export PATH={MFA.parent}{os.pathsep}$PATH; unset PYTHONPATH",
            f"{{ {register}}} > registered",
            install,
            f"cat > app.py <<'END'\n{app}END",
            run.replace(".venv/bin/flask", "exec .venv/bin/flask"),  # so that the test can end it
        ]
        with listening(["bash", "-ec", "\n".join(script)], port) as said:
            assert "mfa: required" in (checkout / "registered").read_text()
            me.hosts += [home, service.info["issuer"]]
            me.page.goto(home)
            me.enter("Password", said.split()[-1], "Sign in")
            me.page.wait_for_url(f"{service.info['issuer']}/**")
            assert "held" in me.page.request.get(status).text()
            assert "private page" not in me.page.request.get(home).text()
            me.press("Add an authenticator app")
            me.scan()
            me.enter("Six-digit code", me.user.code(), "Confirm")
            me.save_scratch_codes()
            me.sees("Ann's private page")
