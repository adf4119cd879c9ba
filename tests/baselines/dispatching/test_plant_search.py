"""`auto` on a plant, with a fixed number of iterations, against optima that are known from elsewhere."""

import os
import signal

import numpy as np
import pytest

from flowshop_baselines import solve
from flowshop_baselines.dispatching import plant_search
from flowshop_baselines.dispatching.plant_search import search_plant
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import InputError, Instance, generate, load, make_problem
from flowshop_env.extend import register_objective


def search(problem, iterations, **keywords):
    return solve(problem, "auto", iterations=iterations, seed=0, learned=False, **keywords)


def with_a_punctual_plan(constraints, seed):
    """An instance whose due dates are the completions of one plan, so that its least tardiness is 0."""
    instance = generate("plant", 12, stages=[2, 2, 1], constraints=constraints, seed=seed)
    operations = solve(make_problem("plant", instance), "lpt").schedule.operations
    completions = np.zeros(instance.n_jobs)
    np.maximum.at(completions, operations.job, operations.end)
    return instance.replace(due_dates=completions)


@pytest.mark.parametrize(
    ("constraints", "seed"),
    [
        (["unrelated"], 1),
        (["family_setups", "initial_setups"], 1),
        (["buffers", "release_dates"], 0),
        (["downtime", "eligible", "skips"], 2),
        ("all", 1),
    ],
    ids=str,
)
def test_it_finds_a_planted_plan_in_which_no_job_is_late(constraints, seed):
    instance = with_a_punctual_plan(constraints, seed)
    problem = make_problem("plant", instance, "total_tardiness")
    assert search(problem, 0).value > 0
    assert search(problem, 3000).value == 0
    assert search(make_problem("plant", instance, max_tardiness=0), 3000).feasible


@pytest.mark.parametrize(
    ("buffers", "objective", "best_known", "largest_gap"),
    [
        (None, "makespan", 1278, 0.01),
        (None, "flow_time", 14033, 0),  # that is the best with one order for all machines, which a plant can beat
        ([0, 0, 0, 0], "makespan", 1374, 0.005),
        ([0, 0, 0, 0], "flow_time", 14953, 0.005),
    ],
)
def test_it_comes_near_the_published_values_of_ta001(buffers, objective, best_known, largest_gap):
    problem = make_problem("plant", load("ta001").replace(buffers=buffers), objective)
    assert search(problem, 1000).value <= best_known * (1 + largest_gap)


def test_it_finds_the_one_cheap_order_of_families():
    # Each family is made in one run. Going from family f to f + 1 takes 1, and any other change 20.
    changes = np.full((6, 6), 20) - 19 * np.eye(6, k=1) - 20 * np.eye(6)
    families = np.random.default_rng(0).permutation(np.repeat(range(6), 5))
    instance = Instance(np.ones((30, 1)), families=families, family_setups=[changes])
    assert search(make_problem("plant", instance), 1000).value == 30 + 5


def test_it_packs_identical_machines_without_a_gap():
    rng = np.random.default_rng(0)
    cuts = [np.sort(rng.choice(range(1, 200), 4, replace=False)) for _ in range(3)]
    times = rng.permutation(np.concatenate([np.diff([0, *own, 200]) for own in cuts]))
    problem = make_problem("plant", Instance(np.repeat(times[:, None], 3, axis=1), stages=[3]))
    assert search(problem, 0).value > 200
    assert search(problem, 3000).value == 200


def test_a_start_takes_the_place_of_the_rules_and_the_agent():
    problem = make_problem("plant", [[9], [5], [1]], "flow_time")
    assert solve(problem, "auto", iterations=0, start=[0, 1, 2]).value == 9 + 14 + 15
    assert solve(problem, "auto", iterations=0).value == 1 + 6 + 15


def test_an_iteration_is_counted_and_a_seed_repeats_the_search():
    problem = make_problem("plant", "ta001", "flow_time")
    first = search(problem, 40)
    assert first.iterations == 40
    assert first.orders == search(problem, 40).orders
    assert first.history[-1][1] == first.value


def test_it_stops_at_the_lower_bound():
    assert search(make_problem("plant", [[2, 3]]), 10**9).iterations == 0


@pytest.mark.parametrize("objective", ["makespan", "flow_time"])
def test_ctrl_c_gives_the_best_so_far(objective):
    calls = []

    def interrupt(seconds, value):
        calls.append(value)
        if len(calls) == 3:
            os.kill(os.getpid(), signal.SIGINT)

    result = solve(make_problem("plant", "ta041", objective), "auto", time_limit=600, threads=2, progress=interrupt)
    assert result.interrupted
    assert result.value <= calls[0]


