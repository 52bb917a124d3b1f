"""A request's JSON body, read so that anything malformed gets an error that names the cause."""

import base64
import json
import re
from typing import Any, NoReturn

from mfa_core.errors import Invalid, TooLarge
from mfa_core.rules.accounts import passwords
from mfa_core.rules.factors.codes import Code

MAX_BYTES = 64 * 1024
MAX_DEPTH = 16
_NOT_TEXT = re.compile("[\x00\ud800-\udfff]")
_LATIN_1 = re.compile(r'charset="?(iso-8859-1|latin-?1|windows-1252)\b', re.IGNORECASE)


class Body:
    """Typed access to the fields. Absent, null and "" all mean "not sent"."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields = fields

    def optional_text(self, name: str) -> str | None:
        value = self.fields.get(name)
        if value is None or value == "":
            return None
        limit = passwords.MAX_LENGTH  # the longest field; the rules hold the others to less
        if not isinstance(value, str) or len(value) > limit or _NOT_TEXT.search(value):
            raise _invalid(name, f"text of at most {limit} characters, without NUL or surrogates")
        return value

    def text(self, name: str) -> str:
        value = self.optional_text(name)
        if value is None:
            raise _missing(name)
        return value

    def identifier(self, name: str) -> str:
        """Text, which may come as a whole number."""
        value = self.fields.get(name)
        return str(value) if type(value) is int else self.text(name)

    def choice(self, name: str, *allowed: str) -> str:
        """One of `allowed`; the first if none is sent."""
        value = self.optional_text(name) or allowed[0]
        if value not in allowed:
            raise _invalid(name, " or ".join(allowed))
        return value

    def integer(self, name: str) -> int:
        value = self.fields.get(name)
        if value is None:
            raise _missing(name)
        number = _whole(value)
        if number is None:
            raise _invalid(name, "a whole number")
        return number

    def flag(self, name: str) -> bool:
        value = self.fields.get(name)
        if value is not None and not isinstance(value, bool):
            raise _invalid(name, "true or false")
        return bool(value)

    def optional_object(self, name: str) -> dict[str, Any] | None:
        value = self.fields.get(name)
        if value is not None and not isinstance(value, dict):
            raise _invalid(name, "a JSON object")
        return value

    def code(self, name: str = "token") -> Code | None:
        """Its length is not checked: a code of the wrong length is a wrong code."""
        value = self.fields.get(name)
        if value is None or value is False or value == "":  # FreeSewing's clients send all three
            return None
        if isinstance(value, str) and not _NOT_TEXT.search(value):
            return value
        number = _whole(value)
        if number is None:
            raise _invalid(name, "a code, as text or as a whole number")
        return number


def parse(event: dict[str, Any], *, required: bool) -> Body:
    """Content-Type need not be JSON's: the only routes with a cookie check their Origin."""
    raw = content(event)
    if not raw.strip():
        if required:
            raise Invalid("postBodyMissing", "Send a JSON object as the request's body.")
        return Body({})
    try:
        content_type = (event.get("headers") or {}).get("content-type", "")
        fields = json.loads(_text(raw, content_type), parse_constant=_no_constant)
    except UnicodeError:
        raise Invalid("invalidJson", "The body is not UTF-8. Send it as UTF-8.") from None
    except json.JSONDecodeError as error:
        raise Invalid("invalidJson", f"The body is not JSON, at character {error.pos}.") from None
    except ValueError:
        raise Invalid("invalidJson", "The body holds a number that is out of range.") from None
    except RecursionError:
        raise _too_deep() from None
    if not isinstance(fields, dict):
        raise Invalid("invalidJson", "The body must be a JSON object.")
    _require_shallow(fields)
    return Body(fields)


def content(event: dict[str, Any]) -> bytes:
    raw = _bytes(event)
    if len(raw) > MAX_BYTES:
        raise TooLarge("payloadTooLarge", f"Send a body of at most {MAX_BYTES // 1024} KiB.")
    return raw


def _bytes(event: dict[str, Any]) -> bytes:
    body: str = event.get("body") or ""
    if not event.get("isBase64Encoded"):
        return body.encode(errors="surrogatepass")
    try:
        return base64.b64decode(body, validate=True)
    except ValueError:
        raise Invalid("invalidJson", "The body is marked as base64, and is not.") from None


def _text(raw: bytes, content_type: str) -> str:
    try:
        return raw.decode(json.detect_encoding(raw))  # UTF-8, -16 or -32, with or without a mark
    except UnicodeError:
        if not _LATIN_1.search(content_type):
            raise
        return raw.decode("cp1252")


def _require_shallow(fields: dict[str, Any]) -> None:
    level: list[Any] = [fields]
    for _ in range(MAX_DEPTH):
        inner = (v for each in level for v in (each.values() if isinstance(each, dict) else each))
        level = [value for value in inner if isinstance(value, dict | list)]
        if not level:
            return
    raise _too_deep()


def _whole(value: Any) -> int | None:
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    return None


def _no_constant(name: str) -> NoReturn:
    raise ValueError(name)


def _too_deep() -> Invalid:
    return Invalid("invalidJson", f"The body nests deeper than {MAX_DEPTH} levels.")


def _missing(name: str) -> Invalid:
    return Invalid(f"{name}Missing", f"Send `{name}` in the body.")


def _invalid(name: str, expected: str) -> Invalid:
    return Invalid(f"invalid{name[0].upper()}{name[1:]}", f"`{name}` must be {expected}.")
