"""LR(x) of Liu & Reeves."""

import construction_twin
import pytest

from flowshop_baselines import solve
from flowshop_env import generate, make_problem


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("x", [1, 4])
def test_lr_gives_the_best_of_the_papers_x_sequences(x, seed):
    problem = make_problem("permutation", generate("permutation", 14, 5, seed=seed), "flow_time")
    sequences = construction_twin.liu_reeves(problem.instance.processing, x)
    assert solve(problem, "lr", x=x).value == min(map(problem.evaluate, sequences))
