"""The gate for Flask: `Mfa(app)` with Flask-Login, or `Mfa(app, user=function)`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from typing import Any, NamedTuple, TypeVar, overload

from flask import Flask, Response, current_app, g, request
from flask.globals import request_ctx
from jinja2 import TemplateNotFound
from werkzeug.exceptions import HTTPException

from mfa_client import _flask_bearers, _watching
from mfa_client.errors import Misconfigured
from mfa_client.gate import Gate
from mfa_client.pages import Problem, Reply
from mfa_client.settings import Settings
from mfa_client.visits import Bearer, Id, User, Visit, demands_mfa, is_machine

_View = TypeVar("_View", bound=Callable[..., Any])
_Confirm = str | Callable[[Any], str] | None


class _Functions(NamedTuple):
    user: Any
    required: Any
    token_user: Any
    machine: Any


class Mfa:
    """Holds every request of a signed-in user until this login has passed the prompt.

    `user` returns who is signed in, as an id or a `User`, or None. Without it, Flask-Login says.
    `required` says whether a user must have MFA, in an app where it is optional. It takes
    Flask-Login's user, or what `user` has returned.
    Under MFA_TOKENS=hold, `token_user` names the user of a token that no known extension has
    checked, and `machine` says whether the request's credential needs no MFA.
    The settings come from `app.config`, or else from the environment.
    """

    gate: Gate
    """For its `users` and `settings_url`."""

    def __init__(
        self,
        app: Flask | None = None,
        *,
        user: Callable[[], User | Id | None] | None = None,
        required: Callable[[Any], object] | None = None,
        token_user: Callable[[], User | Id | dict[str, Any] | None] | None = None,
        machine: Callable[[], object] | None = None,
    ) -> None:
        self._user, self._functions = user, _Functions(user, required, token_user, machine)
        if app is not None:
            self.init_app(app)

    def init_app(self, app: Flask) -> None:
        """Raises Misconfigured if a setting is missing."""
        self.gate = gate = Gate(Settings.read(app.config.get))
        app.extensions["mfa"] = gate, self._user, self._functions
        app.jinja_env.globals["mfa_settings_url"] = gate.settings_url
        try:
            from flask_login import user_logged_in
        except ImportError:
            if self._user is None and not _has_tokens(app):
                raise Misconfigured("Without Flask-Login, give Mfa a `user` function.") from None
        else:
            user_logged_in.connect(_on_sign_in, app)
        # In place of `before_request`, since another of those may redirect, or sign someone in.
        app.preprocess_request = partial(_preprocess, gate, app.preprocess_request)  # type: ignore[method-assign]
        app.dispatch_request = partial(_dispatch, gate, app.dispatch_request)  # type: ignore[method-assign]
        app.after_request(_check_response)


def require_passed() -> None:
    """Raise Held unless the user has passed: for a resolver, or a Flask-SocketIO handler."""
    _gate().require_passed(_visit())


def settings_url(back_to: str | None = None) -> str:
    """The link to the user's settings. For the user of a token, it is good for five minutes."""
    return _gate().settings_url(back_to, _visit())


def exempt(view: _View) -> _View:
    """Let a view run for users who are held. It sees them as signed in, so show nothing private."""
    view.mfa_exempt = True  # type: ignore[attr-defined]
    return view


@overload
def step_up(view: _View) -> _View: ...
@overload
def step_up(*, confirm: _Confirm = None) -> Callable[[_View], _View]: ...
def step_up(view: Any = None, *, confirm: _Confirm = None) -> Any:
    """Let a view run only after a step-up in the last five minutes. Put it under `login_required`.

    `confirm` is a text, or a function from the request to one, that the prompt shows. Passing then
    runs the view once, for that text alone.
    """

    def decorate(view: Any) -> Any:
        @wraps(view)
        def guarded(*args: Any, **kwargs: Any) -> Any:
            text = str(confirm(request) or "") if callable(confirm) else confirm
            is_form = request.mimetype.endswith(("urlencoded", "form-data")) and not request.files
            form = request.form.items(multi=True) if is_form else None
            answer = _gate().step_up(_visit(), text, form)
            return _response(answer) if answer else current_app.ensure_sync(view)(*args, **kwargs)

        return guarded

    return decorate(view) if view else decorate


