"""Known systems whose export is a table: each is only a set of headings, and their uses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from mfa_tools.transfer.mapping.headings import plain

CLERK, SUPABASE, ENTRA = "Clerk's CSV", "the Supabase query", "Entra's token CSV"
CLERK_JSON, SUPABASE_USERS = "Clerk's JSON", "Supabase's auth.users"


@dataclass(frozen=True)
class _Preset:
    signs: tuple[str, ...]  # sets of headings, of which any one shows that it is this system
    uses: Mapping[str, str]
    unused: str


_SUPABASE_USES = {
    "encryptedpassword": "password_hash",
    "isanonymous": "blocked",
    "emailconfirmedat": "email_confirmed",
    "factortype": "type",
    "factorstatus": "confirmed",
    "factorname": "device_name",
    "factorsecret": "totp",
}
_SUPABASE_UNUSED = """id instanceid aud role invitedat confirmationtoken confirmationsentat
    recoverytoken recoverysentat emailchangetoken emailchangetokennew emailchange emailchangesentat
    lastsigninat rawappmetadata rawusermetadata issuperadmin createdat updatedat phone
    phoneconfirmedat phonechange phonechangetoken phonechangesentat confirmedat
    emailchangetokencurrent emailchangeconfirmstatus reauthenticationtoken reauthenticationsentat
    isssouser"""
_PRESETS = {
    CLERK: _Preset(
        (
            "primaryemailaddress passworddigest totpsecret",
            "primaryemailaddress passwordhasher",
            "primaryemailaddress backupcodesenabled",
            "primaryemailaddress verifiedemailaddresses",
            "passwordhasher backupcodesenabled",
        ),
        {"primaryemailaddress": "email", "passworddigest": "password_hash", "totpsecret": "totp"},
        """id userid firstname lastname passwordhasher primaryphonenumber verifiedemailaddresses
        unverifiedemailaddresses verifiedphonenumbers unverifiedphonenumbers createdat updatedat
        publicmetadata privatemetadata unsafemetadata externalid legalacceptedat deleteselfenabled
        createorganizationenabled createorganizationslimit""",
    ),
    SUPABASE: _Preset(
        ("encryptedpassword isanonymous factortype factorstatus factorname factorsecret",),
        _SUPABASE_USES,
        _SUPABASE_UNUSED,
    ),
    # Alone, or joined with auth.mfa_factors under that table's own headings.
    SUPABASE_USERS: _Preset(
        ("encryptedpassword aud", "encryptedpassword rawappmetadata"),
        _SUPABASE_USES | {"status": "confirmed", "friendlyname": "device_name", "secret": "totp"},
        f"{_SUPABASE_UNUSED} userid lastchallengedat",
    ),
    ENTRA: _Preset(
        ("upn serialnumber secretkey",),
        {"upn": "username", "serialnumber": "serial", "secretkey": "totp:base32"},
        "manufacturer model",
    ),
}


def recognise(names: Iterable[str]) -> tuple[str, Mapping[str, str]] | None:
    present = set(map(plain, names))
    for system, preset in _PRESETS.items():
        if any(present.issuperset(sign.split()) for sign in preset.signs):
            uses = {**preset.uses, **dict.fromkeys(preset.unused.split(), "ignored")}
            if "factortype" not in present:  # then these are no factor's, and are watched
                uses = {name: use for name, use in uses.items() if name not in ("status", "secret")}
            return system, uses
    return None


def warning(system: str, names: Iterable[str]) -> str | None:
    """What a known system's file leaves unsaid, although it decides who gets in."""
    if system == SUPABASE_USERS and "factortype" not in map(plain, names):
        return (
            "auth.users holds no second factors, so nobody gets MFA from it. "
            "To keep them, export with the query in docs/import-formats.md."
        )
    return None
