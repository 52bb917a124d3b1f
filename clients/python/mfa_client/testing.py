"""For the app's own tests, which need no service. Nothing else should import this."""

from collections.abc import Iterable, Mapping, MutableMapping
from typing import Any

from mfa_client.logins import Login
from mfa_client.passes import HEADER, Passes
from mfa_client.sessions import Sessions
from mfa_client.settings import Settings
from mfa_client.visits import Id, User

_NEVER = 2**53


def mark_passed(
    client: Any,
    *,
    step_up: bool = False,
    confirm: str | Iterable[str] = (),
    settings: Settings | None = None,
) -> None:
    """Mark a test client of Django, Flask or Starlette as having passed. Sign it in first.

    With `step_up` it has stepped up too, and with `confirm` it has confirmed that text once.
    Starlette's needs the middleware's `settings`, if they are not the environment's.
    """

    def mark(sessions: Sessions, session: MutableMapping[str, Any]) -> None:
        login = sessions.load(session)
        if login is None:
            raise ValueError("Sign the client in before it is marked as passed.")
        _admit(login, step_up, confirm)
        sessions.save(session, login)

    if hasattr(client, "session_transaction"):
        _mark_flask(client, mark)
    elif hasattr(client, "force_login"):
        _mark_django(client, mark)
    else:
        _mark_starlette(client, mark, settings or Settings.read())


def pass_header(
    user: User | Id | Mapping[str, Any],
    *,
    step_up: bool = False,
    confirm: str | Iterable[str] = (),
    settings: Settings | None = None,
) -> dict[str, str]:
    """The header by which a request with this user's token has passed.

    If the token names its login, give its claims. Give `settings` if they are not the
    environment's.
    """
    named = User.of(user)
    if named is None:
        raise ValueError("Give the id of a user.")
    login = Login(named.key, named.whose_factor, until=_NEVER)
    _admit(login, step_up, confirm)
    return {HEADER: Passes(settings or Settings.read()).seal(login)}


def _admit(login: Login, step_up: bool, confirm: str | Iterable[str]) -> None:
    texts = [confirm] if isinstance(confirm, str) else confirm
    login.epoch, login.acr, login.recheck_at = "test", "aal2", _NEVER
    login.fresh_until = _NEVER if step_up else 0
    login.confirmations = {text: {"until": _NEVER} for text in texts}


def _own_path(settings: Settings) -> str:
    """As a script's request, it has the gate note who is signed in, and calls nothing."""
    return "/" + settings.redirect_uris[0].split("/", 3)[3]


def _mark_django(client: Any, mark: Any) -> None:
    from django.conf import settings
    from django.test import Client

    from mfa_client.django import gate

    twin = Client()  # the given one may be async
    twin.cookies = client.cookies
    twin.get(_own_path(gate().settings), headers={"Accept": "application/json"})
    session = twin.session
    mark(gate().sessions, session)
    session.save()
    client.cookies[settings.SESSION_COOKIE_NAME] = session.session_key


def _mark_flask(client: Any, mark: Any) -> None:
    gate = client.application.extensions["mfa"][0]
    client.get(_own_path(gate.settings), headers={"Accept": "application/json"})
    with client.session_transaction() as session:
        mark(gate.sessions, session)


def _mark_starlette(client: Any, mark: Any, settings: Settings) -> None:
    from mfa_client.starlette import sealer

    sessions = Sessions(settings)
    client.get(_own_path(settings), headers={"Accept": "application/json"}, follow_redirects=False)
    cookie = next((each for each in client.cookies.jar if each.name == sessions.name), None)
    session = (sealer(settings).open(cookie.value) if cookie else None) or {}
    mark(sessions, session)
    if cookie:
        cookie.value, cookie.secure = sealer(settings).seal(session), False
