"""The routes that an app's OpenID Connect library calls, and /apps/token."""

from mfa_core.errors import Invalid
from mfa_core.http import shapes as s
from mfa_core.http.body import Body
from mfa_core.http.pages import languages
from mfa_core.http.prompt import guard, oauth
from mfa_core.http.replies import Reply, document, success
from mfa_core.http.request import Request
from mfa_core.http.routing import Routes
from mfa_core.rules.prompt import confirmations, prompts, pushed_requests, signing
from mfa_core.rules.sessions.access import ACCESS_TOKEN, ANYONE, APP_SECRET, CLIENT
from mfa_core.rules.web import proxy
from mfa_core.usecases.prompt import backchannel
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.service import clock

routes = Routes()  # they take forms, and answer errors in OAuth's form
json_routes = Routes()


def _texts(names: str) -> dict[str, s.Schema]:
    return dict.fromkeys(names.split(), s.TEXT)


_CLIENT = _texts("client_id client_secret")
_WHO = _texts("login_hint preferred_username email email_is_unique id_token_hint")
_DEMANDS = _texts(
    "state nonce max_age prompt acr_values ui_locales tab_group authorization_details mfa"
)
_USER_INFO = _texts("sub acr") | {"amr": s.list_of(s.TEXT), "auth_time": s.NUMBER}


@routes.add(
    "GET", "/.well-known/openid-configuration", who=ANYONE, gives=(200, s.OBJECT), head=True
)
def discovery(request: Request, provider: Provider) -> Reply:
    """Discover the hosted prompt's endpoints."""
    issuer = request.issuer
    methods = ["client_secret_basic", "client_secret_post", "none"]
    metadata = {
        "issuer": issuer,
        "pushed_authorization_request_endpoint": f"{issuer}/oidc/par",
        "authorization_endpoint": f"{issuer}/oidc/authorize",
        "token_endpoint": f"{issuer}/oidc/token",
        "userinfo_endpoint": f"{issuer}/oidc/userinfo",
        "jwks_uri": f"{issuer}/oidc/jwks",
        "require_pushed_authorization_requests": True,
        "authorization_response_iss_parameter_supported": True,
        "response_types_supported": ["code"],
        "response_modes_supported": ["query"],
        "grant_types_supported": ["authorization_code"],
        "code_challenge_methods_supported": ["S256"],
        "token_endpoint_auth_methods_supported": methods,
        "id_token_signing_alg_values_supported": [signing.ALGORITHM],
        "subject_types_supported": ["public"],
        "scopes_supported": ["openid", "manage", "aal2", "phr"],
        "acr_values_supported": pushed_requests.ACR_VALUES,
        "authorization_details_types_supported": [confirmations.TYPE],
        "claims_supported": ["iss", "aud", "exp", "iat", "nonce", *_USER_INFO],
        "ui_locales_supported": languages.available(),
        "request_uri_parameter_supported": False,  # pushed ones work all the same: RFC 9126 §5
    }
    return document(200, metadata)


@routes.add(
    "GET",
    "/oidc/jwks",
    who=ANYONE,
    gives=(200, s.exactly({"keys": s.list_of(s.OBJECT)})),
    head=True,
)
def signing_keys(request: Request, provider: Provider) -> Reply:
    """Read the public keys of apps' tokens."""
    return document(200, {"keys": [key["public"] for key in provider.published_keys(clock())]})


@routes.add(
    "POST",
    "/oidc/par",
    who=CLIENT,
    takes=s.fields(
        _texts("response_type scope redirect_uri code_challenge code_challenge_method"),
        **_CLIENT | _WHO | _DEMANDS,
    ),
    gives=(201, s.exactly({"request_uri": s.TEXT, "expires_in": s.NUMBER})),
)
def push_request(request: Request, provider: Provider) -> Reply:
    """Begin a prompt for a user."""
    app, secret_fingerprint = guard.client(request, provider)
    request_uri = backchannel.push(
        provider, app, oauth.form(request), request.issuer, secret_fingerprint
    )
    return document(201, {"request_uri": request_uri, "expires_in": prompts.LIFETIME})


@routes.add(
    "POST",
    "/oidc/token",
    who=CLIENT,
    takes=s.fields(_texts("grant_type code code_verifier redirect_uri"), **_CLIENT),
    gives=(
        200,
        s.exactly(
            _texts("token_type scope id_token access_token") | {"expires_in": s.NUMBER},
            authorization_details=s.list_of(s.OBJECT),
        ),
    ),
)
def redeem_code(request: Request, provider: Provider) -> Reply:
    """Exchange a prompt's code for tokens."""
    app, form = guard.client(request, provider)[0], oauth.form(request)
    if form.get("grant_type", "authorization_code") != "authorization_code":
        raise Invalid("unsupported_grant_type", "`grant_type` must be `authorization_code`.")
    if not {"grant_type", "code"} <= form.keys():
        raise pushed_requests.invalid(
            "Send `grant_type`, `code`, `code_verifier` and `redirect_uri`."
        )
    sent = (form.get(name, "") for name in ("code", "code_verifier", "redirect_uri"))
    return document(200, backchannel.redeem(provider, app, *sent))


@routes.add("GET", "/oidc/userinfo", who=ACCESS_TOKEN, gives=(200, s.exactly(_USER_INFO)))
def user_info(request: Request, provider: Provider) -> Reply:
    """Ask whether an access token still holds."""
    return document(200, guard.user_info(request, provider))


@routes.add("POST", "/oidc/userinfo", who=ACCESS_TOKEN, gives=(200, s.exactly(_USER_INFO)))
def post_user_info(request: Request, provider: Provider) -> Reply:
    """The same as by GET, as OpenID Connect Core §5.3 demands."""
    return user_info(request, provider)


@json_routes.add(
    "POST",
    "/apps/token",
    who=APP_SECRET,
    takes=s.fields({"subject": s.LOGIN}, username=s.LOGIN, email=s.LOGIN, ip=s.TEXT),
    gives=s.ok({"token": s.TEXT}),
)
def first_factor_token(request: Request, provider: Provider) -> Reply:
    """Get a first-factor token for a user whose password the app has checked."""
    (app, secret_fingerprint), body = guard.app(request, provider), request.body()
    profile = backchannel.profile_from(_label(body, "username"), _label(body, "email"))
    ip = backchannel.if_usable(_address, _label(body, "ip"))
    token = backchannel.first_factor_token(
        provider, app, body.identifier("subject"), profile, ip, secret_fingerprint
    )
    return success(token=token)


def _label(body: Body, name: str) -> str | None:
    return backchannel.if_usable(body.optional_text, name)


def _address(text: str) -> str:
    if ip := proxy.viewer_ip(text):
        return ip
    raise Invalid("invalidIp", "`ip` must be one IPv4 or IPv6 address.")
