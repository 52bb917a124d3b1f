"""Ids that a spreadsheet has rewritten. Taken as they are, they give a user's factors to nobody."""

import re

from mfa_tools.problem import Problem

_CURE = "Export it again with that column as text. If it is right, give --ids-as-is."
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_AS_A_NUMBER = {
    "given decimals": r"-?[0-9]+[.,]0+",
    "rounded to scientific notation": r"-?[0-9]+(?:[.,][0-9]+e[+-]?|e[+-])[0-9]+",
}
_OTHERWISE = {
    "grouped in thousands": r"[1-9][0-9]{0,2}(?:[,.'\u2019\s][0-9]{3})+(?:[.,]0+)?",
    "turned into a date": (
        rf"[0-9]{{1,2}}-{_MONTH}(?:-[0-9]{{2,4}})?|{_MONTH}-[0-9]{{2}}"
        r"|[0-9]{4}-[0-9]{2}-[0-9]{2}[ T]00:00:00|[0-9]{1,2}/[0-9]{1,2}/[0-9]{2,4}"
    ),
    "in full-width digits": r"[0-9]*[\uff10-\uff19][0-9\uff10-\uff19]*",
    "marked as text": r"""'[0-9]+|=".*\"""",
    "replaced with an error": r"#+|#(?:n/a|name\?|(?:ref|value|num|null|div/0|spill)!)",
}
_PRECISION = 15  # the digits of a number that a spreadsheet keeps
_TELLING_ZEROS = 3


def is_placeholder(text: str) -> bool:
    """Whether it is what people and programs write in place of a missing id."""
    return re.fullmatch(r"[-\u2013\u2014?]+|[Nn]/[Aa]|NaN|None|undefined", text) is not None


def damage(name: str, text: str, *, is_code: bool = False) -> str | None:
    """The reason to refuse `text`, if any. A code or a secret may have groups, unlike an id."""
    for what, pattern in (_AS_A_NUMBER if is_code else _AS_A_NUMBER | _OTHERWISE).items():
        if re.fullmatch(pattern, text, re.IGNORECASE):
            return f"Its {name} looks like one that a spreadsheet has {what}. {_CURE}"
    if not is_code and is_placeholder(text):
        return f"Its {name} looks like a placeholder. If it is right, give --ids-as-is."
    return None


class LongNumbers:
    """Tells when long ids have lost their last digits, which no single one of them shows."""

    def __init__(self) -> None:
        self._zeros, self._are_all_round = 0, True

    def see(self, text: str) -> None:
        if re.fullmatch("[0-9]+", text):
            tail = text.lstrip("0")[_PRECISION:]
            self._zeros += len(tail)
            self._are_all_round &= not tail.strip("0")

    def require_unrounded(self) -> None:
        if self._are_all_round and self._zeros >= _TELLING_ZEROS:
            raise Problem(
                f"Every long id has only zeros after its {_PRECISION}th digit, as when a "
                f"spreadsheet has rounded it. Nothing was imported. {_CURE}"
            )
