"""The stack's parameters, as the functions get them in their environment."""

from collections.abc import Mapping
from dataclasses import dataclass

from mfa_core.rules.accounts import names
from mfa_core.rules.factors import requirement
from mfa_core.rules.web import origins


@dataclass(frozen=True)
class Trust:
    """The outside issuer whose tokens count as a first factor."""

    issuer: str
    audiences: tuple[str, ...]
    subject_claim: str
    algorithms: tuple[str, ...]
    jwks_uri: str
    secret_arn: str
    audience_claims: tuple[str, ...] = ("aud",)
    conditions: tuple[str, ...] = ()
    former_issuers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Settings:
    """What a function knows of its stack. docs/parameters.md explains the values."""

    table: str
    key_ring: str
    service_name: str
    token_issuer: str
    token_lifetime: int
    allow_code_reuse: bool
    passkey_rp_id: str
    passkey_origins: tuple[str, ...]
    serve_page: bool
    trust: Trust | None
    logo_url: str = ""
    brand_color: str = ""
    help_url: str = ""
    mail_from: str = ""
    require_mfa: str = "none"
    domain_name: str = ""
    public_url: str = ""  # of a proxy in front
    proxy_secret_hashes: tuple[str, ...] = ()
    require_passkey: str = "none"

    @property
    def own_url(self) -> str:
        """The stack's address by any way in, if it has been given one."""
        return self.public_url or (self.domain_name and f"https://{self.domain_name}")

    @property
    def trusted_issuer(self) -> str | None:
        return self.trust.issuer if self.trust else None

    @classmethod
    def read(cls, env: Mapping[str, str]) -> "Settings":
        """Raises KeyError or ValueError, so that a function with bad settings never starts."""
        # Pasted values bring padding, and what nobody sees. The service's name is free text.
        env = {name: names.visible(value) for name, value in env.items()} | {
            "SERVICE_NAME": env["SERVICE_NAME"].strip()
        }
        if env.get("REQUIRE_MFA", "none") not in requirement.POLICIES:
            raise ValueError("RequireMfa must be none, operators or everyone.")
        if env.get("REQUIRE_PASSKEY", "none") not in requirement.PASSKEY_POLICIES:
            raise ValueError("RequirePasskey must be none or operators.")
        return cls(
            table=env["TABLE_NAME"],
            key_ring=env["KEY_RING"],
            service_name=env["SERVICE_NAME"],
            token_issuer=env["TOKEN_ISSUER"],
            token_lifetime=int(env["TOKEN_LIFETIME"]),
            allow_code_reuse=env.get("ALLOW_CODE_REUSE") == "true",
            passkey_rp_id=origins.domain(env.get("PASSKEY_RP_ID", "")),
            passkey_origins=tuple(
                map(origins.origin, _split(env.get("PASSKEY_ORIGINS", ""), spaces=True))
            ),
            serve_page=env.get("SERVE_PAGE") == "true",
            trust=_trust(env) if env.get("TRUSTED_ISSUER") else None,
            logo_url=env.get("LOGO_URL", ""),
            brand_color=env.get("BRAND_COLOR", ""),
            help_url=env.get("HELP_URL", ""),
            domain_name=env.get("DOMAIN_NAME", ""),
            public_url=env.get("PUBLIC_URL", ""),
            proxy_secret_hashes=_split(env.get("PROXY_SECRET_HASHES", "")),
            mail_from=env.get("MAIL_FROM", ""),
            require_passkey=env.get("REQUIRE_PASSKEY", "none"),
            require_mfa=env.get("REQUIRE_MFA", "none"),
        )


def _trust(env: Mapping[str, str]) -> Trust:
    secret_arn = env.get("TRUSTED_SECRET_ARN", "")
    trust = Trust(
        issuer=env["TRUSTED_ISSUER"],
        audiences=_split(env.get("TRUSTED_AUDIENCE", "")),
        subject_claim=env["TRUSTED_SUBJECT_CLAIM"],
        algorithms=("HS256",) if secret_arn else _split(env["TRUSTED_ALGORITHMS"]),
        jwks_uri=env.get("TRUSTED_JWKS_URI", ""),
        secret_arn=secret_arn,
        audience_claims=_split(env.get("TRUSTED_AUDIENCE_CLAIM", "aud")),
        conditions=_split(env.get("TRUSTED_CONDITIONS", "")),
        former_issuers=_split(env.get("TRUSTED_FORMER_ISSUERS", ""), spaces=True),
    )
    if not trust.audiences:
        raise ValueError("TrustedIssuer needs TrustedAudience.")
    if trust.secret_arn and trust.jwks_uri:
        raise ValueError("Set TrustedSecretArn or TrustedJwksUri, not both.")
    return trust


def _split(text: str, *, spaces: bool = False) -> tuple[str, ...]:
    if spaces:
        text = ",".join(text.split())
    return tuple(part.strip() for part in text.split(",") if part.strip())
