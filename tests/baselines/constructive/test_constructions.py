import itertools
import json

import numpy as np
import pytest
import twin

from flowshop_baselines import solve
from flowshop_env import Instance, generate, load_all, make_problem

every_case = pytest.mark.parametrize(("variant", "objective"), twin.CASES)


def test_neh_gives_all_published_makespans():
    published = json.loads((twin.TESTS / "data" / "neh_makespans.json").read_text())["values"]
    assert [solve(make_problem("permutation", one), "neh").value for one in load_all("taillard")] == published


def plain_insertion(variant, objective, instance, order):
    sequence = []
    for job in order:
        options = [sequence[:at] + [job] + sequence[at:] for at in range(len(sequence) + 1)]
        sequence = min(options, key=lambda jobs: twin.evaluate(variant, objective, instance, jobs))
    return sequence


@every_case
def test_neh_equals_its_plain_twin(variant, objective):
    instance = twin.random_instance(variant, 7, n_jobs=23)
    order = sorted(range(23), key=lambda job: -instance.processing[job].sum())
    assert solve(make_problem(variant, instance, objective), "neh").sequence == plain_insertion(
        variant, objective, instance, order
    )


def test_sharmas_orders():
    from scipy import stats

    instance = generate("setup", 12, 5, seed=0)
    times, problem = instance.processing, make_problem("setup", instance)
    second = times.mean(axis=1) + times.std(axis=1, ddof=1)
    third = second + stats.skew(times, axis=1) + 1 / stats.kurtosis(times, axis=1, fisher=False)
    for name, keys in (("h1", times.sum(axis=1)), ("h2", second), ("h3", third)):
        order = np.argsort(-keys, kind="stable").tolist()
        assert solve(problem, name).sequence == plain_insertion("setup", problem.objective, instance, order)


@pytest.mark.parametrize(("name", "mu", "lam"), [("pf", 1, 0), ("hpf1", 0.75, 0), ("hpf2", 0.75, 0.65)])
def test_profile_fitting_follows_the_papers_equations(name, mu, lam):
    for seed in range(5):
        instance = generate("blocking", 19, 4, seed=seed, time_range=(1, 9))
        p, problem = instance.processing.tolist(), make_problem("blocking", instance)
        fronts = [lam * (2 * sum((3 - k) * time for k, time in enumerate(row)) / 3) + (1 - lam) * sum(row) for row in p]
        sequence = [min(range(19), key=lambda job: (fronts[job], p[job][0]))]

        def index(job, p=p, sequence=sequence):
            old, new = twin.blocking_departures(p, [*sequence, job])[-2:]
            return mu * (sum(new) - sum(old) - sum(p[job])) + (1 - mu) * (new[-1] - old[-1]), new[-1]

        while len(sequence) < 19:
            sequence.append(min((job for job in range(19) if job not in sequence), key=index))
        assert solve(problem, name).sequence == sequence
        if name != "pf":
            inserted = plain_insertion("blocking", "flow_time", instance, sequence)
            assert solve(problem, "n" + name).sequence == min(sequence, inserted, key=problem.evaluate)


def test_textbook_rules():
    problem = make_problem("permutation", Instance([[5, 1, 2], [1, 1, 4], [3, 3, 3]], due_dates=[2, 9, 4]))
    assert [solve(problem, name).sequence for name in ("spt", "edd", "palmer")] == [[1, 0, 2], [0, 2, 1], [1, 2, 0]]
    for seed, name in itertools.product(range(10), ("johnson", "cds")):
        instance = generate("permutation", 6, 2, seed=seed)
        assert (
            solve(make_problem("permutation", instance), name).value
            == twin.optimum("permutation", "makespan", instance)[1]
        )


def test_nehedd_inserts_by_due_date():
    instance = twin.random_instance("permutation", 3, n_jobs=15)
    order = np.argsort(instance.due_dates, kind="stable").tolist()
    found = solve(make_problem("permutation", instance, "total_tardiness"), "nehedd")
    assert found.sequence == plain_insertion("permutation", "total_tardiness", instance, order)


def plain_lr(times, x):
    """Liu & Reeves (2001): weighted idle time, plus the completions of the job and of an average job after it."""
    n, m = times.shape

    def after(front, own):
        ends = [front[0] + own[0]]
        for machine in range(1, m):
            ends.append(max(ends[-1], front[machine]) + own[machine])
        return ends

    def index(front, job, left):
        k, ends, others = n - len(left), after(front, times[job]), [other for other in left if other != job]
        weights = [m / (i + 1 + k * (m - i - 1) / (n - 2)) for i in range(m)]
        idle = sum(weights[i] * max(ends[i - 1] - front[i], 0) for i in range(1, m))
        return (n - k - 2) * idle + ends[-1] + after(ends, times[others].mean(axis=0))[-1], idle

    def complete(first):
        sequence, front = [first], after([0] * m, times[first])
        while left := [job for job in range(n) if job not in sequence]:
            sequence.append(left[0] if len(left) == 1 else min(left, key=lambda job: index(front, job, left)))
            front = after(front, times[sequence[-1]])
        return sequence

    return [complete(job) for job in sorted(range(n), key=lambda job: index([0] * m, job, range(n)))[:x]]


@pytest.mark.parametrize("x", [1, 4])
def test_lr_equals_its_plain_twin(x):
    for seed in range(3):
        problem = make_problem("permutation", generate("permutation", 14, 5, seed=seed), "flow_time")
        assert solve(problem, "lr", x=x).value == min(map(problem.evaluate, plain_lr(problem.instance.processing, x)))
