"""What beam search finds."""

import pytest
import twin

from flowshop_baselines import solve
from flowshop_env import generate, make_problem


@pytest.mark.parametrize(
    ("variant", "construction", "n_jobs"),
    [("permutation", "both_ends", 3), ("permutation", "insert", 6), ("no_wait", "append", 6)],
)
def test_a_beam_wide_enough_is_exact(variant, construction, n_jobs):
    """In these cases, dropping nodes with the same set of actions and the same last one loses nothing."""
    for seed in range(5):
        instance = generate(variant, n_jobs, 4, seed=seed)
        problem = make_problem(variant, instance)
        result = solve(problem, "beam", construction=construction, width=999, iterations=1, polish=False)
        assert result.value == twin.optimum(variant, "makespan", instance)[1]


@pytest.mark.parametrize(
    ("variant", "objective", "constructions"),
    [("permutation", "total_tardiness", ["neh", "nehedd"]), ("hybrid", "makespan", ["neh", "nehd"])],
)
def test_the_beam_is_never_behind_the_constructions(variant, objective, constructions):
    for seed in range(6):
        instance = generate(variant, 30, 9, seed=seed, objective=objective, distribution="gamma")
        problem = make_problem(variant, instance, objective)
        best_construction = min(solve(problem, name).value for name in constructions)
        assert solve(problem, "beam", iterations=1).value <= best_construction
