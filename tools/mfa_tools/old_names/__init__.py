"""Every released name of `mfa_tools` that today's code no longer has, and what stands for it.

`mfa_core/old_names/__init__.py` explains the tables.
"""

import sys

from mfa_core.old_names.finder import Finder

_MODULES = {
    "artifact": "deploy.artifact",
    "bulk": "stack.bulk",
    "census": "stack.census",
    "cli.flows": "cli.smoke",
    "client": "smoke.client",
    "deploy.wishes": "deploy.config",
    "deployment": "stack.deployment",
    "generate.route_lists": "mfa_dev.generate.route_lists",
    "inquiries": "stack.queries",
    "openapi": "mfa_dev.generate.openapi",
    "prompt.browser": "smoke.browser",
    "prompt.relying_party": "smoke.relying_party",
    "prompt.smoke": "smoke.prompt_check",
    "prompt.tryout": "local.tryout",
    "rehearsal.__main__": "mfa_dev.rehearsal.__main__",
    "rehearsal.bridges": "mfa_dev.rehearsal.bridges",
    "rehearsal.containers": "mfa_dev.rehearsal.containers",
    "rehearsal.namespace": "mfa_dev.rehearsal.namespace",
    "rehearsal.release": "deploy.releases",
    "rehearsal.stand_ins": "mfa_dev.rehearsal.stand_ins",
    "rotation": "upkeep.rotation",
    "sam_local.__main__": "mfa_dev.sam_local.__main__",
    "sam_local.engine": "mfa_dev.sam_local.engine",
    "sam_local.relay": "mfa_dev.sam_local.relay",
    "sample_events": "local.sample_events",
    "snapstart": "deploy.snapstart",
    "template": "stack.template",
    "transfer.advice": "transfer.mapping.advice",
    "transfer.cells": "transfer.values.cells",
    "transfer.columns": "transfer.mapping.columns",
    "transfer.dates": "transfer.values.dates",
    "transfer.documents": "transfer.files.documents",
    "transfer.duplicates": "transfer.values.duplicates",
    "transfer.freesewing": "transfer.readers.freesewing",
    "transfer.headings": "transfer.mapping.headings",
    "transfer.ids": "transfer.values.ids",
    "transfer.nesting": "transfer.files.nesting",
    "transfer.opening": "transfer.files.opening",
    "transfer.otp": "transfer.values.otp",
    "transfer.owners": "transfer.readers.owners",
    "transfer.presets": "transfer.mapping.presets",
    "transfer.rows": "transfer.files.rows",
    "transfer.suspicions": "transfer.mapping.unmapped_columns",
    "transfer.workbook": "transfer.files.workbook",
    "walkthrough": "smoke.walkthrough",
}

_RETIRED = "old_names.retired:"
_NAMES: dict[str, dict[str, str]] = {
    "cli.accounts": {
        "apikey": "cli.apikeys:apikey",
        "create_key": "cli.apikeys:create_key",
        "list_keys": "cli.apikeys:list_keys",
        "revoke": "cli.apikeys:revoke",
    },
    "deploy.config": {"Wishes": "DeployConfig"},
    "generate": {},
    "mfa_dev.generate.openapi": {
        "*": "mfa_core.http.shapes:*",
        "SHAPES": _RETIRED + "SHAPES",
        "QUERIES": _RETIRED + "QUERIES",
        "PUBLIC": _RETIRED + "PUBLIC",
    },
    "prompt": {},
    "rehearsal": {},
    "sam_local": {},
    "smoke.client": {"Answer": "Response"},
    "smoke.relying_party": {"Begun": "PushedRequest"},
    "transfer.importer": {"from_rows": _RETIRED + "from_rows"},
    "transfer.mapping.unmapped_columns": {"Beside": "MappedCells", "Watch": "UnmappedColumns"},
    "transfer.records": {
        "*": "transfer.user_record:*",
        "account_from": _RETIRED + "account_from",
        "authenticator_from": "transfer.values.otp:authenticator_from",
        "refusal": "transfer.values.otp:refusal",
        "require_usable": "transfer.values.otp:require_usable",
    },
    "upkeep.leak": {"deeds": "actions_of"},
}

_ARGUMENTS: dict[str, dict[str, dict[str, str]]] = {}


def install() -> None:
    sys.meta_path.insert(0, Finder("mfa_tools", _MODULES, _NAMES, _ARGUMENTS))
