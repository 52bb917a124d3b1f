"""Reading a file of apps. Whatever is not understood is refused, with its line or key."""

import difflib
import tomllib
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from mfa_core.errors import Invalid
from mfa_core.rules.prompt import apps
from mfa_core.rules.prompt.apps import App
from mfa_tools.problem import Problem

# The keys that are fields of an App. One that the file leaves out has its default.
SETTINGS = {
    "redirect_uris": list,
    "public": bool,
    "duo": bool,
    "mfa": str,
    "require_from": date,
    "require_passkey": bool,
    "remember_days": int,
    "console": bool,
    "may_delete_users": bool,
}
_KEYS = SETTINGS | dict.fromkeys(("name", "client_id", "users", "secret_id", "secret_env"), str)
_FORMS = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    list: "a list of texts in quotes",
    date: "a date, such as 2027-03-01",
}


@dataclass(frozen=True)
class Declaration:
    where: str  # for messages
    name: str
    settings: dict[str, Any]
    client_id: str | None = None
    users: str | None = None
    secret_id: str | None = None
    secret_env: str | None = None

    def problem(self, message: str) -> Problem:
        return Problem(f"{self.where}: {message} Nothing was changed.")


def read(file: Path) -> list[Declaration]:
    """Raises Problem for every mistake that can be seen without the stack."""
    try:
        raw = file.read_bytes()
        # Windows PowerShell writes UTF-16, and Notepad a byte order mark.
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        content = tomllib.loads(raw.decode(encoding))
    except OSError as error:
        raise Problem(f"Cannot read {file}: {error.strerror}.") from None
    except UnicodeError:
        raise Problem(f"{file} is not UTF-8. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise Problem(f"{file} is not TOML: {error}.") from None
    tables = content.pop("app", [])
    if content:
        raise Problem(f"{file}: `{next(iter(content))}` is unknown. Begin each app with [[app]].")
    if not (isinstance(tables, list) and all(isinstance(each, dict) for each in tables)):
        raise Problem(f"{file}: begin each app with [[app]], in two pairs of brackets.")
    return [_declaration(f"{file}, app {n}", table) for n, table in enumerate(tables, 1)]


def seconds_of(moment: str | date) -> int:
    """A day begins in UTC. Raises ValueError for text that is no ISO date."""
    parsed = datetime.fromisoformat(str(moment))
    return int(parsed.replace(tzinfo=parsed.tzinfo or UTC).timestamp())


def _declaration(where: str, table: dict[str, Any]) -> Declaration:
    if isinstance(table.get("name"), str):
        where += f" ({table['name']!r})"
    values = {key: _value(where, key, value) for key, value in table.items()}
    settings = {key: values.pop(key) for key in SETTINGS if key in values}
    declared = Declaration(where, values.pop("name", ""), settings, **values)
    sources = [key for key in ("secret_id", "secret_env") if key in values]
    if not declared.name:
        raise declared.problem("`name` is missing.")
    if len(sources) > 1:
        raise declared.problem("Give `secret_id` or `secret_env`, and not both.")
    if sources and settings.get("public"):
        raise declared.problem(f"A public app has no secret, and so no `{sources[0]}`.")
    _require_sound(declared)
    return declared


def _value(where: str, key: str, value: Any) -> Any:
    if key not in _KEYS:
        near = difflib.get_close_matches(key, _KEYS, 1)
        advice = f"Did you mean `{near[0]}`?" if near else f"There are: {', '.join(_KEYS)}."
        raise Problem(f"{where}: the key `{key}` is unknown. {advice}")
    kind, wrong = _KEYS[key], Problem(f"{where}: `{key}` must be {_FORMS[_KEYS[key]]}.")
    if kind is date and isinstance(value, str | date):
        try:
            return None if value == "none" else seconds_of(value)
        except ValueError:
            raise wrong from None
    if type(value) is not kind or value == "":
        raise wrong
    if isinstance(value, list) and not all(isinstance(each, str) for each in value):
        raise wrong
    return value


def _require_sound(declared: Declaration) -> None:
    """Apply the keys one by one to a valid app, to name the first that makes it invalid."""
    kind = {name: bool(declared.settings.get(name)) for name in ("public", "duo")}
    app = App(id="0" * 20, name="-", users="trusted", redirect_uris=["https://a"], created_at=0)
    app.public, app.duo = kind["public"], kind["duo"]
    values: dict[str, Any] = {"name": declared.name, "client_id": declared.client_id}
    values |= {"users": declared.users, "redirect_uris": [], **declared.settings}
    for key, value in values.items():
        if value is not None:
            setattr(app, "id" if key == "client_id" else key, value)
        try:
            apps.checked(app, trusted_issuer="not known yet")
        except Invalid as error:
            raise declared.problem(f"`{key}`: {error.message}") from None
