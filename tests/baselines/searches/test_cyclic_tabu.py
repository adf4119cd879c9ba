"""Tabu search in a cyclic shop, and the tours from which it takes its blocks."""

import itertools

import numpy as np

from flowshop_baselines import solve
from flowshop_baselines.searches.blocks import short_tour
from flowshop_env import generate, make_problem


def test_cyclic_patterns_are_single_short_tours():
    setups = generate("cyclic", 8, 1, seed=0).setups[0]
    successors = short_tour(setups)

    visited = []
    job = 0
    while job not in visited:
        visited.append(job)
        job = successors[job]
    assert len(visited) == 8

    all_tours = [(0, *rest) for rest in itertools.permutations(range(1, 8))]
    shortest = min(setups[tour, np.roll(tour, -1)].sum() for tour in all_tours)
    assert setups[range(8), successors].sum() <= 1.25 * shortest


def test_a_cyclic_tabu_step_without_blocks_is_the_best_move():
    problem = make_problem("cyclic", generate("cyclic", 9, 3, seed=1))
    neighbours = []
    for origin, target in itertools.product(range(9), repeat=2):
        sequence = list(range(9))
        sequence.insert(target, sequence.pop(origin))
        neighbours.append(sequence)

    result = solve(problem, "tabu", iterations=1, start=range(9), blocks=False)
    assert result.value == min(map(problem.evaluate, neighbours))
