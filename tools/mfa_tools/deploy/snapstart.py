"""Turn SnapStart on in a built template: `make deploy SNAPSTART=1`.

It is no stack parameter because it needs published versions, and SAM publishes none when only a
parameter changes: the API would go on with the old settings. Here every deployment publishes one.
"""

import json
import secrets
import sys
from pathlib import Path
from typing import Any

from mfa_tools.stack import template


def enable(source: dict[str, Any]) -> dict[str, Any]:
    revision, served = secrets.token_hex(32), set(template.routes(source).values())
    for name, resource in source["Resources"].items():
        properties = resource["Properties"]
        if name in served:
            properties |= {
                "SnapStart": {"ApplyOn": "PublishedVersions"},
                "AutoPublishAlias": "live",
                "AutoPublishCodeSha256": revision,
                "VersionDeletionPolicy": "Delete",  # every kept snapshot is billed
            }
        elif resource["Type"] == "AWS::Lambda::Permission":
            properties["FunctionName"] = {"Ref": properties["FunctionName"]["Ref"] + ".Alias"}
    for integration in template.integrations(source).values():
        integration["uri"] = {"Fn::Sub": integration["uri"]["Fn::Sub"].replace(".Arn}", ".Alias}")}
    return source


if __name__ == "__main__":
    built = Path(sys.argv[1])
    built.write_text(json.dumps(enable(template.load(built)), indent=1), "utf-8")
