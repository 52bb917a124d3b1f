"""The keys of the present request's log lines. Whichever code learns a value notes it here."""

from contextvars import ContextVar

_noted: ContextVar[dict[str, str]] = ContextVar("noted")


def begin() -> dict[str, str]:
    """Begin a request. Returns the keys, which fill up as it goes on."""
    _noted.set({})
    return _noted.get()


def note(**keys: str | None) -> None:
    """Give only our own ids and words, never a user's text. Outside a request this does nothing."""
    _noted.get({}).update({name: value for name, value in keys.items() if value})


def add_left_out(error_code: str) -> None:
    """Note an optional field that the request goes on without."""
    note(left_out=" ".join([*_noted.get({}).get("left_out", "").split(), error_code]))
