"""Every released name of `mfa_core` that today's code no longer has, and what stands for it.

You need this folder only when you rename, move or remove a public name.

- `_MODULES` maps an old module to today's. Both names import the same object.
- `_NAMES` lists a module's old names. Each leads to a name in the same module or class, or to
  `module:name`. If the module's file is gone, `*` says where the names that are not listed went.
- `_ARGUMENTS` lists the renamed arguments of a module's functions, methods and constructors. An
  empty name stands for a field that is a property now, which the constructor then sets.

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
    "adapters.oidc": {},
    "adapters.table.codec": {"hints_from": "old_names.hints:hints_from"},
    "duo": {},
    "http.oidc": {},
    "http.request": {"Request.is_admitted": "passes_proxy_check"},
    "http.routes": {
        "ROUTES": "http.account:ROUTES",
        "OWN_ROUTES": "http.account:OWN_ROUTES",
        "operator_routes": "http.account:operator_routes",
    },
    "rules.accounts.account": {
        "Browser": "rules.accounts.extras:Browser",
        "Hints": "old_names.hints:Hints",
        "Account.hints": "old_names.hints:hints",
        "Account.has_recorded": _RETIRED + "has_recorded",
    },
    "rules.accounts.profiles": {
        "follow_if_proved": _RETIRED + "follow_if_proved",
        "waiting_address": "pending_email",
        "news": "immediate_changes",
    },
    "rules.factors": {
        "Answer": "rules.factors.checking:Answer",
        "Occasion": "rules.factors.checking:Purpose",
        "check_password": "rules.factors.checking:check_password",
        "resynchronise": "rules.factors.checking:resynchronise",
        "opened_apps": "rules.factors.checking:opened_apps",
        "check": _RETIRED + "check_factor",
        "fallback_used": _RETIRED + "fallback_used",
    },
    "rules.factors.checking": {"Purpose.purpose": "name"},
    "rules.factors.requirement": {
        "require_free": "require_optional",
        "passkey_first": "passkey_required",
    },
    "rules.factors.throttle": {"announce": "add_lock_notice"},
    "rules.oidc": {},
    "rules.prompt.apps": {
        "App.secret_mark": "secret_fingerprint",
        "App.mark_of": "fingerprint_of",
        "App.stands_behind": "secret_is_current",
        "App.sealers": "key_ids",
        "App.lets_put_off": "allows_postponing",
        "mark_of": "fingerprint_of",
    },
    "rules.prompt.duo_messages": {"Link.secret_mark": "secret_fingerprint"},
    "rules.prompt.policy": {
        "Visit": "OpenPrompt",
        "OpenPrompt.may_put_off": "may_postpone",
        "OpenPrompt.codes_wanted": "why_new_scratch_codes",
        "still_admits": "meets_present_policy",
    },
    "rules.prompt.prompts": {
        "Prompt.address": "pending_email",
        "Prompt.secret_mark": "secret_fingerprint",
    },
    "rules.prompt.pushed_requests": {"demands": "prompt_fields"},
    "rules.prompt.signing": {"sealer": "key_id_of"},
    "rules.resuming.receipts": {
        "keep": _RETIRED + "keep",
        "claim": _RETIRED + "claim",
        "keep_recovery": _RETIRED + "keep_recovery",
        "recovery_passed_at": _RETIRED + "recovery_passed_at",
    },
    "rules.sessions.callers": {
        "Caller.require_insight": "require_mfa_to_read",
        "Caller.require_standing": "require_still_valid",
        "Caller.is_owed_codes": "needs_scratch_codes",
    },
    "rules.sessions.tokens": {
        "Session.address": "pending_email",
        "Session.secret_mark": "secret_fingerprint",
        "Session.holds": "is_valid_for",
    },
    "usecases.factors.step_up": {
        "check": _RETIRED + "check",
        "stepped_up_token": _RETIRED + "stepped_up_token",
        "require_of_outsider": "require_after_first_factor",
    },
    "usecases.oidc": {},
    "usecases.prompt.frontchannel": {
        "suspended_recovery": _RETIRED + "suspended_recovery",
        "Opened": "Claimed",
        "Claimed.visit": "opened",
    },
    "usecases.sessions.authenticate": {"ours": "read_own_token"},
}

_ARGUMENTS: dict[str, dict[str, dict[str, str]]] = {
    "http.prompt.page": {"state": {"visit": "opened"}},
    "rules.accounts.account": {"Account.__init__": {"hints": ""}},
    "rules.factors.checking": {
        "Purpose.__init__": {"purpose": "name"},
        "check_password": {"occasion": "purpose"},
    },
    "rules.prompt.apps": {"App.secret_is_current": {"secret_mark": "fingerprint"}},
    "rules.prompt.duo_messages": {"Link.__init__": {"secret_mark": "secret_fingerprint"}},
    "rules.prompt.prompts": {
        "Prompt.__init__": {"address": "pending_email", "secret_mark": "secret_fingerprint"}
    },
    "rules.sessions.callers": {"Caller.__init__": {"is_owed_codes": "needs_scratch_codes"}},
    "rules.sessions.tokens": {
        "Session.__init__": {"address": "pending_email", "secret_mark": "secret_fingerprint"}
    },
    "usecases.prompt.backchannel": {
        "push": {"secret_mark": "secret_fingerprint"},
        "first_factor_token": {"secret_mark": "secret_fingerprint"},
    },
    "usecases.prompt.frontchannel": {
        "Claimed.__init__": {"visit": "opened"},
        "renewed_token": {"visit": "opened"},
        "catch_up": {"visit": "opened"},
        "remember": {"visit": "opened"},
        "console_token": {"visit": "opened"},
        "finish": {"visit": "opened"},
        "go_on_to_settings": {"visit": "opened"},
        "finish_if_done": {"visit": "opened"},
        "cancel": {"visit": "opened"},
    },
}


def install() -> None:
    sys.meta_path.insert(0, Finder("mfa_core", _MODULES, _NAMES, _ARGUMENTS))
