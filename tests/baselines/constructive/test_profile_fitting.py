"""PF, HPF1, HPF2, and their versions with insertion."""

import construction_twin
import pytest

from flowshop_baselines import solve
from flowshop_env import generate, make_problem


def blocking_problem(seed):
    """A problem whose times are so short that many indices tie."""
    return make_problem("blocking", generate("blocking", 19, 4, seed=seed, time_range=(1, 9)))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("name", "mu", "lam"), [("pf", 1, 0), ("hpf1", 0.75, 0), ("hpf2", 0.75, 0.65)])
def test_profile_fitting_follows_the_papers_equations(name, mu, lam, seed):
    problem = blocking_problem(seed)
    expected = construction_twin.profile_fitting(problem.instance.processing.tolist(), mu, lam)
    assert solve(problem, name).sequence == expected


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("name", "mu", "lam"), [("nhpf1", 0.75, 0), ("nhpf2", 0.75, 0.65)])
def test_nhpf_gives_the_better_of_hpf_and_of_insertion_in_its_order(name, mu, lam, seed):
    problem = blocking_problem(seed)
    fitted = construction_twin.profile_fitting(problem.instance.processing.tolist(), mu, lam)
    inserted = construction_twin.insertion("blocking", "flow_time", problem.instance, fitted)
    assert solve(problem, name).sequence == min(fitted, inserted, key=problem.evaluate)
