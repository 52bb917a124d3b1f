"""What a column's heading tells: its use, or that it may bear on who gets in."""

import re
from functools import lru_cache

USES = (
    *("username", "email", "subject", "issuer", "role", "password_hash", "active", "blocked"),
    *("totp", "confirmed", "type", "digits", "period", "algorithm", "t0", "drift", "last_step"),
    *("device_name", "serial", "recovery_codes", "expires", "unconfirmed", "code_used"),
    "codes_enabled",
)
ENCODINGS = ("base32", "hex", "raw", "base64")
_MFA = "(?:t?otp|mfa|2fa|tfa|twofactor)"
_BARRED = "(?:blocked|banned|disabled|suspended|locked|deleted|deactivated|inactive|archived)"
# A heading, without case and punctuation, and the use that it stands for.
_KNOWN = {
    "username": "username|login",
    "email": "email|emailaddress|mail",
    "password_hash": "passwordhash|password",
    "totp": r"totp(?:secret)?\d?|otpauth",
    "subject": "subject|sub",
    "role": "role",
    "issuer": "issuer",
    "active": "(?:is|account|user)?(?:active|enabled)",
    "blocked": f"(?:is|account|user)?{_BARRED}(?:at|on|until)?|lockoutend",
    "confirmed": f"(?:is)?confirmed|{_MFA}(?:confirmed|verified)(?:at|on)?",
    "type": f"(?:{_MFA}|factor)type",
    "digits": f"{_MFA}?digits",
    "period": f"{_MFA}?(?:period|timestep|timeinterval|step|interval)",
    "algorithm": f"{_MFA}?(?:algorithm|algo)",
    "t0": "t0",
    "drift": f"{_MFA}?drift",
    "last_step": "lastt|laststep|consumedtimestep",
    "recovery_codes": f"{_MFA}?(?:recovery|backup|scratch)codes",
    "codes_enabled": f"{_MFA}?(?:recovery|backup|scratch)codes?enabled",
}
# These count only where no heading has the use already.
_SECOND_CHOICE = {
    "password_hash": "(?:encrypted|hashed)password|passworddigest",
    "serial": "(?:token)?serial(?:number|no)?",
    "device_name": "devicename",
    "type": "type",
}
# Each is searched for in a heading's words. Short stems must begin or end a word: "footprint".
_HINTS = {
    "mfa": (
        r"\b(?:t?otp|mfa|tfa)|(?:otp|mfa|tfa)\b|2 ?fa|factor(?!y)|(?:two|2) ?step|authenticator"
        r"|secret(?!a)|\bseed|yubi|web ?authn|pass ?key|u2f|fido"
        r"|^token (?:confirm|verif|enabl|disabl|activ|revok|status)|(?:hard|soft)(?:ware)? ?token"
    ),
    # A no under these says nothing of an app's secret.
    "other factor": (
        r"pass ?key|web ?authn|u2f|fido|yubi|sms|mail|phone|bypass|exempt|skip|remember|trust"
        r"|back ?up|recover"
    ),
    "key": r"key|auth(?!or)|schl[uü]|\bcl[eé]\b|clave",
    "a key": r"key$",
    "password": r"pass|pwd",
    "hash": r"hash",
    "codes": (
        r"(?:recover|recupera|back ?up|scratch|emergency|rescue|wiederherstell).*(?:code|key|token)"
        r"|(?:otp|mfa|fa|factor) ?codes|code.*(?:secours|r[eé]cup)|c[oó]digos"
    ),
    "used": r"^(?!.*last).*(?:\bused|consumed|redeemed|spent)",
    "digits": r"d[ií]git(?!al)|chiffre|stellen|cifre|(?:^|code|token|pin|otp|fa) ?(?:len|size)",
    "period": r"period|interval|step|window|\bsecs?\b|second|\bttl|dur[aeé]|dauer|lifetime",
    "drift": r"drift|skew|offset",
    "token": r"token",
    "value": r"\bvalue$",
    "time": r"(?:ed ?|\b)(?:at|on|am|date|time|timestamp|utc)$",
    # A yes or a time under these keeps a user out; under "allowing", a no does.
    "barring": (
        r"disabl|de(?:s|z)?a[ck]tiv|désactiv|ina[ck]ti[vf]|block(?!chain)|bloq|sperr|\bban(?:ned|s)?\b"
        r"|banned|suspend|(?<!c)(?<!un)lock|delet|remov|archiv|terminat|revok|frozen|closed|denied"
        r"|offboard|^(?:has |date )?left|leaver|tombstone|discard|trashed|(?:black|deny) ?list"
        r"|l[oö]e?sch|eliminad|borrad|supprim|verwijderd|cancellat[oa]|\bpending|un(?:confirm|verifi)ed"
        r"|unapproved|invalid|disallow|\bdel\b"
    ),
    "holding": r"lock|bloq|sperr|suspend|frozen|bann",
    "negated": r"\b(?:non|not|nicht)\b",
    "allowing": (
        r"a[ck]tiv(?!it)|actif|actief|\batt?ivo|habilitad|enabl|approv|confirm|verif|valid"
        r"|(?:otp|fa|factor) ?enrol"
        r"|(?:allow|permit)\w*$|access(?!ib| level)|(?:can|may|allow\w*) ?(?:log|sign)"
    ),
    "expiry": (
        r"expir|(?:valid|active|enabled|access) ?(?:until|to\b|thr|till)|\bends? ?(?:date|at|on)"
        r"|ablauf|g[uü]ltig ?bis"
    ),
    "ending": r"until|expir|\bends?\b|lockoutend|\b(?:till|bis|hasta)\b",
    "status": r"status|statut|estado|standing|account ?control",
    "state": r"\bstate$|\bgroups?$|\broles$|\bflags$|\btags$|life ?cycle",
    "reason": r"reason|\bnotes?\b|comment|\bby$",
    # A tally or a trace, which decides nothing.
    "trace": (
        r"^(?!locked|blocked|.*lock.*until).*(?:\blast|attempts|fail)|\bcount\b|\bsent\b|updated"
        r"|changed|modified|version|\bnever|\bun(?:bann|block|lock|suspend|delet)"
    ),
    # These are about something other than the account, unless they speak of signing in.
    "aside": (
        r"^(?!.*(?:log|sign) ?in\b).*(?:mail|phone|sms|newsletter|subscri|\bplan|\bpay|bill|\border"
        r"|market|notif|trial|marital|relationship|terms|privacy|cookie|theme|dark|beta|onboard|banner"
        r"|session|pref|sidebar|widget|\bcard|licen[cs]e|passport|lockout ?enabled|digest"
        r"|password(?! ?(?:lock|disabl))|message|emoji|\bactivated ?(?:at|on)"
        r"|(?:users|contacts|domains|words)$)"
    ),
    "id": (
        r"ids?$|\bby$|uuid|guid|md5|sha\d|checksum|etag|avatar|photo|picture|customer|stripe|iban|salt"
        r"|wallet"
        r"|(?:remember|reset|password|confirmation|unlock|invitation|session|push|device) ?token"
    ),
    "stamp": r"stamp",  # ASP.NET's are base32
}


def plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def words(text: str) -> str:
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", text).casefold().strip()


def use_of(heading: str) -> str | None:
    return _first(_KNOWN, heading)


def second_choice(heading: str) -> str | None:
    return _first(_SECOND_CHOICE, heading)


@lru_cache(maxsize=4096)
def hints(heading: str) -> frozenset[str]:
    found = frozenset(kind for kind, each in _HINTS.items() if re.search(each, words(heading)))
    if "negated" in found and found & {"barring", "expiry"}:  # as accountNonLocked
        return found - {"barring", "expiry", "ending"} | {"allowing"}
    return found - {"allowing"} | {"barring"} if found >= {"negated", "allowing"} else found


def _first(patterns: dict[str, str], heading: str) -> str | None:
    return next((use for use, each in patterns.items() if re.fullmatch(each, plain(heading))), None)
