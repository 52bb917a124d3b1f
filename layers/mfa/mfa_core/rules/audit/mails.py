"""Which events are mailed to an account's owner, and the text of each mail."""

import json
import time
from dataclasses import dataclass
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from mfa_core.rules.factors import throttle
from mfa_core.rules.times import seconds_of

TEXTS = Path(__file__).parents[2] / "page/text/mail"


@dataclass(frozen=True)
class Brand:
    name: str
    help_url: str = ""
    logo_url: str = ""
    color: str = ""


@dataclass(frozen=True)
class Mail:
    subject: str
    text: str
    html: str


def recipient(events: list[dict[str, Any]], address: str | None) -> str | None:
    """If a write changes the address, all of its mails go to the old one."""
    return next(filter(None, (each["detail"].get("previousEmail") for each in events)), address)


def mail(entry: dict[str, Any], brand: Brand, username: str, language: str) -> Mail | None:
    """Return the event's mail, or None if it has none. No user's text gets into the subject."""
    language = language if language in _languages() else "en"
    texts = _texts(language)
    headline = texts.get(f"event.{entry['type']}")
    if headline is None or _is_covered(entry):
        return None
    facts = {texts[f"fact.{k}"]: str(v) for k, v in _facts(entry, username, texts).items()}
    advice = [each.replace("{service}", brand.name) for each in _advice(entry, texts)]
    link = [f"{texts['help']}: {brand.help_url.removeprefix('mailto:')}"] if brand.help_url else []
    lines = [f"{headline}.", "", *map(": ".join, facts.items()), "", *advice, *link]
    page = _html(brand, language, headline, facts, advice, texts["help"])
    return Mail(f"{brand.name}: {headline}", "\n".join(lines) + "\n", page)


def _is_covered(entry: dict[str, Any]) -> bool:
    """Whether another mail tells of this already, as for a first authenticator or a second lock."""
    detail = entry["detail"]
    return bool(
        detail.get("first")
        or (entry["type"] == "profileChanged" and "previousEmail" not in detail)
        or detail.get("failures", 0) > throttle.FREE_FAILURES
    )


def _advice(entry: dict[str, Any], texts: dict[str, str]) -> list[str]:
    """What the owner must do next, and what to do if the event is a surprise."""
    kind = entry["type"]
    if kind == "recoveryBegun" and "seconds" not in entry["detail"]:
        kind = "recoveryWithoutCode"
    if f"next.{kind}" in texts:
        return [texts[f"next.{kind}"], texts["otherwise"]]
    return [texts["expected"], texts["unexpected"]]


def _time(seconds: int, texts: dict[str, str]) -> str:
    at = time.gmtime(seconds)
    day = {"day": at.tm_mday, "month": texts["months"].split()[at.tm_mon - 1], "year": at.tm_year}
    return texts["time"].format(**day, clock=time.strftime("%H:%M", at))


def _facts(entry: dict[str, Any], username: str, texts: dict[str, str]) -> dict[str, Any]:
    detail, actor = entry["detail"], entry["actor"]
    at = seconds_of(entry["at"])
    has_code = entry["type"] in ("recoveryBegun", "supportCodeIssued") and "seconds" in detail
    facts = {
        "account": username,
        "app": detail.get("app") or actor.get("appName"),
        "time": _time(at, texts),
        "codeUntil": _time(at + detail["seconds"], texts) if has_code else None,
        "browser": actor.get("browser"),
        "ip": actor.get("ip"),
        "email": detail.get("email") or None,
        "role": detail.get("role"),
        "apikey": detail.get("name"),
        "authenticator": detail.get("authenticator", {}).get("name"),
        "left": detail.get("left"),
    }
    return {name: value for name, value in facts.items() if value is not None}


def _html(
    brand: Brand,
    language: str,
    headline: str,
    facts: dict[str, str],
    advice: list[str],
    help_text: str,
) -> str:
    """The mail uses the system's text and background colours, so that dark mode works."""
    color = "#" + escape(brand.color.removeprefix("#") or "3457d5")
    logo = f'<img src="{escape(brand.logo_url)}" alt="" height="28"> ' if brand.logo_url else ""
    link = f'<p><a href="{escape(brand.help_url)}">{escape(help_text)}</a></p>'
    rows = "".join(
        '<tr><th scope="row" style="padding:4px 16px 4px 0;text-align:left;vertical-align:top">'
        f"{escape(label)}</th>"
        f'<td dir="auto" style="padding:4px 0;overflow-wrap:anywhere">{escape(value)}</td></tr>'
        for label, value in facts.items()
    )
    return (
        f'<!doctype html><html lang="{language}"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta name="color-scheme" content="light dark"><title>{escape(headline)}</title></head>'
        '<body style="background:Canvas;color:CanvasText">'
        '<main style="max-width:520px;margin:16px auto;padding:8px 16px;'
        f'border-top:4px solid {color};font:16px/1.5 system-ui,sans-serif">'
        f"<p>{logo}<strong>{escape(brand.name)}</strong></p>"
        f'<h1 style="font-size:20px;line-height:1.3">{escape(headline)}</h1><table>{rows}</table>'
        f"<p>{escape(' '.join(advice))}</p>{link if brand.help_url else ''}</main></body></html>"
    )


@cache
def _languages() -> set[str]:
    return {file.stem for file in TEXTS.glob("*.json")}


@cache
def _texts(language: str) -> dict[str, str]:
    return dict(json.loads((TEXTS / f"{language}.json").read_text("utf-8")))
