"""Plants and online days behave as under commit 6e13242. Add to this file; do not edit what it asserts."""

import pytest
from second import calls, episodes, own_code
from second.arrays import assert_as_recorded

from flowshop_agents import load_agent

PLANT_AGENTS = [(variant, objective) for variant, objectives in episodes.OBJECTIVES.items() for objective in objectives]


@pytest.fixture(autouse=True, scope="module")
def _registered():
    own_code.register()


@pytest.mark.parametrize("case", episodes.PLANT_CASES)
def test_seeded_episodes_are_as_released(case):
    assert_as_recorded("episodes", case)


@pytest.mark.parametrize("case", calls.PLANT_CASES)
def test_public_calls_answer_as_released(case):
    assert_as_recorded("calls", case)


@pytest.mark.parametrize(("variant", "objective"), PLANT_AGENTS)
def test_the_latest_agent_of_a_plant_gives_a_valid_schedule(variant, objective):
    result = load_agent(variant, objective, latest=True).solve(calls.problem_with_downtime(variant, objective))
    result.schedule.validate()
    assert result.value == pytest.approx(result.schedule.value)
