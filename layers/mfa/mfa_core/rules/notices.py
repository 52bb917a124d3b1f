"""Which events an account's owner is told of by mail, and in what words."""

from typing import Any

from mfa_core.rules import throttle

_HEADLINES = {
    "mfaEnabled": "Two-factor authentication was turned on",
    "mfaDisabled": "Two-factor authentication was turned off",
    "mfaReset": "Two-factor authentication was reset by an operator",
    "authenticatorAdded": "An authenticator was added",
    "authenticatorRemoved": "An authenticator was removed",
    "scratchCodeUsed": "A scratch code was used",
    "scratchCodesReplaced": "Your scratch codes were replaced",
    "passwordChanged": "Your password was changed",
    "passwordSet": "Your password was set by an operator",
    "supportCodeIssued": "An operator issued a code that stands in for your second factor",
    "supportCodeUsed": "A support code was used",
    "recoveryBegun": "An operator erased your authenticators and issued a code to set up new ones",
    "roleChanged": "Your role was changed",
    "browserRemembered": "A browser was remembered, and will not be asked for a second factor",
    "consoleOpened": "The operators' console was opened in your name",
    "accountDeleted": "Your two-factor authentication was erased, with your data",
    "apikeyCreated": "An API key was made",
    "profileChanged": "Your security notices now go to another address",
    "lockedOut": "Your account was locked after several wrong attempts",
    "totpLocked": "Codes from your authenticator app were locked",
}


def recipient(events: list[dict[str, Any]], address: str | None) -> str | None:
    """A write that changes the address is told to the old one, with all else that it did."""
    return next(filter(None, (each["detail"].get("previousEmail") for each in events)), address)


def notice(entry: dict[str, Any], service_name: str, username: str) -> tuple[str, str] | None:
    """The subject and the plain text, or None. A user's own words stay out of the subject."""
    headline, detail = _HEADLINES.get(entry["type"]), entry["detail"]
    # "Turned on" covers the first authenticator, and a recovery its first support code. One mail
    # covers a run of lock-outs.
    if (
        headline is None
        or detail.get("first")
        or (entry["type"] == "profileChanged" and "previousEmail" not in detail)
        or detail.get("failures", 0) > throttle.FREE_FAILURES
    ):
        return None
    facts = {
        "Account": username,
        "Time": entry["at"],
        "Address": entry["actor"].get("ip"),
        "Browser": entry["actor"].get("browser"),
        "New address": detail.get("email") or None,
        "App": detail.get("app") or entry["actor"].get("appName"),
        "Role": detail.get("role"),
        "API key": detail.get("name"),
        "Authenticator": detail.get("authenticator", {}).get("name"),
        "Scratch codes left": detail.get("left"),
    }
    lines = [
        f"{headline}.",
        "",
        *(f"{label}: {value}" for label, value in facts.items() if value is not None),
        "",
        "If you expected this, there is nothing to do.",
        f"If not, change your password and contact {service_name} support at once.",
    ]
    return f"{service_name}: {headline}", "\n".join(lines) + "\n"
