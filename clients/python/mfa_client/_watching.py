"""Stopping a view at the moment when its own code authenticates a token.

Frameworks note the user on an object that the gate can reach, before they run the rest of the view.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from mfa_client._logs import log
from mfa_client.pages import Reply, of_json

_LOOK = "_mfa_look"


class Stop(BaseException):
    """It is no Exception, so that no `except Exception` can swallow it and let the view go on."""

    def __init__(self, answer: Reply) -> None:
        self.answer = answer


def watch(target: Any, look: Callable[[str], Reply | None]) -> None:
    """Call `look` with the name of each attribute that is set. An answer is raised as Stop."""
    kind: Any = type(target)
    if _LOOK not in vars(target):
        object.__setattr__(target, "__class__", _watched(kind))
    vars(target)[_LOOK] = look


def unwatch(target: Any) -> None:
    if vars(target).pop(_LOOK, None):
        object.__setattr__(target, "__class__", type(target).__base__)


@cache
def _watched(kind: Any) -> type:
    def set_and_look(self: Any, name: str, value: Any) -> None:
        kind.__setattr__(self, name, value)
        look = vars(self).get(_LOOK)
        if look is None:
            return
        vars(self)[_LOOK] = lambda _: None  # the look may set attributes too
        try:
            answer = look(name)
        except Exception:  # The view could catch it, and go on with the user that it has just set.
            log.exception("The gate could not check a token.")
            answer = of_json(500, error="misconfigured")
        finally:
            vars(self)[_LOOK] = look
        if answer:
            raise Stop(answer)

    return type(kind.__name__, (kind,), {"__setattr__": set_and_look})
