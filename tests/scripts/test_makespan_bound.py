"""The proof that a makespan is too short, against optima that CP-SAT proves."""

import numpy as np
import pytest
from makespan_bound import is_proved_too_short, proved_bound

from flowshop_baselines import solve
from flowshop_env import Instance, make_problem


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_is_near_the_optimum_and_never_above_it(seed):
    times = np.random.default_rng(seed).integers(1, 10, (6, 3))
    machines = np.array([2, 1, 2])
    instance = Instance(np.repeat(times, machines, axis=1), stages=machines)
    result = solve(make_problem("plant", instance), "cpsat", seed=0)
    assert result.optimal
    assert 0.9 * result.value <= proved_bound(times, machines, 10, 2 * result.value) <= result.value


def test_three_equal_jobs_on_two_machines_need_two_turns():
    times = np.full((3, 1), 10)  # the work per machine is only 15
    assert is_proved_too_short(times, [2], 19)
    assert not is_proved_too_short(times, [2], 20)
    assert proved_bound(times, [2], 20, 30) is None
