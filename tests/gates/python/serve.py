"""`serve.py NAME PORT`: one of the apps beside this file, on a clock that the test sets."""

import importlib
import logging
import os
import sys
import time
from datetime import datetime
from pathlib import Path

import jwt

name, port = sys.argv[1], int(sys.argv[2])
logging.basicConfig(level=logging.WARNING)
time.time = lambda: float(Path(os.environ["CLOCK_FILE"]).read_text())


class AnyDatetime(type):
    def __instancecheck__(cls, value):
        return isinstance(value, datetime)


class Datetime(datetime, metaclass=AnyDatetime):
    @classmethod
    def now(cls, tz=None):
        return cls.fromtimestamp(time.time(), tz)


jwt.api_jwt.datetime = Datetime
module, _, attribute = name.partition(":")
app = getattr(importlib.import_module(module), attribute)
if attribute == "asgi":
    import uvicorn

    uvicorn.run(app, host="127.0.0.1", port=port, log_level="warning")
elif attribute == "waitress":
    import waitress

    waitress.serve(app, host="127.0.0.1", port=port, threads=1)
else:
    from werkzeug.serving import run_simple

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    run_simple("127.0.0.1", port, app, threaded=True)
