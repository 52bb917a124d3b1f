"""What an app has its user confirm: our one type of `authorization_details` (RFC 9396)."""

import json
import unicodedata
from typing import Any

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import names

TYPE = "confirmation"
LONGEST = 200  # characters


def text_of(details: str) -> str:
    """The text, to the letter. Raises Invalid for details that we would not show whole."""
    try:
        (only,) = json.loads(details)
        text = only["text"]
        is_ours = only == {"type": TYPE, "text": text} and isinstance(text, str)
    except (ValueError, TypeError, KeyError, RecursionError):
        is_ours = False
    if not is_ours:
        raise _invalid(f'It must be [{{"type": "{TYPE}", "text": "..."}}], with nothing else.')
    seen = (char for char in names.visible(text) if unicodedata.category(char)[0] not in "CZ")
    if len(text) > LONGEST or not any(seen):
        raise _invalid(f"Its text has 1 to {LONGEST} characters.")
    if any(unicodedata.category(char) in ("Cc", "Cs") and char not in "\t\r\n" for char in text):
        raise _invalid("Its text has a control character, or half of a surrogate pair.")
    return str(text)


def claim(text: str) -> dict[str, Any]:
    """What the token response and both tokens have besides, if there was a text."""
    return {"authorization_details": [{"type": TYPE, "text": text}]} if text else {}


def _invalid(cause: str) -> Invalid:
    return Invalid("invalid_authorization_details", f"`authorization_details` is refused. {cause}")
