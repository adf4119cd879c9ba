"""NEH, and the methods that insert in other orders."""

import json

import construction_twin
import numpy as np
import pytest
import twin
from scipy import stats

from flowshop_baselines import solve
from flowshop_env import generate, load_all, make_problem


def test_neh_gives_all_published_makespans():
    published = json.loads((twin.TESTS / "data" / "neh_makespans.json").read_text())["values"]
    makespans = [solve(make_problem("permutation", instance), "neh").value for instance in load_all("taillard")]
    assert makespans == published


@pytest.mark.parametrize(("variant", "objective"), twin.CASES)
def test_neh_inserts_by_falling_total_time(variant, objective):
    instance = twin.random_instance(variant, 7, n_jobs=23)
    order = sorted(range(23), key=lambda job: -instance.processing[job].sum())
    result = solve(make_problem(variant, instance, objective), "neh")
    assert result.sequence == construction_twin.insertion(variant, objective, instance, order)


@pytest.mark.parametrize("name", ["h1", "h2", "h3"])
def test_sharmas_methods_insert_by_their_falling_keys(name):
    instance = generate("setup", 12, 5, seed=0)
    problem = make_problem("setup", instance)
    times = instance.processing
    mean_plus_deviation = times.mean(axis=1) + times.std(axis=1, ddof=1)
    keys = {
        "h1": times.sum(axis=1),
        "h2": mean_plus_deviation,
        "h3": mean_plus_deviation + stats.skew(times, axis=1) + 1 / stats.kurtosis(times, axis=1, fisher=False),
    }
    order = np.argsort(-keys[name], kind="stable").tolist()
    assert solve(problem, name).sequence == construction_twin.insertion("setup", problem.objective, instance, order)


def test_nehedd_inserts_by_due_date():
    instance = twin.random_instance("permutation", 3, n_jobs=15)
    order = np.argsort(instance.due_dates, kind="stable").tolist()
    result = solve(make_problem("permutation", instance, "total_tardiness"), "nehedd")
    assert result.sequence == construction_twin.insertion("permutation", "total_tardiness", instance, order)
