"""Finding and reading agents."""

import pytest
import twin

from flowshop_agents import load_agent
from flowshop_agents.loading import GENERATIONS, SHIPPED, shipped_agents
from flowshop_env import InputError


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "agent.json"
    load_agent("blocking").save(path)
    return path


def test_an_agent_ships_for_every_variant_and_objective():
    assert set(shipped_agents()) >= {*twin.CASES, ("plant", "weighted_tardiness"), ("online", "total_tardiness")}


def test_every_shipped_file_is_in_a_generation():
    assert {path.parent.name for path in SHIPPED.rglob("*.json")} == set(GENERATIONS)


def test_without_latest_every_agent_reads_the_default_columns_only():
    assert {load_agent(*pair).columns() for pair in shipped_agents()} == {()}


def test_latest_gives_the_newest_generation():
    assert load_agent("permutation").construction == "both_ends"
    assert load_agent("permutation", latest=True).construction == "insert"


def test_latest_gives_the_first_generation_where_there_is_no_other(notices):
    assert load_agent("no_wait", "total_tardiness", latest=True).columns() == ()
    assert notices() == []


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:500], "cut short"),
        (lambda text: text.replace('"values": [', '"values": [1'), "damaged"),
        (lambda text: text.replace('"flow_time"', '"makespan"'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "Upgrade"),
        (lambda text: "[]", "not a flowshop-env agent"),
    ],
)
def test_a_damaged_file_is_refused(saved, damage, cause):
    saved.write_text(damage(saved.read_text()))
    with pytest.raises(InputError, match=cause):
        load_agent(saved)


def test_an_objective_that_contradicts_the_file_is_refused(saved):
    with pytest.raises(InputError, match="trained for flow_time, not for makespan"):
        load_agent(saved, "makespan")


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"latest": True}, "latest=True has no effect"),
        ({"reward": "shaped"}, "reward has no effect"),
        ({"extra_features": {"age": print}}, "The extra feature 'age' has no effect"),
    ],
)
def test_a_keyword_without_effect_gets_a_notice(notices, saved, keywords, expected):
    load_agent(saved, **keywords)
    assert [text.split(":")[0] for text in notices()] == [expected]


def test_a_variants_name_that_is_also_a_runs_folder_gets_a_notice(notices, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load_agent("blocking", "makespan").save("blocking/agent.json")
    assert load_agent("./blocking").objective == "makespan"
    assert notices() == []
    assert load_agent("blocking").objective == "flow_time"
    assert "write './blocking'" in notices()[0]
