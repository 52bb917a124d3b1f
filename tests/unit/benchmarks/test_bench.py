"""`make bench`, as far as it can be checked without measuring."""

import os
import subprocess
import sys

from mfa_tools.project import ROOT

STOP_AT_THE_BUILD = """
import runpy, sys, urllib.request, benchmarks.builds
def build(_):
    sys.exit(f"bypassed: {bool(urllib.request.proxy_bypass('index.example'))}")
benchmarks.builds.Builds = build
runpy.run_module("benchmarks", run_name="__main__")
"""


def test_packages_are_installed_while_the_shells_proxy_holds():
    shell = os.environ | {"https_proxy": "http://127.0.0.1:9", "no_proxy": "", "NO_PROXY": ""}
    command = [sys.executable, "-c", STOP_AT_THE_BUILD, "cold"]
    done = subprocess.run(command, cwd=ROOT, env=shell, capture_output=True, text=True, check=False)
    assert done.stderr == "bypassed: False\n"