@pytest.mark.parametrize("plans", [([0, 1, 2], [2, 1, 0], [1, 0, 2]), ([2, 1, 0], [0, 1, 2], [1, 0, 2])])
def test_the_best_threads_plan_wins(monkeypatch, plans):
    """Each thread is made to end with a plan of its own. Shortest first, [2, 1, 0], is the best."""
    problem = make_problem("plant", [[9], [5], [1]], "flow_time")
    main = PlantRun(problem, Budget(iterations=1), 0)
    main.offer_sequence(np.arange(3))
    for_others = [plans[1], plans[2]]

    def end_with_a_given_plan(run):
        if run.budget.iterations:
            run.offer_sequence(np.array(plans[0] if run is main else for_others.pop()))

    monkeypatch.setattr(plant_search, "search_plant", end_with_a_given_plan)
    search_plant(main, n_threads=3)
    assert main.result("auto").value == 1 + 6 + 15


def test_further_threads_search_on_their_own_and_never_hurt():
    problem = make_problem("plant", load("ta041").replace(release_dates=range(50)), "flow_time")
    values = [search(problem, 200, threads=threads).value for threads in (1, 2, 6)]
    assert values[0] >= values[1] >= values[2]
    assert values[0] > values[2]


def lateness(total, completion, due_date, weight):
    return total + completion - due_date


def test_it_goes_on_below_zero_for_a_users_objective():
    register_objective("lateness", lateness, needs=("due_dates",))
    instance = generate("plant", 12, stages=[2, 2, 1], seed=2).replace(due_dates=[10**5] * 12)
    problem = make_problem("plant", instance, "lateness")
    assert search(problem, 200).value < search(problem, 0).value < 0


def order_book(n_jobs, seed=0, **fields):
    """Three stages and five families. With the jobs of each family together, and in this order, no job is late."""
    rng = np.random.default_rng(seed)
    families = np.repeat(rng.permuted(np.tile(range(5), n_jobs // 50)), 10)
    setups = np.broadcast_to(30 * (1 - np.eye(5)), (3, 5, 5))
    book = Instance(rng.integers(5, 15, (n_jobs, 3)), families=families, family_setups=setups, **fields)
    planted = make_problem("plant", book).schedule(range(n_jobs)).operations
    due_dates = np.zeros(n_jobs)
    np.maximum.at(due_dates, planted.job, planted.end)
    return book.replace(due_dates=due_dates + rng.integers(0, 600, n_jobs))


NIGHTS = [(machine, 1000 * day + 700, 1000 * day + 1000) for machine in range(3) for day in range(30)]


@pytest.mark.parametrize("fields", [{}, {"buffers": [3, 3]}, {"downtime": NIGHTS}], ids=["plain", "buffers", "nights"])
def test_on_a_large_book_it_comes_near_a_planted_plan_in_which_no_job_is_late(fields):
    problem = make_problem("plant", order_book(300, **fields), "total_tardiness")
    by_due_date = np.argsort(problem.instance.due_dates, kind="stable")  # it mixes the families
    result = search(problem, 600, start=by_due_date)
    assert result.value == result.history[-1][1] < 0.02 * problem.evaluate(by_due_date)


def test_on_a_large_book_it_meets_a_limit_on_tardiness_that_its_start_misses():
    problem = make_problem("plant", order_book(300), max_tardiness=0)
    by_due_date = np.argsort(problem.instance.due_dates, kind="stable")
    assert not search(problem, 0, start=by_due_date).feasible
    assert search(problem, 2500, start=by_due_date).feasible


def test_threads_on_a_large_book_repeat_with_a_seed_and_beat_one():
    problem = make_problem("plant", order_book(300), "flow_time")
    first = search(problem, 20, threads=3)
    assert first.orders == search(problem, 20, threads=3).orders
    assert first.value == problem.schedule(orders=first.orders).value < search(problem, 20).value


def unrelated_book(**fields):
    """220 jobs on three equally busy stages, without setups."""
    rng = np.random.default_rng(0)
    stages = [2, 3, 2]
    times = np.repeat(rng.integers(1, 60, (220, 3)) * stages, stages, axis=1) * rng.uniform(0.6, 1.4, (220, 7))
    return Instance(np.ceil(times), stages=stages, due_dates=rng.integers(200, 6800, 220), **fields)


@pytest.mark.parametrize(
    "fields",
    [
        {"weights": np.ones(220), "buffers": [0, 0]},
        {"weights": np.ones(220), "buffers": [2, 2]},
        {"weights": 10 ** np.random.default_rng(1).uniform(-3, 5, 220)},
    ],
    ids=["blocking", "buffers", "weights far apart"],
)
def test_it_beats_the_rules_on_a_large_book_without_setups(fields):
    problem = make_problem("plant", unrelated_book(**fields), "weighted_tardiness")
    assert search(problem, 1000).value < 0.99 * search(problem, 0).value


def test_an_agent_that_it_cannot_use_gets_a_notice(notices):
    problem = make_problem("plant", order_book(250), "flow_time")
    solve(problem, "auto", iterations=1, start=range(250), learned=True)
    assert notices() == ["auto makes no use of learned, since start= takes the place of the agent's plan."]


def test_a_whole_plan_as_the_start_is_refused_as_such():
    problem = make_problem("plant", Instance(np.ones((3, 2)), stages=[2]))
    plan = solve(problem, "spt")
    for start in (plan, plan.schedule, plan.orders):
        with pytest.raises(InputError, match="one sequence of all jobs"):
            search(problem, 1, start=start)
