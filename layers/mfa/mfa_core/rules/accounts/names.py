"""What may stand as a username, an email address or the name of a thing."""

import re
import unicodedata

from mfa_core.errors import Invalid
from mfa_core.rules.accounts.account import ROLE_LEVELS

MAX_NAME = 64
MAX_REASON = 200
MAX_LOGIN_BYTES = 254  # RFC 5321's limit on an address; also keeps every label within a QR code
ACCOUNT_ID = re.compile(r"[0-9a-f-]{1,36}")  # a UUID, or the number that FreeSewing gave
_EMAIL = re.compile(r'[^\s@<>(),;:"\\]+@[^\s@<>(),;:"\\]+')
_BIDI_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")

# Beside the format characters, what Unicode calls default-ignorable, and the blank Braille cell.
_BLANKS = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0"
    "\U000e0000-\U000e0fff]"
)
_SHAPERS = "\u200c\u200d\ufe0f"  # emoji and some scripts need them to look right


def visible(text: str, keep: str = "") -> str:
    """Return `text` without invisible characters, and without space around it."""
    if text.isascii():
        return text.strip()
    # The characters that reorder text are kept, so that `is_one_line` refuses them.
    return "".join(
        char
        for char in text
        if char in keep
        or char in _BIDI_CONTROLS
        or not (unicodedata.category(char) == "Cf" or _BLANKS.match(char))
    ).strip()


def fold(login: str) -> str:
    """The form in which usernames and addresses are compared."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", login).casefold()).strip()


def is_one_line(text: str) -> bool:
    return not any(
        char in _BIDI_CONTROLS or unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp")
        for char in text
    )


def is_login(text: str) -> bool:
    return bool(text.strip()) and is_one_line(text) and len(text.encode()) <= MAX_LOGIN_BYTES


def is_email(text: str) -> bool:
    return is_login(text) and _EMAIL.fullmatch(text) is not None


def username(text: str) -> str:
    if not is_login(visible(text)):
        message = f"A username is one line of 1 to {MAX_LOGIN_BYTES} bytes, with no control codes."
        raise Invalid("invalidUsername", message)
    return visible(text)


def email(text: str | None) -> str | None:
    if text and not is_email(visible(text)):
        raise Invalid("invalidEmail", "An email address looks like name@example.com.")
    return visible(text) if text else None


def ascii_domain(domain: str) -> str:
    """Encode a domain by IDNA 2008. Raises UnicodeError.

    Python's own codec follows IDNA 2003, and turns straße into strasse, which is someone else's
    domain.
    """
    if domain.isascii():
        return domain
    import idna  # noqa: PLC0415 - the rare libraries together take 11 ms

    return idna.encode(domain, uts46=True).decode()


def mailable(address: str) -> str | None:
    """The address as SES takes it: a domain in Punycode, and no other letters before the @."""
    local, _, domain = visible(address).rpartition("@")
    try:
        return f"{local.encode('ascii').decode()}@{ascii_domain(domain)}"
    except UnicodeError:
        return None


def role(text: str | None) -> str:
    if text and text not in ROLE_LEVELS:
        raise Invalid("invalidRole", f"A role is one of {', '.join(ROLE_LEVELS)}.")
    return text or "user"


def reason(text: str | None) -> str | None:
    if text and (len(text) > MAX_REASON or not is_one_line(text)):
        raise Invalid("invalidReason", f"A reason is one line of at most {MAX_REASON} characters.")
    return text and text.strip()


def label(text: str) -> str:
    """The name of an authenticator or an API key."""
    text = visible(text, _SHAPERS)
    if not visible(text) or len(text) > MAX_NAME or not is_one_line(text):
        raise Invalid("invalidName", f"A name is one line of 1 to {MAX_NAME} characters.")
    return text
