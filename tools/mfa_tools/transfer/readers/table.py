"""A row of a table, home-made or of a known system, with its cells sorted by use."""

from typing import Any

from mfa_core.errors import Invalid
from mfa_core.rules.factors import scratch
from mfa_tools.transfer.mapping import headings, presets
from mfa_tools.transfer.mapping.headings import ENCODINGS, plain
from mfa_tools.transfer.user_record import LATER_START, Record, accepted_hash
from mfa_tools.transfer.values import cells, disguises, duplicates, ids
from mfa_tools.transfer.values.cells import cell_text
from mfa_tools.transfer.values.dates import Deadline
from mfa_tools.transfer.values.otp import Unusable, authenticator_from, refusal

_PARAMETERS = ("digits", "period", "algorithm", "t0", "drift", "last_step", "device_name")
_APPS = ("", "totp", "otp", "app", "authenticator", "authenticatorapp", "softwaretoken", "none")
_DAY = 24 * 3600  # a time without its zone may seem to lie this far ahead


def record_from(
    where: str, fields: dict[str, Any], now: int, system: str = "", *, ids_as_is: bool = False
) -> Record:
    """A known `system`'s oddities are left out and counted. A home-made table's are faults."""
    record = Record(where)
    try:
        for name in ("username", "email", "subject", "issuer", "role"):
            setattr(record, name, _text(name, fields.get(name)))
        if record.role == "authenticated":  # Supabase's word for any user
            record.role = ""
        if not ids_as_is:
            _require_undamaged(record, fields)
        if system == presets.ENTRA:
            record.username = record.email = unescaped(record.username, system)
        password_hash = _text("password_hash", fields.get("password_hash"))
        if system:
            record.take_password(password_hash)
        elif "chosen_subject" not in fields:
            record.password_hash = accepted_hash(password_hash)
        _take_grants(record, fields, now)
        _take_blocks(record, fields, now)
        _take_factors(record, fields, now, system)
        _take_expiry(record, fields, now)
        _take_codes(record, fields)
    except Invalid as invalid:
        record.fault = invalid.message
    return record


def unescaped(text: str, system: str) -> str:
    return text.replace("''", "'") if system == presets.ENTRA else text


def _require_undamaged(record: Record, fields: dict[str, Any]) -> None:
    is_label = record.subject or "chosen_subject" in fields
    found = [
        ids.damage("subject", record.subject),
        ids.damage("username", "" if is_label else record.username),
        ids.damage("serial number", _serial(fields)),
        *(ids.damage("secret", text, is_code=True) for _, text in _several(fields, "totp")),
        *(ids.damage("recovery code", code, is_code=True) for code in _codes(fields)),
    ]
    if reason := next(filter(None, found), None):
        raise refusal(reason)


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
        _take_apps(record, secrets, fields, now, system)


def _take_apps(
    record: Record, secrets: list[tuple[str, str]], fields: dict[str, Any], now: int, system: str
) -> None:
    given = {name: _text(name, fields.get(name)) for name in _PARAMETERS} | {
        "serial": _serial(fields)
    }
    in_uris = set()
    # A URI says how its codes are made, so it goes before the same secret on its own.
    for label, secret in sorted(secrets, key=lambda pair: not _is_uri(pair[1])):
        encoding = label if label in ENCODINGS else "base32"
        if not system and encoding in ("base64", "hex") and disguises.wraps_base32(secret):
            raise refusal(
                f"Its secret is base32 inside {encoding}. Decode the {encoding}, and import that."
            )
        try:
            app = authenticator_from(secret, now, encoding, given)
        except Unusable as unusable:
            if not system:
                raise
            record.lose_factor(unusable.kind)
            continue
        if _is_uri(secret):
            in_uris.add(duplicates.key_of(app))
        if _is_uri(secret) or duplicates.key_of(app) not in in_uris:
            record.add_app(app, given["serial"])


def _serial(fields: dict[str, Any]) -> str:
    text = _text("serial", fields.get("serial"))
    return "" if ids.is_placeholder(text) else text


def _is_uri(secret: str) -> bool:
    return secret.lower().startswith("otpauth:")


def _codes(fields: dict[str, Any]) -> list[str]:
    return [code for _, text in _several(fields, "recovery_codes") for code in cells.listed(text)]


