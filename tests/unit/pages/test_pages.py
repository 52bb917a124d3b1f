"""The catalogues, the choice of language, and the brand's colour."""

import itertools
import json
import re
from pathlib import Path

import pytest

from mfa_core.http.pages import colors, languages, parts, site
from mfa_core.rules.audit import audit_log, mails

ENGLISH = languages.of_page("account", "en")
FILES = [file for file in site.FOLDER.rglob("*.*") if file.suffix != ".json"]
FILES = [file for file in FILES if file.parent.name != "bundles"]
SOURCE = "".join(file.read_text() for file in (*FILES, Path(site.__file__)))


@pytest.mark.parametrize("language", ["de", "es", "fr"])
def test_each_catalogue_has_every_text_with_its_placeholders(language):
    def placeholders(catalogue):
        return {key: set(re.findall(r"\{\w+\}", text)) for key, text in catalogue.items()}

    both = [json.loads((mails.TEXTS / f"{each}.json").read_text()) for each in (language, "en")]
    assert placeholders(both[0]) == placeholders(both[1])
    texts = languages.of_page("account", language)
    assert placeholders(texts) == placeholders(ENGLISH)
    assert sum(texts[key] == text for key, text in ENGLISH.items()) < len(ENGLISH) / 20


def test_every_text_is_used_and_every_use_has_a_text():
    named = set(re.findall(r"\b(?:t|pieces|naming)\('([\w.]+)'", SOURCE))
    assert named - ENGLISH.keys() == set()
    groups = {*re.findall(r"`(\w+)\.\$\{", SOURCE), "ended", "invalid", "down", "unopened"}
    unused = [
        key
        for key in ENGLISH
        if f"'{key}'" not in SOURCE and f"{{{{{key}}}}}" not in SOURCE
        if key.partition(".")[0] not in groups
    ]
    assert unused == []


@pytest.mark.parametrize("page", parts.PAGES)
def test_a_pages_script_has_its_texts(page):
    named = set(re.findall(r'\b(?:t|pieces|naming)\("([\w.]+)"', parts.script(page)))
    assert len(named) > 30
    assert named - languages.of_page(page, "en").keys() == set()


def test_the_prompt_has_nothing_of_the_console_and_the_console_names_every_event():
    assert "/admin/" not in parts.script("prompt")
    assert [kind for kind in audit_log.TYPES if f"event.{kind}" not in ENGLISH] == []


def test_no_markup_has_words_of_its_own():
    for file in site.FOLDER.rglob("*.html"):
        assert re.sub(r"<[^>]*>|\{\{[\w.]+\}\}|\s", "", file.read_text()) == "", file.name


@pytest.mark.parametrize(
    ("wish", "header", "chosen"),
    [
        ("", "", "en"),
        ("ja fr-CA de", "es", "fr"),
        ("ja", "ja, de-AT;q=0.5, es;q=0.8", "es"),
        ("DE_ch", "", "de"),
        ("../en", "fr;q=0, *;q=1, es;q=x", "en"),
    ],
)
def test_the_apps_wish_goes_before_the_browsers(wish, header, chosen):
    assert languages.choose(wish, header) == chosen


def accents(color):
    return re.findall("#[0-9a-fA-F]{6}", colors.style(color))


def contrast(*pair):
    """By WCAG 2's definition, written apart from the code under test."""

    def luminance(color):
        channels = [int(color[at : at + 2], 16) / 255 for at in (1, 3, 5)]
        red, green, blue = (
            c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels
        )
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue

    darker, lighter = sorted(map(luminance, pair))
    return (lighter + 0.05) / (darker + 0.05)


def test_a_colour_is_kept_where_it_can_be_read():
    assert accents("#003366")[0] == "#003366" != accents("036")[1]
    assert accents("ff0")[1] == "#ffff00" != accents("#ffff00")[0]


def test_every_brand_colour_can_be_read_on_each_ground_of_each_theme():
    assert round(contrast("#767676", "#ffffff"), 2) == 4.54  # the well-known darkest grey to pass
    css = (site.FOLDER / "style.css").read_text().replace("#fff;", "#ffffff;")
    themes = [
        re.findall(r"--(?:page|card|inset|on-accent): (#\w{6})", block)
        for block in re.findall(r":root \{(.*?)\}", css, re.DOTALL)
    ]
    assert [len(grounds) for grounds in themes] == [4, 4]
    for digits in itertools.product("0369cf", repeat=3):
        for accent, grounds in zip(accents("".join(digits)), themes, strict=True):
            assert min(contrast(accent, ground) for ground in grounds) >= 4.5, (digits, accent)
