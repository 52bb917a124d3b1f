"""The docs name what exists, and leave out nothing that a program relies on."""

import json
import re

import click
import pytest

from mfa_core.http.pages import languages
from mfa_tools.cli.main import mfa
from mfa_tools.deploy import releases
from mfa_tools.project import ROOT
from mfa_tools.stack import template

PAGES = [*ROOT.glob("*.md"), ROOT / "examples/README.md", *(ROOT / "docs").glob("*.md")]
CORE = "".join(file.read_text() for file in (ROOT / "layers/mfa/mfa_core").rglob("*.py"))


def page(name):
    return (ROOT / f"docs/{name}.md").read_text()


def missing(names, text):
    assert names
    return sorted(name for name in names if f"`{name}" not in text)


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.name)
def test_links_lead_somewhere(file):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", file.read_text()):
        target = file.parent / path if path else file
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_every_page_is_at_most_two_links_from_the_readme():
    def linked(file):
        paths = re.findall(r"\]\(([^)#]+\.md)", file.read_text())
        return {(file.parent / path).resolve() for path in paths}

    first = linked(ROOT / "README.md")
    assert set((ROOT / "docs").glob("*.md")) - first.union(*map(linked, first)) == set()


def test_only_the_page_on_upgrading_names_old_commits():
    naming = [file.name for file in PAGES if any(c in file.read_text() for c in releases.COMMITS)]
    assert naming == ["upgrading.md"]


def test_the_security_page_names_real_tests():
    tests = "".join(file.read_text() for file in (ROOT / "tests").rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", page("security") + page("standards")))
    assert named
    assert named - set(re.findall(r"def (test_\w+)", tests)) == set()


def test_every_parameter_is_described_with_its_default():
    described = dict(re.findall(r"^\| `(\w+)` \| (?:`(.*?)` )?\|", page("parameters"), re.M))
    assert described == template.Template({}, {}).values


def test_every_private_route_is_described():
    routes = {route for each in template.Template({}, {}).functions() for route in each.routes}
    text = "".join(page("api").replace("{auth}", auth) for auth in ("jwt", "key"))
    assert missing({f"{r}`" for r in routes if r.endswith(("/jwt", "/key"))}, text) == []


def test_every_event_is_described_and_has_words_on_the_page():
    types = set(re.findall(r'\.record\("(\w+)"', CORE)) | {"accountCreated", "accountImported"}
    assert missing(types, page("events")) == []
    worded = {key.removeprefix("event.") for key in languages.of_page("account", "en")}
    assert types - worded == set()


def test_every_alarm_and_output_is_described():
    source = template.load()
    alarms = [name for name, each in source["Resources"].items() if "::Alarm" in json.dumps(each)]
    assert missing(alarms, page("operating")) + missing(source["Outputs"], page("deploying")) == []


def test_every_command_is_described():
    def commands(group, prefix):
        for name, each in group.commands.items():
            if isinstance(each, click.Group):
                yield from commands(each, f"{prefix} {name}")
            else:
                yield f"{prefix} {name}"

    text = "".join(file.read_text() for file in PAGES)
    assert [name for name in commands(mfa, "mfa") if name not in text] == []


def test_every_sam_command_names_an_environment():
    """samconfig.toml has no default one, and SAM would ignore the file."""
    commands = re.findall(r"bin/sam .*", "".join(file.read_text() for file in PAGES))
    assert commands
    assert [each for each in commands if "--config-env" not in each] == []


def test_the_architecture_names_files_that_exist_and_every_folder_of_the_tools():
    core, tools = ROOT / "layers/mfa/mfa_core", ROOT / "tools/mfa_tools"
    files = re.findall(r"`([\w/]+\.(?:py|js))`", page("architecture"))
    assert len(files) > 10
    layers = [core, *(core / layer for layer in ("rules", "usecases", "adapters", "http"))]
    assert [name for name in files if not any((each / name).exists() for each in layers)] == []
    subjects = {f"{file.parent.name}/" for file in core.glob("*/*/__init__.py")} - {"pages/"}
    assert missing(subjects, page("architecture")) == []
    folders = [f"{file.parent.name}/" for file in tools.parent.glob("mfa_*/*/__init__.py")]
    assert missing(folders, page("architecture")) == []


def test_every_option_has_help():
    def options(command):
        yield from ((command.name, each) for each in command.params)
        for inner in getattr(command, "commands", {}).values():
            yield from options(inner)

    found = [(name, each) for name, each in options(mfa) if isinstance(each, click.Option)]
    assert len(found) > 100
    assert [(name, each.name) for name, each in found if not each.help] == []
