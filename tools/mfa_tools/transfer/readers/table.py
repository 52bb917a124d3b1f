"""A row of a table, home-made or of a known system, with its cells sorted by use."""

from typing import Any

from mfa_core.errors import Invalid
from mfa_tools.transfer import cells, headings, presets
from mfa_tools.transfer.cells import cell_text
from mfa_tools.transfer.headings import ENCODINGS, plain
from mfa_tools.transfer.otp import authenticator_from, refusal
from mfa_tools.transfer.user_record import Record, accepted_hash

_PARAMETERS = ("digits", "period", "algorithm", "t0", "drift", "last_step", "device_name", "serial")
_APPS = ("", "totp", "otp", "app", "authenticator", "authenticatorapp", "softwaretoken", "none")


def record_from(where: str, fields: dict[str, Any], now: int, system: str = "") -> Record:
    """A known `system`'s oddities are left out and counted. A home-made table's are faults."""
    record = Record(where)
    try:
        for name in ("username", "email", "subject", "issuer", "role"):
            setattr(record, name, _text(name, fields.get(name)))
        if system == presets.ENTRA:
            record.username = record.email = unescaped(record.username, system)
        password_hash = _text("password_hash", fields.get("password_hash"))
        if system:
            record.take_password(password_hash)
        elif "chosen_subject" not in fields:
            record.password_hash = accepted_hash(password_hash)
        record.blocked = _is_blocked(fields, now)
        _take_factors(record, fields, now, system)
        _take_expiry(record, fields, now)
        _take_codes(record, fields)
    except Invalid as invalid:
        record.fault = invalid.message
    return record


def unescaped(text: str, system: str) -> str:
    return text.replace("''", "'") if system == presets.ENTRA else text


def _take_factors(record: Record, fields: dict[str, Any], now: int, system: str) -> None:
    secrets = [(label, text) for label, text in _several(fields, "totp") if text]
    is_app = plain(_text("type", fields.get("type"))) in _APPS
    if not secrets and is_app:
        # A bare `confirmed` with no secret beside it is about something else.
        said = (
            _is_confirmed(n, v)
            for n, v in _several(fields, "confirmed")
            if v and "confirmed" not in (plain(n), plain(n)[2:])
        )
        if any(said):
            raise refusal(
                "Its MFA columns disagree: one says that MFA is on, and it has no secret."
            )
    elif not _is_in_use(fields):
        record.left_out["set-ups that were never finished, or are turned off"] += 1
    elif not is_app:
        record.lose_factor("factors other than TOTP")
    else:
        given = {name: _text(name, fields.get(name)) for name in _PARAMETERS}
        for label, secret in secrets:
            encoding = label if label in ENCODINGS else "base32"
            if system:
                record.take_app(secret, now, encoding, **given)
            else:
                record.authenticators.append(authenticator_from(secret, now, encoding, given))


def _take_codes(record: Record, fields: dict[str, Any]) -> None:
    """`code_used` is a mark on the row's codes, or lists those that are used."""
    codes = [code for _, text in _several(fields, "recovery_codes") for code in cells.listed(text)]
    used: set[str] = set()
    for heading, text in _several(fields, "code_used"):
        listed, hints = set(cells.listed(text)), headings.hints(heading)
        # A word or a date that we cannot read must not pass for a list that names no code.
        by_heading = "codes" in hints and "time" not in hints and not cells.is_set(text)
        if listed & set(codes) or (by_heading and all(map(cells.is_code, listed))):
            used |= listed
        elif _is_so(heading, text):
            return
    for code in codes:
        if code not in used:
            record.take_recovery_code(code)


def _take_expiry(record: Record, fields: dict[str, Any], now: int) -> None:
    for heading, text in _several(fields, "expires"):
        if (moment := cells.moment(text)) is None:
            if text and cells.flag(text) is not False:
                raise refusal(f"Its {heading[:40]!r} is no time in ISO 8601.")
        elif moment <= now:
            record.blocked = True
        else:
            record.left_out["expiry dates that are still to come"] += 1


def _is_in_use(fields: dict[str, Any]) -> bool:
    confirmed = all(_is_confirmed(name, text) for name, text in _several(fields, "confirmed"))
    return confirmed and not any(_is_so(n, text) for n, text in _several(fields, "unconfirmed"))


def _is_confirmed(heading: str, text: str) -> bool:
    said = _is_granted(heading, text)
    if said is None or cells.is_off(text) != cells.is_out_of_use(text):
        raise refusal(f"Its {heading[:40]!r} does not say whether the set-up was finished.")
    return said


def _is_blocked(fields: dict[str, Any], now: int) -> bool:
    found = []
    for heading, text in _several(fields, "active"):
        if (said := _is_granted(heading, text)) is None:
            raise refusal(f"Its {heading[:40]!r} is neither a yes nor a no.")
        found.append(not said)
    for heading, text in _several(fields, "blocked"):
        hints, moment = headings.hints(heading), cells.moment(text)
        if moment is not None and "expiry" in hints and "barring" not in hints:
            raise refusal(f"Its {heading[:40]!r} is when it expires. --map that to `expires`.")
        if moment is not None:  # the end of a lock, or else when it was blocked
            found.append(moment > now or "ending" not in hints)
        elif "reason" in hints:
            found.append(bool(text) and cells.flag(text) is not False)
        elif cells.is_off(text) or text.lower() in ("active", "enabled", "ok"):
            found.append(cells.is_off(text))
        else:
            found.append(_is_so(heading, text))
    return any(found)


def _is_granted(heading: str, text: str) -> bool | None:
    """By a yes, a state, or the date of the grant, which is blank until then. None if unclear."""
    hints = headings.hints(heading)
    if cells.moment(text) is not None:  # the date of an end or of a ban would say the opposite
        return None if hints & {"expiry", "ending", "barring"} else True
    if cells.is_off(text) or (not text and "time" in hints):
        return False
    return cells.flag(text)


def _is_so(heading: str, text: str) -> bool:
    if text and cells.flag(text) is None and cells.moment(text) is None:
        raise refusal(f"Its {heading[:40]!r} is no yes, no or time in ISO 8601.")
    return cells.is_set(text)


def _several(fields: dict[str, Any], use: str) -> list[tuple[str, str]]:
    """The cells of a use that several columns can have, each with its heading or encoding."""
    given = fields.get(use, [])
    pairs = given if isinstance(given, list) else [(use, given)]
    return [(label, cell_text(value)) for label, value in pairs]


def _text(name: str, value: Any) -> str:
    if value is not None and type(value) not in (str, int):
        raise refusal(f"`{name}` must be text.")
    return cell_text(value, nullable=name != "username")
