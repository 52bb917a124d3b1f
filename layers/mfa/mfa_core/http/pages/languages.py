"""The pages' text: one catalogue a language, and the choice among them."""

import json
import re
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "page/text"
DEFAULT = "en"
_ACCEPTED = re.compile(r"\s*([\w-]+)\s*(?:;\s*q=([01](?:\.[0-9]*)?))?\s*", re.ASCII)


@cache
def available() -> list[str]:
    return sorted(file.stem for file in FOLDER.glob("*.json"))


@cache
def catalogue(language: str) -> dict[str, str]:
    texts: dict[str, str] = json.loads((FOLDER / f"{language}.json").read_text("utf-8"))
    return texts


@cache
def of_page(page: str, language: str) -> dict[str, str]:
    """The account page has the console's texts and its own besides."""
    if page != "account":
        return catalogue(language)
    own = json.loads((FOLDER / f"account/{language}.json").read_text("utf-8"))
    return catalogue(language) | dict(own)


def choose(ui_locales: str, accept_language: str) -> str:
    """Choose the first of the app's languages that we have, or else the browser's (RFC 9110)."""
    matches = filter(None, map(_ACCEPTED.fullmatch, accept_language.split(",")))
    weighted = sorted(((float(m[2] or 1), m[1]) for m in matches), key=lambda pair: -pair[0])
    wishes = [*ui_locales.split(), *(tag for weight, tag in weighted if weight)]
    languages = (re.split("[-_]", tag.lower())[0] for tag in wishes)
    return next((each for each in languages if each in available()), DEFAULT)
