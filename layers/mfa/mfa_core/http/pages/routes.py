"""The account page and the OpenAPI file."""

from pathlib import Path

from mfa_core.errors import NotFound
from mfa_core.http import replies
from mfa_core.http import shapes as s
from mfa_core.http.pages import languages, site
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.route import ANYONE, Routes

routes = Routes()


@routes.declare("GET", "/openapi.json", who=ANYONE, gives=(200, s.OBJECT), head=True)
def openapi(request: Request, _: None) -> Reply:
    """Read this file."""
    return Reply(
        200, replies.JSON, (_folder(request) / "openapi.json").read_text("utf-8"), replies.HEADERS
    )


@routes.declare("GET", "/", who=ANYONE, head=True)
def page(request: Request, _: None) -> Reply:
    """Open the account page."""
    return page_file(request, None)


@routes.declare("GET", "/page/{file}", who=ANYONE, head=True)
def page_file(request: Request, _: None) -> Reply:
    """Read one of the page's files."""
    if not request.service.settings.serve_page:
        raise NotFound("There is no such page.")
    name, pages = request.path.get("file", "index.html"), site.of(request)
    if (own := _folder(request) / "page").is_dir():  # the deployer's page replaces ours
        return pages.own_file(own, name)
    if name != "index.html":
        return pages.file(name)
    wish = request.query.get("ui_locales", "")
    return pages.page("account", languages.choose(wish, request.header("accept-language")), {})


def _folder(request: Request) -> Path:
    if request.folder is None:
        raise NotFound("There is no such page.")
    return request.folder
