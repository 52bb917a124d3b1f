"""The audit log across accounts: how an event is indexed, and where a search must look."""

import hashlib
import ipaddress
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import names, user_sets
from mfa_core.rules.accounts.account import ROLE_LEVELS, Account
from mfa_core.rules.times import iso
from mfa_core.rules.web import proxy

Entry = dict[str, Any]
FILTERS = ("since", "until", "type", "actor", "ip", "app", "users", "user")
# Common events have topics of their own, so that a search for a rare one never reads them.
_TOPICS = {
    "passes": "codeAccepted signedIn secondFactorAsked signedOut browserRemembered",
    "refusals": "codeRefused passwordRefused",
    "enrolments": "accountCreated accountImported accountExported profileChanged mfaEnabled "
    "authenticatorAdded",
    "rare": "mfaDisabled mfaReset authenticatorRemoved authenticatorRenamed scratchCodeUsed "
    "scratchCodesReplaced recoveryBegun supportCodeIssued supportCodeUsed browsersForgotten "
    "tokenResynchronised consoleOpened roleChanged lockedOut totpLocked passwordChanged "
    "passwordSet apikeyCreated apikeyDeleted accountBlocked accountUnblocked accountUnlocked "
    "accountDeleted appCreated appChanged appSecretReplaced appDeleted keyRotated "
    "keysReencrypted keysRetired stackRestored signInsEnded",
}
TYPES = {kind: topic for topic, kinds in _TOPICS.items() for kind in kinds.split()}
# What the console's chart counts.
OUTCOMES = {
    **dict.fromkeys(("codeAccepted", "scratchCodeUsed", "supportCodeUsed"), "passed"),
    **dict.fromkeys(("codeRefused", "passwordRefused"), "refused"),
    "lockedOut": "locks",
}
_DONE_IN_BULK = ("accountCreated", "accountImported", "accountExported")
_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 24 * 3600, "w": 7 * 24 * 3600}


def about(account: Account) -> Entry | None:
    """The account's names at the time of an event, or None for an event about the stack itself."""
    if account.expires_at:
        return None
    known_as = {"id": account.id, "username": account.username, "users": user_sets.of(account)}
    return known_as | {"role": account.role, "subject": account.subject}


def topics_of(entry: Entry, account_id: str) -> list[str]:
    """The event's topics: one for its type, and one for the operator or else the IP address."""
    actor, topics = entry["actor"], [TYPES.get(entry["type"], "rare")]
    if actor["type"] == "cli":
        topics.append("cli")
    elif _is_by_another(actor, account_id):
        topics.append("operators")
    elif "ip" in actor:
        topics.append(f"ip={actor['ip']}")
    return topics


def without_its_subject(entry: Entry, account_id: str) -> Entry | None:
    """What the log keeps of an entry once its account is deleted, or None if it keeps nothing.

    An operator's act stays, so that deleting cannot hide it. Its reason and detail may name the
    user, and go.
    """
    actor = entry["actor"]
    is_operator = actor["type"] == "cli" or (
        actor["type"] == "account" and _is_by_another(actor, account_id)
    )
    if not is_operator or entry["type"] in _DONE_IN_BULK:
        return None
    return entry | {"actor": {k: v for k, v in actor.items() if k != "reason"}, "detail": {}}


def labels_of(entry: Entry, account_id: str, whose: Entry | None) -> list[str]:
    """The labels by which a search filters the event. Names are hashed, to keep them short."""
    actor, detail = entry["actor"], entry["detail"]
    values = {
        "type": [entry["type"]],
        "ip": [actor.get("ip")],
        "app": [actor.get("app"), actor.get("appName"), *map(detail.get, ("clientId", "app"))],
        "users": [whose and whose["users"]],
        "role": [whose["role"] if whose else "user"],
    }
    if actor["type"] == "cli":
        values["actor"] = ["cli", actor.get("id")]
    elif _is_by_another(actor, account_id):
        keys = ("app", "appName") if actor["type"] == "app" else ("id", "name")
        values["actor"] = [*map(actor.get, keys)]
    return sorted({_label(name, text) for name, texts in values.items() for text in texts if text})


@dataclass(frozen=True)
class Question:
    since: str  # as events give their time, so that they compare as text
    until: str
    topics: tuple[str, ...]
    wanted: tuple[frozenset[str], ...]  # an event must have one label of each
    account_id: str | None = None  # only this account's events

    def matches(self, labels: list[str]) -> bool:
        return all(each.intersection(labels) for each in self.wanted)


