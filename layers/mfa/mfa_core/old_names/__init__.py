"""Every released name of `mfa_core` that today's code no longer has, and what stands for it.

You need this folder only when you rename, move or remove a public name.

- `_MODULES` maps an old module to today's. Both names import the same object.
- `_NAMES` lists a module's old names. Each leads to a name in the same module or class, or to
  `module:name`. If the module's file is gone, `*` says where the names that are not listed went.
- `_ARGUMENTS` lists the renamed arguments of a module's functions, methods and constructors.

`retired.py` has the code of those that nothing here uses any more.
"""

import sys

from mfa_core.old_names.finder import Finder

_MODULES = {
    "adapters.accounts": "adapters.table.accounts",
    "adapters.audit_log": "adapters.audit.audit_log",
    "adapters.batches": "adapters.table.batches",
    "adapters.codec": "adapters.table.codec",
    "adapters.directory": "adapters.table.directory",
    "adapters.figures": "adapters.audit.figures",
    "adapters.history": "adapters.audit.history",
    "adapters.items": "adapters.table.items",
    "adapters.oidc.documents": "adapters.table.documents",
    "adapters.outbox": "adapters.audit.outbox",
    "adapters.outcomes": "adapters.audit.outcomes",
    "adapters.shortlists": "adapters.audit.shortlists",
    "counting": "usecases.audit.counting",
    "duo.flows": "usecases.prompt.duo",
    "duo.messages": "rules.prompt.duo_messages",
    "duo.routes": "http.prompt.duo",
    "http.oidc.api": "http.prompt.api",
    "http.oidc.app_users": "http.prompt.app_users",
    "http.oidc.cookies": "http.prompt.cookies",
    "http.oidc.guard": "http.prompt.guard",
    "http.oidc.oauth": "http.prompt.oauth",
    "http.oidc.page": "http.prompt.page",
    "http.oidc.protocol": "http.prompt.protocol",
    "http.oidc.steps": "http.prompt.steps",
    "http.routes.account": "http.account.credentials",
    "http.routes.admin": "http.admin.accounts",
    "http.routes.authenticators": "http.account.authenticators",
    "http.routes.browsers": "http.account.browsers",
    "http.routes.directory": "http.admin.directory",
    "http.routes.mfa": "http.account.mfa",
    "http.routes.overview": "http.admin.overview",
    "rules.access": "rules.sessions.access",
    "rules.account": "rules.accounts.account",
    "rules.adoption": "rules.accounts.adoption",
    "rules.apikeys": "rules.accounts.apikeys",
    "rules.audit_log": "rules.audit.audit_log",
    "rules.browsers": "rules.web.user_agents",
    "rules.callers": "rules.sessions.callers",
    "rules.carried": "rules.resuming.resume_tokens",
    "rules.codes": "rules.factors.codes",
    "rules.enrolment": "rules.factors.enrolment",
    "rules.imported_hashes": "rules.accounts.imported_hashes",
    "rules.keyring": "rules.encryption.keyring",
    "rules.names": "rules.accounts.names",
    "rules.notices": "rules.audit.mails",
    "rules.oidc.app_tokens": "rules.prompt.app_tokens",
    "rules.oidc.apps": "rules.prompt.apps",
    "rules.oidc.confirmations": "rules.prompt.confirmations",
    "rules.oidc.policy": "rules.prompt.policy",
    "rules.oidc.prompts": "rules.prompt.prompts",
    "rules.oidc.pushed": "rules.prompt.pushed_requests",
    "rules.oidc.signing": "rules.prompt.signing",
    "rules.origins": "rules.web.origins",
    "rules.outside_tokens": "rules.sessions.outside_tokens",
    "rules.passkey_providers": "rules.factors.passkey_providers",
    "rules.passkeys": "rules.factors.passkeys",
    "rules.passwords": "rules.accounts.passwords",
    "rules.profiles": "rules.accounts.profiles",
    "rules.proofs": "rules.sessions.proofs",
    "rules.proxy": "rules.web.proxy",
    "rules.receipts": "rules.resuming.receipts",
    "rules.recovery": "rules.factors.recovery",
    "rules.remembering": "rules.sessions.remembered_browsers",
    "rules.requirement": "rules.factors.requirement",
    "rules.scratch": "rules.factors.scratch",
    "rules.sealed": "rules.encryption.sealed",
    "rules.throttle": "rules.factors.throttle",
    "rules.tokens": "rules.sessions.tokens",
    "rules.totp": "rules.factors.totp",
    "rules.user_sets": "rules.accounts.user_sets",
    "usecases.authenticate": "usecases.sessions.authenticate",
    "usecases.authenticators": "usecases.factors.authenticators",
    "usecases.creation": "usecases.accounts.creation",
    "usecases.credentials": "usecases.accounts.credentials",
    "usecases.erasure": "usecases.accounts.erasure",
    "usecases.listing": "usecases.accounts.listing",
    "usecases.oidc.app_users": "usecases.prompt.app_users",
    "usecases.oidc.backchannel": "usecases.prompt.backchannel",
    "usecases.oidc.provider": "usecases.prompt.provider",
    "usecases.oidc.registry": "usecases.prompt.registry",
    "usecases.oidc.visits": "usecases.prompt.frontchannel",
    "usecases.operators": "usecases.accounts.operators",
    "usecases.outsiders": "usecases.accounts.outside_users",
    "usecases.overview": "usecases.audit.overview",
    "usecases.proof": "usecases.factors.step_up",
    "usecases.signin": "usecases.sessions.signin",
}

_RETIRED = "old_names.retired:"
_NAMES: dict[str, dict[str, str]] = {
    "duo": {},
    "adapters.oidc": {},
    "http.oidc": {},
    "rules.oidc": {},
    "usecases.oidc": {},
    "http.routes": {
        "ROUTES": "http.account:ROUTES",
        "OWN_ROUTES": "http.account:OWN_ROUTES",
        "operator_routes": "http.account:operator_routes",
    },
    "rules.factors": {
        "Answer": "rules.factors.checking:Answer",
        "Occasion": "rules.factors.checking:Occasion",
        "check_password": "rules.factors.checking:check_password",
        "resynchronise": "rules.factors.checking:resynchronise",
        "opened_apps": "rules.factors.checking:opened_apps",
        "check": _RETIRED + "check_factor",
        "fallback_used": _RETIRED + "fallback_used",
    },
    "rules.accounts.profiles": {"follow_if_proved": _RETIRED + "follow_if_proved"},
    "rules.resuming.receipts": {
        "keep": _RETIRED + "keep",
        "claim": _RETIRED + "claim",
        "keep_recovery": _RETIRED + "keep_recovery",
        "recovery_passed_at": _RETIRED + "recovery_passed_at",
    },
    "usecases.factors.step_up": {
        "check": _RETIRED + "check",
        "stepped_up_token": _RETIRED + "stepped_up_token",
    },
    "usecases.prompt.frontchannel": {"suspended_recovery": _RETIRED + "suspended_recovery"},
}

_ARGUMENTS: dict[str, dict[str, dict[str, str]]] = {}


def install() -> None:
    sys.meta_path.insert(0, Finder("mfa_core", _MODULES, _NAMES, _ARGUMENTS))
