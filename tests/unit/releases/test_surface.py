"""A program written against any release keeps working.

Each fixture is the surface of one release: commits 12e9931, a9ce892 and 32b4b1e. Never edit one:
a later release adds its own beside them.
"""

import functools
import importlib
import json
from pathlib import Path

import pytest

from tests.support import surface

FIXTURES = Path(__file__).parents[2] / "fixtures"
NOW = surface.describe()


@pytest.fixture(params=["release-1", "release-2", "release-3"])
def released(request):
    return json.loads((FIXTURES / request.param / "surface.json").read_text())


@pytest.mark.parametrize("kind", ["errors", "events", "outputs"])
def test_nothing_is_gone(released, kind):
    assert set(released[kind]) - set(NOW[kind]) == set()


def test_routes_keep_their_fields_and_ask_for_no_more(released):
    for route, then in released["routes"].items():
        now = NOW["routes"][route]
        assert (now["id"], now["level"]) == (then["id"], then["level"]), route
        assert set(then["gives"].split()) <= set(now["gives"].split()), route
        taken_then, taken_now = (set(each["takes"].split()) for each in (then, now))
        assert {field for field in taken_then - taken_now if field[-1] != "!"} == set(), route
        assert {field for field in taken_now - taken_then if field[-1] == "!"} == set(), route


def test_commands_keep_their_flags_and_defaults(released):
    for command, then in released["commands"].items():
        now = NOW["commands"][command]
        assert then.items() <= now.items(), command
        assert "required" not in [now[flag] for flag in now.keys() - then.keys()], command


def test_parameters_keep_their_defaults_and_take_what_they_took(released):
    assert released["parameters"].items() <= NOW["parameters"].items()
    assert all("Default" in spec for spec in NOW["parameters"].values())


def test_names_import_from_their_old_places_and_take_their_old_arguments(released):
    for path, then in released["names"].items():
        module, name = path.split(":")
        value = functools.reduce(getattr, name.split("."), importlib.import_module(module))
        if then is not None:
            assert fits(then.split(), surface.arguments(value).split()), path


def test_the_npm_package_keeps_its_entries_names_arguments_and_options():
    released = json.loads((FIXTURES / "release-3/surface.json").read_text())["npm"]
    assert released.keys() - NOW["npm"].keys() == set()
    for name, then in released.items():
        if then is not None:
            now = NOW["npm"][name].split()
            assert len(now) >= len(then.split()), name
            assert now.count("_") <= then.split().count("_"), name


def fits(then, now):
    """Whether every call that suited the arguments `then` suits those of `now`."""
    ordered = [each.rstrip("=") for each in then if each[0] != "*"]
    optional_then, optional_now = (
        {each.strip("*="): each[-1] == "=" for each in side} for side in (then, now)
    )
    return (
        [each.rstrip("=") for each in now[: len(ordered)]] == ordered
        and optional_then.keys() <= optional_now.keys()
        and all(optional or not optional_then.get(n, True) for n, optional in optional_now.items())
    )


@pytest.mark.parametrize(
    ("now", "verdict"),
    [
        ("a b= *c", True),
        ("a= b= d= *c= *e=", True),
        ("b= a *c", False),
        ("a b *c", False),
        ("a b=", False),
        ("a b= *c *d", False),
        ("a *b= *c", False),
    ],
)
def test_the_check_of_arguments_can_fail(now, verdict):
    assert fits(["a", "b=", "*c"], now.split()) is verdict
