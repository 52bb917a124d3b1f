"""Times as databases and spreadsheets write them. One without a zone is taken to be in UTC."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

_WRITTEN = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ )?
    (?P<date>\w{1,9}[-/.\ ]+\w{1,9}[-/.,\ ]+[0-9]{1,4})
    (?:(?:,?\ |\ at\ |T)
        (?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9])(?:[.,][0-9]+)?)?
        (?:\ ?(?P<half>[ap])\.?m\.?)?
        \ ?(?:Z|UTC|GMT)?(?P<offset>[+-][0-9]{2}(?::?[0-9]{2})?)?(?:\ \([\w\ ]+\))?
    )?""",
    re.IGNORECASE | re.VERBOSE,
)
# Each form of a date, and the order of its parts where that is in doubt.
_FORMS = {
    "%d %m %Y": "day first",
    "%d %m %y": "day first",
    "%m %d %Y": "month first",
    "%m %d %y": "month first",
    "%y %m %d": "year first",
    "%Y %m %d": "",
    **{
        form: ""
        for month in ("%b", "%B")
        for year in ("%Y", "%y")
        for form in (f"%d {month} {year}", f"{month} %d {year}")
    },
}


@dataclass(frozen=True)
class Reading:
    """One time that a text may stand for."""

    moment: float  # seconds since the epoch
    order: str = ""  # of day, month and year, if the text could have another


@dataclass(frozen=True)
class Deadline:
    """A cell that blocks its user until a time, or else from that time on."""

    heading: str
    text: str
    ends_a_block: bool


class DateOrders:
    """What each column has shown of itself: one 25/03/2027 settles how to read its 01/02/2027."""

    def __init__(self) -> None:
        self._possible: dict[str, set[str]] = {}

    def learn(self, deadline: Deadline) -> None:
        if orders := {each.order for each in readings(deadline.text)} - {""}:
            self._possible.setdefault(deadline.heading, orders).intersection_update(orders)

    def is_past(self, deadline: Deadline, now: int) -> bool | None:
        """None if that depends on a reading which the column does not settle."""
        found = readings(deadline.text)
        possible = self._possible.get(deadline.heading, set())
        found = [each for each in found if each.order in possible] or found
        answers = {each.moment <= now for each in found}
        return answers.pop() if len(answers) == 1 else None


def readings(text: str) -> list[Reading]:
    """Every time that `text` may stand for: none if it is no time, and several for 01/02/2027."""
    if number := re.fullmatch(r"([0-9]{9,13})(\.[0-9]+)?", text):
        digits = number[1]
        # Twelve digits are milliseconds of the last century, or the seconds of "never".
        units = {12: (1000, 1), 13: (1000,)}.get(len(digits), (1,))
        return [Reading(int(digits) / unit) for unit in units]
    if text.lower() == "infinity":
        return [Reading(float("inf"))]
    with suppress(ValueError):
        found = datetime.fromisoformat(text.removesuffix(" UTC"))
        return [Reading(found.replace(tzinfo=found.tzinfo or UTC).timestamp())]
    written = _WRITTEN.fullmatch(" ".join(text.split()))
    since_midnight = _time_of_day(written) if written else None
    if written is None or since_midnight is None:
        return []
    date = re.sub("[-/., ]+", " ", written["date"])
    return [
        Reading(day.timestamp() + since_midnight.total_seconds(), order)
        for form, order in _FORMS.items()
        for day in _days(date, form)
    ]


def _days(date: str, form: str) -> list[datetime]:
    try:
        day = datetime.strptime(date, form).replace(tzinfo=UTC)
    except ValueError:
        return []
    # A year of 99 is 1999 to Python, and may as well be a lock that lasts for good.
    is_doubtful = "%y" in form and day.year < 2000
    return [day, day.replace(year=day.year + 100)] if is_doubtful else [day]


def _time_of_day(written: re.Match[str]) -> timedelta | None:
    """In UTC. None if no clock shows it."""
    hour, minute, second = (int(written[part] or 0) for part in ("hour", "minute", "second"))
    if hour > (12 if written["half"] else 23):
        return None
    if written["half"]:
        hour = hour % 12 + (12 if written["half"].lower() == "p" else 0)
    offset = (written["offset"] or "+00").replace(":", "")
    ahead = timedelta(hours=int(offset[:3]), minutes=int(offset[0] + (offset[3:] or "0")))
    return timedelta(hours=hour, minutes=minute, seconds=second) - ahead