def question(filters: Mapping[str, list[str]], level: int, now: int) -> Question:
    """Parse a search's filters, each of which has one value or several. Raises Invalid.

    `level` is the searcher's access level: events of accounts above it are left out.
    """
    given = {name: values for name, values in filters.items() if values}
    if "type" in given:
        given["type"] = [_type(each) for text in given["type"] for each in text.split(",")]
    if "ip" in given:
        given["ip"] = [form for text in given["ip"] for form in _address_forms(text)]
    since = moment(given.pop("since")[0], now, "since") if "since" in given else 0
    until = moment(given.pop("until")[0], now, "until") if "until" in given else None
    if since > now:
        message = f"`since` is in the future: it is now {iso(now)}. A time without a zone is UTC."
        raise Invalid("invalidFilter", message)
    if until is not None and until < since:
        raise Invalid("invalidFilter", "`until` is before `since`.")
    given["role"] = [role for role, its_level in ROLE_LEVELS.items() if its_level <= level]
    wanted = (frozenset(_label(name, text) for text in texts) for name, texts in given.items())
    return Question(iso(since), "9" if until is None else iso(until), _topics(given), (*wanted,))


def span(text: str) -> int | None:
    """The seconds of a span such as `30m` or `7d`, or None for any other text."""
    found = re.fullmatch("([0-9]{1,4})([smhdw])", text.strip())
    return int(found[1]) * _UNITS[found[2]] if found else None


def moment(text: str, now: int, name: str) -> int:
    """Parse a time in ISO 8601, or a span back from now such as `7d`.

    If `name` is `until`, a bare date means the end of that day.
    """
    text = text.strip()
    if (seconds := span(text)) is not None:
        return max(now - seconds, 0)
    text = re.sub(r"(?i)\s*(UTC|GMT)$", "", text)
    try:
        # In a query string, an offset's plus sign arrives as a space.
        parsed = datetime.fromisoformat(re.sub(r"(:\d\d(\.\d+)?) (?=\d\d:?\d\d$)", r"\1+", text))
        seconds = int(parsed.replace(tzinfo=parsed.tzinfo or UTC).timestamp())
    except (ValueError, OverflowError):
        seconds = -1
    if not 0 <= seconds < 2**33:
        message = f"`{name}` is a time such as 2027-03-01T09:30:00Z, a date, or a span such as 7d."
        raise Invalid("invalidFilter", message)
    is_a_day = len(text) <= len("2027-03-01")
    return seconds + _UNITS["d"] - 1 if is_a_day and name == "until" else seconds


def _topics(given: Mapping[str, list[str]]) -> tuple[str, ...]:
    by_type = {TYPES[each] for each in given.get("type", TYPES)}
    if by_type == {"rare"}:
        return ("rare",)
    if "actor" in given:
        is_cli = any(each in ("cli", "local") or ":" in each for each in given["actor"])
        return ("operators", "cli") if is_cli else ("operators",)
    return tuple(sorted({f"ip={ip}" for ip in given.get("ip", ())} or by_type))


def _is_by_another(actor: Entry, account_id: str) -> bool:
    return bool(actor["type"] == "app" or actor.get("id", account_id) != account_id)


def _label(name: str, text: str) -> str:
    if name == "ip":  # in the clear, for the console's list of the most refused
        return f"ip={text}"
    folded = f"{name}={names.fold(names.visible(text))}"
    return hashlib.sha256(folded.encode(errors="replace")).hexdigest()[:12]


def _type(text: str) -> str:
    found = next((kind for kind in TYPES if kind.lower() == text.strip().lower()), None)
    if found is None:
        raise Invalid("invalidFilter", f"`type` is one or more of: {', '.join(sorted(TYPES))}.")
    return found


def _address_forms(text: str) -> list[str]:
    """The address, and the form within IPv6 under which older entries may have an IPv4 one."""
    address = proxy.viewer_ip(text)
    if address is None:
        raise Invalid("invalidFilter", "`ip` is one whole IPv4 or IPv6 address.")
    if ":" in address:
        return [address]
    high, low = divmod(int(ipaddress.IPv4Address(address)), 2**16)
    return [address, f"::ffff:{high:x}:{low:x}"]
