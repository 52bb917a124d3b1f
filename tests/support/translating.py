"""What CloudFormation makes of a SAM template, by the translator's own code."""

import json
import subprocess

from mfa_tools.deploy import artifact

_TRANSLATE = """
import json, sys
from samtranslator.parser.parser import Parser
from samtranslator.translator.translator import Translator
print(json.dumps(Translator({}, Parser()).translate(json.load(sys.stdin), {})))
"""


def whole(source):
    for resource in source["Resources"].values():
        for name in {"CodeUri", "ContentUri"} & resource["Properties"].keys():
            if not resource["Properties"][name].startswith("s3://"):
                resource["Properties"][name] = "s3://bucket/key"
    python = artifact.SAM_HOME / "bin/python"
    output = subprocess.check_output(
        [python, "-c", _TRANSLATE], input=json.dumps(source), text=True
    )
    return json.loads(output)


def translated(source):
    return whole(source)["Resources"]
