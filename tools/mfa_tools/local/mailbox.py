"""Keeping the mail that the local stack hands to moto, as files that a mail program opens."""

import io
import json
import time
from collections.abc import Iterable
from email.message import EmailMessage
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_SEND_EMAIL = "/v2/email/outbound-emails"


class Mailbox:
    """Stands in front of moto. It keeps nothing until it is given a `folder`."""

    def __init__(self) -> None:
        self.folder: Path | None = None

    def before(self, moto: WSGIApplication) -> WSGIApplication:
        def application(environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
            if self.folder and environ["PATH_INFO"] == _SEND_EMAIL:
                body = environ["wsgi.input"].read(int(environ["CONTENT_LENGTH"]))
                environ["wsgi.input"] = io.BytesIO(body)
                self.folder.mkdir(parents=True, exist_ok=True)
                (self.folder / f"{time.time_ns()}.eml").write_bytes(_message(json.loads(body)))
            return moto(environ, respond)

        return application


def _message(request: dict[str, Any]) -> bytes:
    content, message = request["Content"]["Simple"], EmailMessage()
    message["From"] = request["FromEmailAddress"]
    message["To"] = ", ".join(request["Destination"]["ToAddresses"])
    message["Subject"] = content["Subject"]["Data"]
    message.set_content(content["Body"]["Text"]["Data"], cte="8bit")
    message.add_alternative(content["Body"]["Html"]["Data"], subtype="html")
    return message.as_bytes()
