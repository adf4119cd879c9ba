"""BICH, and ANPA, which starts from it, meet the limit on tardiness."""

from flowshop_baselines import solve
from flowshop_env import Instance, generate, make_problem

SEEDS = range(60)


def varied_problem(seed):
    """A problem whose size and due dates vary with the seed. Two seeds in three give decimal times."""
    tardiness_factor = (seed % 5) / 5
    due_range = (seed % 4) / 2
    drawn = generate(
        "max_tardiness", (2, 40), (1, 9), seed=seed, tardiness_factor=tardiness_factor, due_range=due_range
    )
    scale = 1 if seed % 3 == 0 else 0.1
    return make_problem("max_tardiness", Instance(drawn.processing * scale, due_dates=drawn.due_dates * scale))


def test_bich_is_always_feasible_at_the_default_limit():
    for seed in SEEDS:
        assert solve(varied_problem(seed), "bich").feasible, seed


def test_anpa_is_always_feasible_at_the_default_limit():
    for seed in SEEDS:
        assert solve(varied_problem(seed), "anpa", iterations=3, seed=seed).feasible, seed
