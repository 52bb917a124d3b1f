"""`make example NAME=flask`: start an example with the app that `mfa serve` seeded for it."""

import os
import sys
from pathlib import Path
from urllib.parse import urlsplit

from mfa_tools.problem import Problem
from mfa_tools.stack.deployment import read_info

HERE = Path(__file__).parent
COMMANDS = {
    "django": [sys.executable, str(HERE / "django/start.py")],
    "flask": [sys.executable, str(HERE / "flask/app.py")],
    "express": ["node", str(HERE / "express/app.js")],
    "nextjs": ["sh", str(HERE / "nextjs/start.sh")],
    "serverless": [sys.executable, str(HERE / "serverless/start.py")],
    "gateway": [sys.executable, str(HERE / "gateway/rehearse.py")],
}


def main(name: str = "", info_file: str = ".mfa-local.json") -> None:
    if name not in COMMANDS:
        sys.exit(f"Give NAME as one of: {', '.join(COMMANDS)}.")
    try:
        info = read_info(Path(info_file))
    except Problem:
        sys.exit("Start `make run` in another terminal first.")
    app = info["apps"][name]
    os.environ.update(
        MFA_ISSUER=info["issuer"],
        MFA_CLIENT_ID=app["clientId"],
        MFA_CLIENT_SECRET=app["clientSecret"],
        MFA_REDIRECT_URI=app["redirectUris"][0],
        PORT=str(urlsplit(app["redirectUris"][0]).port),
        no_proxy="localhost",
    )
    os.execvp(COMMANDS[name][0], COMMANDS[name])  # noqa: S606 - fixed commands


if __name__ == "__main__":
    main(*sys.argv[1:])
