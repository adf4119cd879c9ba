"""Every public name, parameter and flag of commit 6e13242 is still there. Do not edit what this file asserts."""

import json
import re

import gymnasium as gym
import pytest
from second import V2, surface

RECORDED = json.loads((V2 / "surface.json").read_text())


@pytest.fixture(scope="module")
def specimens():
    return surface.specimens()


def words_of(text):
    without_colours = re.sub(r"\x1b\[[\d;]*m", "", text)
    return set(re.findall(r"[\w-]+", without_colours))


@pytest.mark.parametrize("name", RECORDED["exported"])
def test_an_exported_name_takes_the_calls_that_it_took(name):
    assert surface.breaks(RECORDED["exported"][name], surface.exported()[name]) == []


@pytest.mark.parametrize("owner", RECORDED["attributes"])
def test_an_object_keeps_its_attributes_and_methods(specimens, owner):
    for name, parameters in RECORDED["attributes"][owner].items():
        assert surface.breaks(parameters, getattr(specimens[owner], name)) == [], name


@pytest.mark.parametrize("command", RECORDED["flags"])
def test_a_command_keeps_its_flags(flowshop, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "200")  # a narrow screen would cut long flags
    shown = flowshop(*command.split(), "--help").out
    assert set(RECORDED["flags"][command]) <= words_of(shown)


def test_every_method_is_still_listed(flowshop, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    assert set(RECORDED["methods"]) <= words_of(flowshop("list").out)


def test_every_environment_id_is_still_registered():
    assert set(RECORDED["ids"]) <= set(gym.registry)


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        (lambda first, second=0, third=0, *, more=0: None, []),
        (lambda first: None, ["second is gone"]),
        (lambda first, *, second=0: None, ["second has moved"]),
        (lambda first, third=0, second=0: None, ["second has moved"]),
        (lambda first, second: None, ["second is required"]),
        (lambda first, second=0, *, more: None, ["more is required"]),
    ],
)
def test_only_added_optional_parameters_count_as_no_break(changed, expected):
    assert surface.breaks(surface.parameters_of(lambda first, second=0: None), changed) == expected
