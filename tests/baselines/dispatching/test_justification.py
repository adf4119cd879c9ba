"""The search for the makespan of identical machines, against a twin on Python lists."""

import numpy as np
import pytest
from drawn_numbers import Draws, state_for

from flowshop_baselines import solve
from flowshop_baselines.dispatching.justification import (
    BACKWARD,
    Passes,
    _reverse_pass,
    best_operations,
    can_justify,
    justify,
    make_random_move,
)
from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Instance, generate, make_problem
from flowshop_env.compiled.jit import kernel


@kernel
def one_pass(passes, source, target, is_backward):
    return _reverse_pass(passes, source, target, is_backward)


@kernel
def move(passes, rng):
    make_random_move(passes, rng)


def begin(instance):
    run = PlantRun(make_problem("plant", instance), Budget(), seed=0)
    run.offer_sequence(np.arange(instance.n_jobs))
    return run, Passes(run.plant, run.best)


def with_skips(seed, n_jobs=12):
    return generate("plant", n_jobs, stages=[3, 1, 2, 4], constraints=["skips"], time_range=(1, 9), seed=seed)


def lists_of(passes, which):
    return [passes.lists[which, stage, :length].tolist() for stage, length in enumerate(passes.lengths)]


def twin_pass(instance, lists, is_backward):
    """Give each stage's jobs by rising end, the makespan, and the mean end of the last stage's machines."""
    stages = list(range(len(lists)))
    ends = dict.fromkeys(range(instance.n_jobs), 0)
    by_end = {}
    for stage in reversed(stages) if is_backward else stages:
        free_at = [0] * instance.stages[stage]
        for job in reversed(lists[stage]):
            machine = free_at.index(min(free_at))
            ends[job] = max(ends[job], free_at[machine]) + instance.processing[job, sum(instance.stages[:stage])]
            free_at[machine] = ends[job]
        by_end[stage] = sorted(lists[stage], key=lambda job: (ends[job], job))
    return [by_end[stage] for stage in stages], max(ends.values()), np.mean(free_at)


@pytest.mark.parametrize("seed", range(12))
def test_both_passes_equal_the_twin(seed):
    instance = with_skips(seed, n_jobs=(2, 12))
    _, passes = begin(instance)
    for source, target, is_backward in ((CURRENT, BACKWARD, True), (BACKWARD, TRIAL, False)):
        lists, makespan, mean_end = twin_pass(instance, lists_of(passes, source), is_backward)
        assert one_pass(passes, source, target, is_backward) * passes.tick == makespan
        assert lists_of(passes, target) == lists
        assert passes.mean_end * passes.tick == pytest.approx(mean_end)


def test_the_search_begins_with_each_stages_jobs_by_their_end():
    _, passes = begin(Instance([[9, 9], [2, 2], [3, 3]], stages=[2]))
    assert lists_of(passes, CURRENT) == lists_of(passes, BEST) == [[1, 2, 0]]


def twin_move(lists, draws):
    stage = draws.choice(range(len(lists)))
    jobs = lists[stage]
    if len(jobs) < 2:
        return
    depth = int(draws.uniform() ** 2 * len(jobs))
    job = draws.choice([jobs[-1 - depth], jobs[depth]])
    reach = 2 + int(draws.uniform() ** 3 * len(jobs))
    partner = draws.choice([other for place, other in enumerate(jobs) if 0 < abs(place - jobs.index(job)) <= reach])
    scope = draws.uniform()
    swaps = draws.chance(0.6)
    changed = lists if scope < 0.35 else [jobs]
    if 0.35 <= scope < 0.75:
        changed = draws.choice([lists[stage:], lists[: stage + 1]])
    for jobs in changed:
        if job not in jobs or partner not in jobs:
            continue
        if swaps:
            jobs[:] = [{job: partner, partner: job}.get(other, other) for other in jobs]
        else:
            target = jobs.index(partner)
            jobs.remove(job)
            jobs.insert(target, job)


@pytest.mark.parametrize("n_jobs", [2, 20])
def test_random_moves_equal_the_twin(n_jobs):
    _, passes = begin(with_skips(3, n_jobs))
    passes.lists[TRIAL] = passes.lists[CURRENT]
    for seed in range(300):
        expected = lists_of(passes, TRIAL)
        twin_move(expected, Draws(seed))
        move(passes, state_for(seed))
        assert lists_of(passes, TRIAL) == expected, seed


def test_the_energy_is_the_makespan_and_half_the_mean_end_of_the_last_machines():
    run, passes = begin(Instance([[9, 9], [2, 2]], stages=[2]))
    justify(passes, run.search, 1, 0.5)
    assert passes.energy * passes.tick == 9 + 0.5 * (9 + 2) / 2


def test_it_reports_its_best_and_gives_a_timetable_that_is_no_longer():
    run, passes = begin(with_skips(0, n_jobs=25))
    first = run.search.best_value
    justify(passes, run.search, 300, 0.5)
    best = run.search.best_value
    assert best == passes.best_makespan * passes.tick < first
    run.offer_orders(*best_operations(passes))
    assert run.rank.value <= best


def test_it_makes_no_move_once_it_is_told_to_stop():
    run, passes = begin(with_skips(0))
    run.search.stop = True
    justify(passes, run.search, 10, 0.5)
    assert passes.energy == np.inf


@pytest.mark.parametrize(
    ("fields", "objective", "applies"),
    [
        ({}, "makespan", True),
        ({"eligible": [[1, 1, 0], [1, 1, 1]], "weights": [1, 2], "buffers": [2]}, "makespan", True),
        ({}, "flow_time", False),
        ({"eligible": [[1, 0, 1], [1, 1, 1]]}, "makespan", False),
        ({"processing": [[1, 1.01, 2], [3, 3, 4]]}, "makespan", False),
        ({"buffers": [1]}, "makespan", False),
        ({"release_dates": [0, 1]}, "makespan", False),
        ({"downtime": [(0, 1, 2)]}, "makespan", False),
        ({"initial_setups": np.ones((3, 2))}, "makespan", False),
    ],
)
def test_it_applies_to_the_makespan_of_identical_machines_alone(fields, objective, applies):
    core = make_problem("plant", Instance([[1, 1, 2], [3, 3, 4]], stages=[2, 1]).replace(**fields), objective).core
    assert can_justify(core.plant, core.constraints) == applies


def test_a_constraint_that_it_has_not_heard_of_turns_it_off():
    assert not can_justify(make_problem("plant", [[1]]).core.plant, frozenset({"new_constraint"}))


@pytest.mark.parametrize("seed", range(6))
def test_auto_reaches_the_optimum_that_cpsat_proves(seed):
    instance = generate("plant", 6, seed=seed, stages=[2, 2, 1], constraints=["skips"] if seed % 2 else [])
    problem = make_problem("plant", instance)
    result = solve(problem, "auto", iterations=2000, seed=0)
    assert result.value == solve(problem, "cpsat", seed=0).value == result.history[-1][1]