class _Visit(Visit):
    """With the app's own `user` function."""

    def __init__(self, functions: _Functions) -> None:
        self._functions, self._required = functions, functions.required
        self._find_user = functions.user or (lambda: None)
        self.method, self.path = request.method, request.root_path + request.path
        self.query = request.query_string.decode(errors="replace")
        self.session = _session()

    def header(self, name: str) -> str:
        return request.headers.get(name, "")

    def user(self) -> User | None:
        return User.of(self._find_user())

    def bearers(self) -> list[Bearer]:
        own, machine, required = self._functions.token_user, self._functions.machine, self._required
        # A sign-in by a header does not pass for one by a form.
        is_covered = "_user_id" in self.session and (
            self.came_with or not self.header("Authorization")
        )
        found = list(_flask_bearers.noted(str(self.session["_user_id"]) if is_covered else None))
        if own and (named := User.of(returned := own())):
            found = [(named, returned)]
        if found and machine and is_machine(machine()):
            return []
        return [
            Bearer(user, bool(user and required and demands_mfa(required(apps))))
            for user, apps in found
        ]

    def requires_mfa(self) -> bool:
        return bool(
            self._required and self.user() and demands_mfa(self._required(self._apps_user()))
        )

    def _apps_user(self) -> Any:
        return self._find_user()

    def sign_out(self) -> None:
        self.session.clear()
        if hasattr(current_app, "login_manager"):
            from flask_login import logout_user

            logout_user()  # after the above, since it notes there that its cookie must go

    def renew_session(self) -> None:
        if regenerate := getattr(current_app.session_interface, "regenerate", None):
            regenerate(self.session)  # Flask-Session
        elif hasattr(self.session, "sid"):
            raise Misconfigured("The session interface has ids, and no `regenerate` to change one.")

    def is_exempt(self) -> bool:
        view = current_app.view_functions.get(request.endpoint or "")
        views = (view, getattr(view, "view_class", None))
        blueprint, _, name = (request.endpoint or "").rpartition(".")
        is_static = (
            name == "static"
            and current_app.blueprints.get(blueprint, current_app).has_static_folder
        )
        return is_static or any(getattr(each, "mfa_exempt", False) for each in views)

    def seems_to_sign_out(self) -> bool:
        is_named = (request.endpoint or "").rpartition(".")[2] == "logout" or self.has_sign_out_path
        is_plain_route = request.endpoint is not None and not request.view_args
        return self.has_usual_sign_out_path or (is_named and is_plain_route)

    def render(self, problem: Problem) -> str | None:
        try:
            template = current_app.jinja_env.get_template("mfa/problem.html")
        except TemplateNotFound:
            return None
        # Without the context processors, which may show what a held user must not see.
        return template.render(problem=problem)


class _FlaskLoginVisit(_Visit):
    tells_of_sign_ins = True

    def key(self) -> str | None:
        if "_user_id" not in self.session:
            self.user()  # a remember-me cookie signs in when the user is first asked for
        return str(self.session["_user_id"]) if "_user_id" in self.session else None

    def _apps_user(self) -> Any:
        from flask_login import current_user

        return current_user

    def user(self) -> User | None:
        from flask_login import current_user as user

        if not hasattr(current_app, "login_manager"):
            raise Misconfigured("The app has no LoginManager, so give Mfa a `user` function.")
        # `is_authenticated` is false for an inactive user, whom the app's own views may still see.
        if not hasattr(user, "get_id") or user.get_id() is None or "_user_id" not in self.session:
            return None
        return _flask_bearers.of_flask_login(user)


def _gate() -> Gate:
    gate: Gate = current_app.extensions["mfa"][0]
    return gate


def _session() -> Any:
    """The session, without Flask's note that the response depends on it."""
    return request_ctx._session if hasattr(request_ctx, "_session") else request_ctx.session


def _has_tokens(app: Flask) -> bool:
    gate, _, functions = app.extensions["mfa"]
    return bool(
        gate.settings.tokens or functions.token_user or "flask-jwt-extended" in app.extensions
    )


def _new_visit() -> _Visit:
    functions = current_app.extensions["mfa"][2]
    has_only_tokens = _has_tokens(current_app) and not hasattr(current_app, "login_manager")
    return (_Visit if functions.user or has_only_tokens else _FlaskLoginVisit)(functions)


def _visit() -> _Visit:
    kept = request.environ
    if "mfa_client.visit" not in kept:
        kept["mfa_client.visit"] = _new_visit()
    visit: _Visit = kept["mfa_client.visit"]
    return visit


def _preprocess(gate: Gate, usual: Callable[[], Any]) -> Any:
    if not gate.is_own(request.root_path + request.path):
        return usual()
    if answer := gate.serve_anyone(_visit()):
        _visit().is_settled = True
        return _response(answer)
    # They may find the user. What they answer, such as a redirect, does not count here.
    with suppress(HTTPException):
        usual()
    return None


def _dispatch(gate: Gate, usual: Callable[[], Any]) -> Any:
    visit, noted = _visit(), g._get_current_object()
    if answer := _unnoticed(lambda _: gate.check(visit) or gate.check_tokens(visit)):
        return _response(answer)
    if gate.holds_tokens:
        _watching.watch(noted, lambda _: gate.check_tokens(visit))
    try:
        return usual()
    except _watching.Stop as stop:
        return _response(stop.answer)
    finally:
        _watching.unwatch(noted)


def _unnoticed(look: Callable[[Visit], Reply | None]) -> Reply | None:
    """Look without adding `Vary: Cookie` to a page that does not itself depend on the session."""
    session = _session()
    was_accessed, cached = session.accessed, len(g.__dict__)
    answer = look(_visit())
    # Once the user is in `g`, a view can show them without touching the session.
    session.accessed = bool(was_accessed or answer or session.modified or len(g.__dict__) > cached)
    return answer


def _on_sign_in(app: Flask, **_: Any) -> None:
    _gate().signed_in(_visit())


def _check_response(response: Response) -> Response:
    gate, visit, status = _gate(), _visit(), response.status_code
    if answer := _unnoticed(lambda _: gate.check_response(visit, status)):
        held = _response(answer)
        held.headers.setlist("Set-Cookie", response.headers.getlist("Set-Cookie"))
        response.close()
        response = held
    gate.notice_tokens(visit, status, saw_one=bool(g.get("_jwt_extended_jwt")))
    response.headers.extend(visit.reply_headers)
    return response


def _response(answer: Reply) -> Response:
    return current_app.response_class(answer.body, answer.status, answer.headers)
