"""Finding the users of tokens, where Flask's extensions note them in `g`."""

from collections.abc import Iterator
from typing import Any

from flask import current_app, g, request

from mfa_client.visits import User


def noted(in_session: str | None) -> Iterator[tuple[User | None, Any]]:
    """Each user, or None if there is no telling who it is, with the app's own object for them.

    `in_session` is Flask-Login's id of the user whom the session covers.
    """
    values = vars(g._get_current_object())
    if claims := values.get("_jwt_extended_jwt"):
        identity = claims.get(current_app.config.get("JWT_IDENTITY_CLAIM", "sub"))
        loaded = (values.get("_jwt_extended_jwt_user") or {}).get("loaded_user")
        yield User.from_claims(claims | {"sub": identity}), loaded or claims
    user = values.get("_login_user")  # by a `request_loader`, as Flask-Security has
    if hasattr(user, "get_id") and str(user.get_id()) not in ("None", in_session):
        yield of_flask_login(user), user
    if "flask_httpauth_user" in values and request.headers.get("Authorization"):
        # It may note nothing, or a name as it was typed, of which one user may have many.
        user_id = getattr(user := values["flask_httpauth_user"], "id", None)
        yield None if user_id is None else User(user_id), user
    if token := values.get("authlib_server_oauth2_token"):
        user_id = getattr(token, "user_id", None)
        yield None if user_id is None else User(user_id), token


def of_flask_login(user: Any) -> User:
    # `get_id` may be a token that changes with the password, which would cost them their MFA.
    user_id = getattr(user, "id", None)
    name = getattr(user, "username", None) or getattr(user, "name", None)
    return User(
        str(user.get_id() if user_id is None else user_id), name, getattr(user, "email", None)
    )
