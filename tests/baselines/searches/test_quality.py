"""With a fixed number of iterations, each search comes near a published optimum that its start is far from."""

import numpy as np
import pytest

from flowshop_baselines import solve
from flowshop_env import load, make_problem

# Taillard's proved optimal makespans. NEH is 4.8% above them on average.
OPTIMA = {"ta011": 1582, "ta012": 1659, "ta013": 1496}


def mean_gap(name, iterations, pose=lambda source: make_problem("permutation", source)):
    values = [solve(pose(source), name, iterations=iterations, seed=0).value for source in OPTIMA]
    return 100 * np.mean(np.divide(values, list(OPTIMA.values())) - 1)


@pytest.mark.parametrize(
    ("name", "iterations", "largest_gap"),
    [
        ("ig", 1000, 0.5),
        ("auto", 64, 0.5),
        ("sa", 5000, 1.2),
        ("tabu", 2000, 1),
        ("grasp", 300, 1),
        ("gasa", 300, 1),
        ("beam", 5, 1),
        ("agent-beam", 5, 1),
    ],
)
def test_a_search_comes_near_the_optimum(name, iterations, largest_gap):
    assert mean_gap(name, iterations) <= largest_gap


def test_anpa_comes_near_the_optimum_where_the_limit_does_not_bind():
    def never_late(source):
        return make_problem("max_tardiness", load(source).replace(due_dates=[10_000] * 20))

    assert mean_gap("anpa", 300, never_late) <= 1
