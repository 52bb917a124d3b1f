"""What each page is made of. Its scripts are ES modules, and are sent as one."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parents[2] / "page"


class Parts(NamedTuple):
    """The files that make one page."""

    markup: tuple[str, ...]
    styles: tuple[str, ...]
    modules: tuple[str, ...]  # in the order in which they run. A test holds it to their imports


_SHARED = (
    *("text.js", "storage.js", "api.js", "ui.js", "passkeys.js", "factors.js"),
    *("confirmation.js", "enrol.js", "activity.js", "settings.js", "apikeys.js"),
)
_CONSOLE = tuple(f"console/{name}.js" for name in ("parts", "overview", "lists", "user", "console"))
PAGES = {
    "prompt": Parts(
        markup=("parts.html", "prompt.html"),
        styles=("style.css",),
        modules=(*_SHARED, "leaving.js", "prompt.js"),
    ),
    "account": Parts(
        markup=("parts.html", "account.html", "console/console.html"),
        styles=("style.css", "console/console.css"),
        modules=(*_SHARED, "credentials.js", "signin.js", *_CONSOLE, "main.js"),
    ),
}


@cache
def read(*names: str) -> str:
    """The files one after another, without indentation and empty lines."""
    lines = (line for name in names for line in (FOLDER / name).read_text("utf-8").splitlines())
    return "".join(f"{line.strip()}\n" for line in lines if line.strip())


@cache
def script(page: str) -> str:
    """The modules share one scope, so they need no `import` and no `export`."""
    lines = read(*PAGES[page].modules).splitlines(keepends=True)
    code = (line for line in lines if not line.startswith(("import ", "//", "/**")))
    return "".join(line.removeprefix("export ") for line in code)
