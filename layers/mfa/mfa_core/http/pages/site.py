"""The pages and their files, put together from their parts, with the stack's branding."""

import hashlib
import html
import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from mfa_core.errors import NotFound
from mfa_core.http import replies
from mfa_core.http.pages import colors, languages
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.settings import Settings

FOLDER = Path(__file__).parents[2] / "page"
HEADERS = replies.HEADERS | {
    "Referrer-Policy": "no-referrer",
    "Strict-Transport-Security": "max-age=31536000",
    "X-Frame-Options": "DENY",
}
_SCRIPTS = {"account": "main.js", "prompt": "prompt.js"}
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_IMPORT = re.compile(r"^import \{[^}]*\} from '\./([\w.]+)';\n", re.MULTILINE)
# `export`, indentation, and comments that have a line of their own.
_UNNEEDED = re.compile(r"^(export | *(//.*|/\*\*.*\*/)?\n| +)", re.MULTILINE)


class Site:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._files = {file.name: file.read_text("utf-8") for file in FOLDER.glob("*.*")}
        self._files |= {name: self._joined(name, set()) for name in _SCRIPTS.values()}
        if settings.brand_color:
            self._files["style.css"] += colors.style(settings.brand_color)
        everything = "".join(text for _, text in sorted(self._files.items()))
        self._version = hashlib.sha256(everything.encode()).hexdigest()[:12]
        logo = urlsplit(settings.logo_url)
        images = f" https://{logo.netloc}" if logo.netloc else ""
        self._headers = HEADERS | {
            "Content-Security-Policy": (
                "default-src 'none'; script-src 'self'; style-src 'self'; "
                f"img-src 'self' data:{images}; connect-src 'self'; base-uri 'none'; "
                "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
            )
        }

    def page(self, name: str, language: str, data: Mapping[str, Any]) -> Reply:
        """`data` goes to the page's script, with those texts that the script names."""
        script, catalogue = self._files[_SCRIPTS[name]], languages.catalogue(language)
        keys, groups = _named_in(script)
        texts = {k: v for k, v in catalogue.items() if k in keys or k.partition(".")[0] in groups}
        content = json.dumps({**data, "texts": texts}, ensure_ascii=False, separators=(",", ":"))
        parts = (self._files[f"{each}.html"] for each in ("parts", name))
        address = f"page/{_SCRIPTS[name]}?v={self._version}"
        markup = {
            "head": f'<script type="module" src="{address}"></script>',
            "main": self._fill(self._files["waiting.html"], language),
            "parts": self._fill("".join(parts), language)
            + '<script type="application/json" id="data">'
            + content.replace("<", "\\u003c")
            + "</script>",
        }
        return self._html(200, language, markup, {})

    def notice(
        self,
        status: int,
        kind: str,
        language: str,
        headers: dict[str, str],
        link: tuple[str, str] | None = None,
        cause: str = "",
    ) -> Reply:
        """A page that says what has happened and what to do. `link` is a text and an address."""
        text, address = link or ("", "")
        values = {"linkText": text, "link": address, "cause": cause}
        values |= {"linkHidden": "" if link else "hidden", "causeHidden": "" if cause else "hidden"}
        escaped = {name: html.escape(value) for name, value in values.items()}
        main = self._fill(self._files["notice.html"].replace("KIND", kind), language, escaped)
        return self._html(status, language, {"head": "", "main": main, "parts": ""}, headers)

    def file(self, name: str, version: str | None) -> Reply:
        kind = _TYPES.get(Path(name).suffix)
        if kind is None or name not in self._files:  # so no request names a path
            raise NotFound("There is no such page.")
        lasting = {"Cache-Control": "max-age=31536000, immutable"}
        headers = self._headers | (lasting if version == self._version else {})
        return Reply(200, f"{kind}; charset=utf-8", self._files[name], headers)

    def own_file(self, folder: Path, name: str) -> Reply:
        """A file of a page that the deployer has written."""
        types = _TYPES | {".html": "text/html"}
        file = next((f for f in folder.iterdir() if f.name == name and f.suffix in types), None)
        if file is None:
            raise NotFound("There is no such page.")
        service = html.escape(self._settings.service_name)
        text = file.read_text("utf-8").replace("{{service}}", service)
        return Reply(200, f"{types[file.suffix]}; charset=utf-8", text, self._headers)

    def _html(
        self, status: int, language: str, markup: dict[str, str], headers: dict[str, str]
    ) -> Reply:
        text = self._fill(self._files["layout.html"], language, markup)
        return Reply(status, "text/html; charset=utf-8", text, self._headers | headers)

    def _fill(self, source: str, language: str, markup: Mapping[str, str] = {}) -> str:
        """Replace each {{name}}, in one pass. All but `markup` is text, and is escaped."""
        settings = self._settings
        texts = languages.catalogue(language) | {
            "language": language,
            "version": self._version,
            "service": settings.service_name,
            "logo": settings.logo_url or f"page/icon.svg?v={self._version}",
            "helpUrl": settings.help_url,
            "helpHidden": "" if settings.help_url else "hidden",
        }
        return re.sub(
            r"\{\{([\w.]+)\}\}",
            lambda m: markup[m[1]] if m[1] in markup else html.escape(texts[m[1]]),
            re.sub(r"\n\s+", "\n", source),
        )

    def _joined(self, name: str, seen: set[str]) -> str:
        """A module after all that it imports, as one script: each request may be a cold start."""
        if name in seen:
            return ""
        seen.add(name)
        source = self._files[name]
        before = "".join(self._joined(each, seen) for each in _IMPORT.findall(source))
        return before + _UNNEEDED.sub("", _IMPORT.sub("", source))


@cache
def _named_in(script: str) -> tuple[set[str], set[str]]:
    """Keys as in 'codes.low', and groups of them as in `error.${code}`."""
    return set(script.split("'")), set(re.findall(r"`(\w+)\.\$", script))


_sites = cache(Site)


def of(request: Request) -> Site:
    return _sites(request.service.settings)
