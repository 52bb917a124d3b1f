"""Puts the manual's own code into the apps under test, where they have `recipe: PAGE HEADING`."""

import re

from mfa_tools.project import ROOT


def printed(page, heading):
    """The first block of code under that heading."""
    text = (ROOT / "docs" / page).read_text()
    section = re.split(f"^#+ {re.escape(heading)}\n", text, flags=re.M)[1]
    return re.search(r"^```\w+\n(.*?)^```", section, re.M | re.S)[1]


def fill_in(folder):
    for file in (each for each in folder.rglob("*") if each.suffix in (".py", ".js")):
        marker = r"^(?://|#) recipe: (\S+) (.*)\n"
        file.write_text(
            re.sub(marker, lambda m: printed(*m.groups()), file.read_text(), flags=re.M)
        )
