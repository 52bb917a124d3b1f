"""How an operator's search forgives accents, apostrophes and the order of words.

Only searching compares names so. Who is who is decided by `names.fold`.
"""

import re
import unicodedata

from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.account import Account

_MARKS = re.compile("[\u0300-\u036f'`\u00b4\u2018\u2019\u02bc]")
# Letters that Unicode does not take apart.
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})
_WORD = re.compile(r"[^\W_]+")
_LETTER_RUN = re.compile(r"[^\W\d_]{2,}")


def plain(text: str) -> str:
    """Return the text folded, and without accents and apostrophes."""
    apart = unicodedata.normalize("NFD", names.fold(names.visible(text.replace("\u00b4", ""))))
    return unicodedata.normalize("NFC", _MARKS.sub("", apart)).translate(_LETTERS)


def indexed_words(text: str) -> list[str]:
    """The words of a name, or of an email address before its @."""
    return _LETTER_RUN.findall(text.partition("@")[0])


def key(query: str) -> str | None:
    """The word by which to look for looser matches, or None if the query can have none."""
    is_exact = plain(query) == names.fold(query) and len(indexed_words(query)) < 2
    words = [] if is_exact or "@" in query else indexed_words(plain(query))
    return max(words, key=len, default=None)


def matches(account: Account, query: str) -> bool:
    """Whether each word of the query begins a word of the account's name or email address."""
    texts = [each for each in (account.username, account.email) if each]
    # O'Brien is also O Brien.
    spellings = [plain(form) for text in texts for form in (text, re.sub("['\u2019]", " ", text))]
    words = _WORD.findall(" ".join(spellings))
    wanted = _WORD.findall(plain(query))
    return bool(wanted) and all(any(word.startswith(each) for word in words) for each in wanted)
