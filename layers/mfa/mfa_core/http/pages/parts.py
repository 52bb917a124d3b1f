"""The files of which each page is made."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parents[2] / "page"


class Parts(NamedTuple):
    """The files that make one page."""

    markup: tuple[str, ...]
    styles: tuple[str, ...]
    modules: tuple[str, ...]  # the bundle that `make javascript` writes from the page's modules


PAGES = {
    "prompt": Parts(
        markup=("parts.html", "prompt.html"), styles=("style.css",), modules=("bundles/prompt.js",)
    ),
    "account": Parts(
        markup=("parts.html", "account.html", "console/console.html"),
        styles=("style.css", "console/console.css"),
        modules=("bundles/account.js",),
    ),
}


@cache
def read(*names: str) -> str:
    """Markup or styles, one file after another, without indentation and empty lines."""
    lines = (line for name in names for line in (FOLDER / name).read_text("utf-8").splitlines())
    return "".join(f"{line.strip()}\n" for line in lines if line.strip())


@cache
def script(page: str) -> str:
    """The page's script, to the byte."""
    return "".join((FOLDER / name).read_text("utf-8") for name in PAGES[page].modules)
