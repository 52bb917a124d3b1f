"""Codes as people type and paste them, and as clients send them."""

import unicodedata

# A JSON number has lost its leading zeros, so it stays a number until the length is known.
Code = str | int

_LONGEST = 256
_CYRILLIC_TWINS = str.maketrans(
    "\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422\u0423\u0425", "ABEKMHOPCTYX"
)
# Spaces, dashes, underscores, invisible format characters and combining marks.
_SEPARATOR_CATEGORIES = ("Zs", "Pd", "Pc", "Cf", "Mn")
# What else stands between groups, with the minus sign and the Japanese keyboard's dash.
_SEPARATORS = ".,\u00b7\u2212\u30fc"


def clean(code: Code, length: int) -> str:
    """`code` in upper case, without separators, with the digits of any script as ASCII."""
    if isinstance(code, int):
        return str(code).zfill(length) if 0 <= code < 10**length else ""
    if len(code) > _LONGEST:
        return ""
    text = unicodedata.normalize("NFKD", code).upper().translate(_CYRILLIC_TWINS)
    return "".join(str(unicodedata.decimal(char, char)) for char in text if not _is_separator(char))


def _is_separator(char: str) -> bool:
    return (
        char.isspace() or char in _SEPARATORS or unicodedata.category(char) in _SEPARATOR_CATEGORIES
    )
