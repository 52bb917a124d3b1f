"""The pages and their files, put together from their parts, with the stack's branding."""

import base64
import hashlib
import html
import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from mfa_core.errors import NotFound
from mfa_core.http import replies
from mfa_core.http.pages import colors, languages, parts
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.settings import Settings

FOLDER = parts.FOLDER
HEADERS = replies.HEADERS | {
    "Referrer-Policy": "no-referrer",
    "Strict-Transport-Security": "max-age=31536000",
    "X-Frame-Options": "DENY",
}
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_PLACE = re.compile(r"\{\{([\w.]+)\}\}")


class Site:
    """Each page is one response with its style and script inline, to spare cold starts."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._brand = colors.style(settings.brand_color) if settings.brand_color else ""
        self._icon = "data:image/svg+xml," + quote(parts.read("icon.svg"))

    def page(self, name: str, language: str, data: Mapping[str, Any]) -> Reply:
        """`data` goes to the page's script, with the page's texts."""
        texts, script = languages.of_page(name, language), parts.script(name)
        content = json.dumps({**data, "texts": texts}, ensure_ascii=False, separators=(",", ":"))
        markup = {
            "main": self._fill(parts.read("waiting.html"), language, texts),
            "parts": self._fill(parts.read(*parts.PAGES[name].markup), language, texts)
            + '<script type="application/json" id="data">'
            + content.replace("<", "\\u003c")
            + f'</script><script type="module">{script}</script>',
        }
        return self._html(200, language, markup, name, _allowing(script))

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
        source = parts.read("notice.html").replace("KIND", kind)
        main = self._fill(source, language, languages.catalogue(language), escaped)
        reply = self._html(status, language, {"main": main, "parts": ""}, "prompt", "'none'")
        reply.headers |= headers
        return reply

    def file(self, name: str, version: str | None = None) -> Reply:
        """A file that an earlier release's page links to. `version` is released, and unused."""
        files = {
            "style.css": lambda: self._style("account"),
            "icon.svg": lambda: parts.read("icon.svg"),
            "main.js": lambda: parts.script("account"),
            "prompt.js": lambda: parts.script("prompt"),
        }
        if name not in files:  # so no request names a path
            raise NotFound("There is no such page.")
        kind = f"{_TYPES[Path(name).suffix]}; charset=utf-8"
        return Reply(200, kind, files[name](), self._headers("'self'", "'self'"))

    def own_file(self, folder: Path, name: str) -> Reply:
        """A file of a page that the deployer has written."""
        types = _TYPES | {".html": "text/html"}
        file = next((f for f in folder.iterdir() if f.name == name and f.suffix in types), None)
        if file is None:
            raise NotFound("There is no such page.")
        service = html.escape(self._settings.service_name)
        text = file.read_text("utf-8").replace("{{service}}", service)
        headers = self._headers("'self'", "'self'")
        return Reply(200, f"{types[file.suffix]}; charset=utf-8", text, headers)

    def _style(self, page: str) -> str:
        return parts.read(*parts.PAGES[page].styles) + self._brand

    def _html(
        self, status: int, language: str, markup: dict[str, str], page: str, scripts: str
    ) -> Reply:
        style = self._style(page)
        markup = markup | {"head": f"<style>{style}</style>"}
        text = self._fill(
            parts.read("layout.html"), language, languages.catalogue(language), markup
        )
        headers = self._headers(scripts, _allowing(style))
        return Reply(status, "text/html; charset=utf-8", text, headers)

    def _headers(self, scripts: str, styles: str) -> dict[str, str]:
        logo = urlsplit(self._settings.logo_url)
        images = f" https://{logo.netloc}" if logo.netloc else ""
        return HEADERS | {
            "Content-Security-Policy": (
                f"default-src 'none'; script-src {scripts}; style-src {styles}; "
                f"img-src 'self' data:{images}; connect-src 'self'; base-uri 'none'; "
                "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
            )
        }

    def _fill(
        self, source: str, language: str, texts: dict[str, str], markup: Mapping[str, str] = {}
    ) -> str:
        """Replace each {{name}}, in one pass. All but `markup` is text, and is escaped."""
        settings = self._settings
        texts = texts | {
            "language": language,
            "service": settings.service_name,
            "icon": self._icon,
            "logo": settings.logo_url or self._icon,
            "helpUrl": settings.help_url,
            "helpHidden": "" if settings.help_url else "hidden",
        }
        return _PLACE.sub(
            lambda m: markup[m[1]] if m[1] in markup else html.escape(texts[m[1]]), source
        )


@cache
def _allowing(inline: str) -> str:
    """What a Content-Security-Policy says to allow this script or style, and no other."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(inline.encode()).digest()).decode()}'"


_sites = cache(Site)


def of(request: Request) -> Site:
    return _sites(request.service.settings)
