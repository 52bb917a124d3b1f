"""JSON Schemas of what routes take and give. They describe; `body.py` and the rules check."""

from typing import Any

from mfa_core.rules.accounts import apikeys, names, passwords
from mfa_core.rules.accounts.account import ROLE_LEVELS

Schema = dict[str, Any]
Success = tuple[int, Schema | None]


def fields(required: dict[str, Schema], /, **optional: Schema) -> Schema:
    return {"type": "object", "required": list(required), "properties": required | optional}


def exactly(required: dict[str, Schema], /, **optional: Schema) -> Schema:
    """Tests hold answers to these fields. The published file leaves room for later ones."""
    return fields(required, **optional) | {"additionalProperties": False}


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def or_null(schema: Schema) -> Schema:
    return schema | {"type": [schema["type"], "null"]}


def ok(required: dict[str, Schema], /, **optional: Schema) -> Success:
    return 200, exactly({"result": {"const": "success"}} | required, **optional)


def made(required: dict[str, Schema], /, **optional: Schema) -> Success:
    return 201, exactly({"result": {"const": "created"}} | required, **optional)


TEXT: Schema = {"type": "string"}
FLAG: Schema = {"type": "boolean"}
NUMBER: Schema = {"type": "integer"}
OBJECT: Schema = {"type": "object"}
TIME = TEXT | {"format": "date-time"}
NAME = TEXT | {"minLength": 1, "maxLength": names.MAX_NAME}
LOGIN = TEXT | {"minLength": 1, "maxLength": names.MAX_LOGIN_BYTES}
PASSWORD = TEXT | {"minLength": 1, "maxLength": passwords.MAX_LENGTH}
NEW_PASSWORD = PASSWORD | {"minLength": passwords.MIN_LENGTH}
LEVEL = NUMBER | {"minimum": 0, "maximum": 9}
LIFETIME = NUMBER | {"minimum": 1, "maximum": apikeys.MAX_LIFETIME}
ROLE: Schema = {"enum": list(ROLE_LEVELS)}
KIND: Schema = {"enum": ["totp", "passkey"]}
FACTOR = {
    "token": {"type": ["string", "integer"], "description": "A TOTP code or a scratch code."},
    "nextToken": {"type": ["string", "integer"], "description": "A hardware token's next code."},
    "passkey": OBJECT | {"description": "The browser's PublicKeyCredential, as JSON."},
}
PROOF = fields({}, **FACTOR)
ANSWER = PROOF | {"anyOf": [{"required": [name]} for name in ("token", "passkey")]}
PENDING = {"id": TEXT, "type": KIND, "name": TEXT}
KEY = {
    "key": TEXT,
    "level": LEVEL,
    "name": TEXT,
    "userId": TEXT,
    "createdAt": TIME,
    "expiresAt": TIME,
}
_ACCOUNT = {
    "id": TEXT,
    "username": TEXT,
    "email": or_null(TEXT),
    "role": ROLE,
    "mfaEnabled": FLAG,
    "createdAt": TIME,
}

# What `views.py` makes, and errors.
SCHEMAS = {
    "Account": exactly(_ACCOUNT),
    "AccountForOperator": exactly(
        _ACCOUNT
        | {"blocked": FLAG, "signInLockedUntil": or_null(TIME)}
        | {"issuer": or_null(TEXT), "subject": or_null(TEXT), "users": TEXT}
        | {"supportCodeUntil": or_null(TIME), "lastUsedAt": or_null(TIME)}
    ),
    "App": exactly(
        dict.fromkeys(("clientId", "name", "users", "mfa"), TEXT)
        | dict.fromkeys(("public", "duo", "requirePasskey", "console", "mayDeleteUsers"), FLAG)
        | {"redirectUris": list_of(TEXT), "rememberDays": NUMBER}
        | {"requireFrom": or_null(TIME), "createdAt": TIME}
    ),
    "ApiKey": exactly(KEY),
    "Authenticator": exactly(
        PENDING | {"createdAt": TIME, "lastUsedAt": or_null(TIME)},
        drift=NUMBER,
        serial=TEXT,
        credentialId=TEXT,
        aaguid=TEXT,
        provider=TEXT,
    ),
    "Error": exactly(
        {"result": {"const": "error"}, "error": TEXT, "message": TEXT},
        factors=list_of(KIND),
        publicKey=OBJECT,
        hardwareToken=FLAG,
        reason=TEXT,
        kind=TEXT,
        setUpEnded=FLAG,
        retryAfter=NUMBER,
        accounts=list_of(OBJECT),
    ),
    "Event": exactly(
        {
            "id": TEXT,
            "type": TEXT,
            "at": TIME,
            "actor": exactly(
                {"type": TEXT},
                id=TEXT,
                name=TEXT,
                apikey=TEXT,
                ip=TEXT,
                app=TEXT,
                appName=TEXT,
                ipFrom=TEXT,
                browser=TEXT,
                reason=TEXT,
            ),
            "detail": OBJECT,
        },
        account=or_null(OBJECT),
    ),
    "Status": exactly(
        {
            "enabled": FLAG,
            "authenticators": list_of(ref("Authenticator")),
            "scratchCodesLeft": NUMBER,
            "lockedUntil": or_null(TIME),
            "totpLocked": FLAG,
            "recovering": FLAG,
        },
        required=FLAG,
        hasPassword=FLAG,
    ),
    "TotpSetUp": exactly({"secret": TEXT, "otpauth": TEXT, "qrcode": TEXT}),
}

ACCOUNT = {"account": ref("Account")}
AUTHENTICATOR = {"authenticator": ref("Authenticator")}
CODES = list_of(TEXT)
NOTHING: Success = (204, None)
NO_JSON: Success = (200, None)
HISTORY = ok({"events": list_of(ref("Event")), "cursor": or_null(TEXT)})
FOR_OPERATOR = ok({"account": ref("AccountForOperator"), "mfa": ref("Status")})
