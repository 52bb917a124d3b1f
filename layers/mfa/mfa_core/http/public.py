"""The public function: sign-in, the JWKS, the OpenAPI file and the page."""

from functools import partial
from pathlib import Path

from mfa_core.errors import NotFound
from mfa_core.http import replies, views
from mfa_core.http import shapes as s
from mfa_core.http.api import Api
from mfa_core.http.pages import languages, site
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.routing import Routes
from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.resuming import receipts
from mfa_core.rules.sessions import tokens
from mfa_core.rules.sessions.access import ANYONE
from mfa_core.usecases.sessions import signin

routes = Routes()


def public_api(folder: Path) -> Api:
    """`folder` holds openapi.json and, to replace our account page, page/."""
    api = Api(_other_routes)
    for route in routes:
        reads_files = route.endpoint not in (sign_in, key_set)
        endpoint = partial(route.endpoint, folder) if reads_files else route.endpoint
        api.add(route.method, route.path, endpoint)
    return api


def _other_routes() -> list[tuple[str, str]]:
    # Imported here, since only the $default route needs them.
    from mfa_core.http.account import ROUTES
    from mfa_core.http.prompt.api import ROUTES as PROMPT_ROUTES

    return [(route.method, route.path) for route in (*ROUTES, *PROMPT_ROUTES)]


@routes.add(
    "POST",
    "/signin",
    who=ANYONE,
    takes=s.fields({"username": s.LOGIN, "password": s.PASSWORD}, receipt=s.TEXT, **s.FACTOR),
    gives=s.ok({"token": s.TEXT} | s.ACCOUNT),
)
def sign_in(request: Request) -> Reply:
    """Sign in."""
    body = request.body()
    login, password = body.text("username"), Password(body.text("password"))
    account, token = signin.sign_in(
        request.service,
        login,
        password,
        request.answer(body),
        request.party,
        request.ip,
        request.browser,
        receipts.checked(body.optional_text("receipt")),
    )
    return replies.success(token=token, account=views.account(account))


@routes.add(
    "GET",
    "/.well-known/jwks.json",
    who=ANYONE,
    gives=(200, s.exactly({"keys": s.list_of(s.OBJECT)})),
    head=True,
)
def key_set(request: Request) -> Reply:
    """Read the public keys of our tokens."""
    # The latest ring: another instance may be signing with a key that this one has not seen.
    return replies.document(200, tokens.key_set(request.service.keys.latest()))


@routes.add("GET", "/openapi.json", who=ANYONE, gives=(200, s.OBJECT), head=True)
def openapi(folder: Path, request: Request) -> Reply:
    """Read this file."""
    return Reply(200, replies.JSON, (folder / "openapi.json").read_text("utf-8"), replies.HEADERS)


@routes.add("GET", "/", who=ANYONE, head=True)
def page(folder: Path, request: Request) -> Reply:
    """Open the account page."""
    return page_file(folder, request)


@routes.add("GET", "/page/{file}", who=ANYONE, head=True)
def page_file(folder: Path, request: Request) -> Reply:
    """Read one of the page's files."""
    if not request.service.settings.serve_page:
        raise NotFound("There is no such page.")
    name, pages = request.path.get("file", "index.html"), site.of(request)
    if (folder / "page").is_dir():
        return pages.own_file(folder / "page", name)
    if name != "index.html":
        return pages.file(name, request.query.get("v"))
    wish = request.query.get("ui_locales", "")
    return pages.page("account", languages.choose(wish, request.header("accept-language")), {})
