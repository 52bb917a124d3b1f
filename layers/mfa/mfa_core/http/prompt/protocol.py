"""The routes that an app's OpenID Connect library calls, and /apps/token."""

from typing import Any

from mfa_core.errors import Invalid
from mfa_core.http import shapes as s
from mfa_core.http.body import Body
from mfa_core.http.pages import languages
from mfa_core.http.prompt import oauth
from mfa_core.http.prompt.callers import ACCESS_TOKEN, APP_SECRET, CLIENT, AppCaller, provider_of
from mfa_core.http.replies import Reply, document, success
from mfa_core.http.request import Request
from mfa_core.http.route import ANYONE, Routes
from mfa_core.rules.prompt import confirmations, prompts, pushed_requests, signing
from mfa_core.rules.web import proxy
from mfa_core.usecases.prompt import backchannel
from mfa_core.usecases.service import clock

routes = Routes(errors=oauth.errors_as_oauth)  # they take forms
json_routes = Routes()


def _texts(names: str) -> dict[str, s.Schema]:
    return dict.fromkeys(names.split(), s.TEXT)


_CLIENT = _texts("client_id client_secret")
_WHO = _texts("login_hint preferred_username email email_is_unique id_token_hint")
_DEMANDS = _texts(
    "state nonce max_age prompt acr_values ui_locales tab_group authorization_details mfa"
)
_USER_INFO = _texts("sub acr") | {"amr": s.list_of(s.TEXT), "auth_time": s.NUMBER}


@routes.declare(
    "GET", "/.well-known/openid-configuration", who=ANYONE, gives=(200, s.OBJECT), head=True
)
def discovery(request: Request, _: None) -> Reply:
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


@routes.declare(
    "GET",
    "/oidc/jwks",
    who=ANYONE,
    gives=(200, s.exactly({"keys": s.list_of(s.OBJECT)})),
    head=True,
)
def signing_keys(request: Request, _: None) -> Reply:
    """Read the public keys of apps' tokens."""
    published = provider_of(request).published_keys(clock())
    return document(200, {"keys": [key["public"] for key in published]})


@routes.declare(
    "POST",
    "/oidc/par",
    who=CLIENT,
    takes=s.fields(
        _texts("response_type scope redirect_uri code_challenge code_challenge_method"),
        **_CLIENT | _WHO | _DEMANDS,
    ),
    gives=(201, s.exactly({"request_uri": s.TEXT, "expires_in": s.NUMBER})),
)
def push_request(request: Request, caller: AppCaller) -> Reply:
    """Begin a prompt for a user."""
    request_uri = backchannel.push(
        provider_of(request),
        caller.app,
        oauth.form(request),
        request.issuer,
        caller.secret_fingerprint,
    )
    return document(201, {"request_uri": request_uri, "expires_in": prompts.LIFETIME})


@routes.declare(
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
def redeem_code(request: Request, caller: AppCaller) -> Reply:
    """Exchange a prompt's code for tokens."""
    app, form = caller.app, oauth.form(request)
    if form.get("grant_type", "authorization_code") != "authorization_code":
        raise Invalid("unsupported_grant_type", "`grant_type` must be `authorization_code`.")
    if not {"grant_type", "code"} <= form.keys():
        raise pushed_requests.invalid(
            "Send `grant_type`, `code`, `code_verifier` and `redirect_uri`."
        )
    sent = (form.get(name, "") for name in ("code", "code_verifier", "redirect_uri"))
    return document(200, backchannel.redeem(provider_of(request), app, *sent))


@routes.declare("GET", "/oidc/userinfo", who=ACCESS_TOKEN, gives=(200, s.exactly(_USER_INFO)))
def user_info(request: Request, claims: dict[str, Any]) -> Reply:
    """Ask whether an access token still holds."""
    return document(200, claims)


@routes.declare("POST", "/oidc/userinfo", who=ACCESS_TOKEN, gives=(200, s.exactly(_USER_INFO)))
def post_user_info(request: Request, claims: dict[str, Any]) -> Reply:
    """The same as by GET, as OpenID Connect Core §5.3 demands."""
    return user_info(request, claims)


@json_routes.declare(
    "POST",
    "/apps/token",
    who=APP_SECRET,
    takes=s.fields({"subject": s.LOGIN}, username=s.LOGIN, email=s.LOGIN, ip=s.TEXT),
    gives=s.ok({"token": s.TEXT}),
)
def first_factor_token(request: Request, caller: AppCaller) -> Reply:
    """Get a first-factor token for a user whose password the app has checked."""
    body = request.body()
    profile = backchannel.profile_from(_label(body, "username"), _label(body, "email"))
    ip = backchannel.if_usable(_ip, _label(body, "ip"))
    token = backchannel.first_factor_token(
        provider_of(request),
        caller.app,
        body.identifier("subject"),
        profile,
        ip,
        caller.secret_fingerprint,
    )
    return success(token=token)


def _label(body: Body, name: str) -> str | None:
    return backchannel.if_usable(body.optional_text, name)


def _ip(text: str) -> str:
    if ip := proxy.viewer_ip(text):
        return ip
    raise Invalid("invalidIp", "`ip` must be one IPv4 or IPv6 address.")
