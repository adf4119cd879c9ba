"""In plants and on online days, the return of each reward follows the cost of the schedule that was built."""

import numpy as np
import pytest
from environment_cases import every_plant_case, last_info, make, play, rewards_of

PENALTY = 10  # the default


def plant_episodes(env, seed):
    """Play one plant by passing whenever that is legal, by the first action, and at random. Give returns and costs."""
    returns = []
    costs = []
    for choose in (max, min, None):
        steps = play(env, seed, choose)
        schedule = env.schedule()
        schedule.validate()
        assert last_info(steps)["objective"] == schedule.value
        returns.append(sum(rewards_of(steps)))
        costs.append(schedule.value + PENALTY * schedule.violation)
    return np.array(returns), np.array(costs)


@every_plant_case
@pytest.mark.parametrize("reward", ["delta", "sparse"])
def test_a_plants_return_is_minus_the_cost(variant, keywords, reward):
    env = make(variant, reward=reward, **keywords)
    for seed in range(25):
        returns, costs = plant_episodes(env, seed)
        assert returns == pytest.approx(-costs)


@every_plant_case
def test_a_plants_shaped_return_is_an_affine_function_of_the_cost(variant, keywords):
    env = make(variant, reward="shaped", **keywords)
    for seed in range(25):
        returns, costs = plant_episodes(env, seed)
        if np.ptp(costs) > 1e-6:
            assert np.corrcoef(costs, returns)[0, 1] == pytest.approx(-1)