def _take_codes(record: Record, fields: dict[str, Any]) -> None:
    """`code_used` is a mark on the row's codes, or lists those that are used."""
    codes = _codes(fields)
    digests = set(map(scratch.short_digest, codes))
    for heading, text in _several(fields, "code_used"):
        listed, hints = cells.listed(text), headings.hints(heading)
        named = set(map(scratch.short_digest, listed))
        # A word or a date that we cannot read must not pass for a list that names no code.
        by_heading = "codes" in hints and "time" not in hints and not cells.is_set(text)
        if named & digests or (by_heading and all(map(cells.is_code, listed))):
            record.spent_hashes |= named
        elif _is_so(heading, text):
            record.spent_hashes |= digests
    switch = cell_text(fields.get("codes_enabled"))
    if codes and switch and not _is_so("codes_enabled", switch):
        record.left_out["recovery codes that are turned off"] += len(codes)
        return
    for code in codes:
        if scratch.short_digest(code) not in record.spent_hashes:
            record.take_recovery_code(code)


def _take_expiry(record: Record, fields: dict[str, Any], now: int) -> None:
    for heading, text in _several(fields, "expires"):
        if cells.moment(text) is not None:
            record.take_deadline(Deadline(heading, text, ends_a_block=False), now)
        elif text and cells.flag(text) is not False:
            raise refusal(f"Its {heading[:40]!r} is no time, such as 2027-03-25.")


def _is_in_use(fields: dict[str, Any]) -> bool:
    confirmed = all(_is_confirmed(name, text) for name, text in _several(fields, "confirmed"))
    return confirmed and not any(_is_so(n, text) for n, text in _several(fields, "unconfirmed"))


def _is_confirmed(heading: str, text: str) -> bool:
    said = _is_granted(heading, text)
    if said is None or cells.is_off(text) != cells.is_out_of_use(text):
        raise refusal(f"Its {heading[:40]!r} does not say whether the set-up was finished.")
    return said


def _take_grants(record: Record, fields: dict[str, Any], now: int) -> None:
    for heading, text in _several(fields, "active"):
        if (said := _is_granted(heading, text)) is None:
            raise refusal(f"Its {heading[:40]!r} is neither a yes nor a no.")
        record.blocked |= not said
        _block_if_to_come(record, text, now)
    # Supabase takes no password until the email is confirmed. A subject's login sees to that.
    if "email_confirmed" in fields and "chosen_subject" not in fields:
        record.blocked |= not _is_so("email_confirmed_at", cell_text(fields["email_confirmed"]))


def _take_blocks(record: Record, fields: dict[str, Any], now: int) -> None:
    for heading, text in _several(fields, "blocked"):
        hints, is_time = headings.hints(heading), cells.moment(text) is not None
        if is_time and "expiry" in hints and "barring" not in hints:
            raise refusal(f"Its {heading[:40]!r} is when it expires. --map that to `expires`.")
        if is_time and "ending" in hints:
            record.take_deadline(Deadline(heading, text, ends_a_block=True), now)
        elif "reason" in hints:
            record.blocked |= bool(text) and cells.flag(text) is not False
        elif cells.is_off(text) or text.lower() in ("active", "enabled", "ok"):
            record.blocked |= cells.is_off(text)
        else:
            record.blocked |= _is_so(heading, text)
            _block_if_to_come(record, text, now)


def _block_if_to_come(record: Record, text: str, now: int) -> None:
    """Block a user whose access begins or ends in the future, since neither can be scheduled."""
    if (cells.moment(text) or 0) > now + _DAY:
        record.blocked = True
        record.left_out[LATER_START] = 1


def _is_granted(heading: str, text: str) -> bool | None:
    """Whether the cell grants access: by a yes, a state or a date. None if that is unclear."""
    hints = headings.hints(heading)
    if cells.moment(text) is not None:  # the date of an end or of a ban would say the opposite
        return None if hints & {"expiry", "ending", "barring"} else True
    if cells.is_off(text) or (not text and "time" in hints):
        return False
    return cells.flag(text)


def _is_so(heading: str, text: str) -> bool:
    if text and cells.flag(text) is None and cells.moment(text) is None:
        raise refusal(f"Its {heading[:40]!r} is no yes, no or time, such as 2027-03-25.")
    return cells.is_set(text)


def _several(fields: dict[str, Any], use: str) -> list[tuple[str, str]]:
    """The cells of a use that several columns can have, each with its heading or encoding."""
    given = fields.get(use, [])
    pairs = given if isinstance(given, list) else [(use, given)]
    return [(label, cell_text(value)) for label, value in pairs]


def _text(name: str, value: Any) -> str:
    if value is not None and type(value) not in (str, int, float):
        raise refusal(f"`{name}` must be text.")
    return cell_text(value, nullable=name != "username")
