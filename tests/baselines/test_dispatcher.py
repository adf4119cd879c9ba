import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plant_strategies import SUMS, plants, seeded

from flowshop_baselines import Dispatcher, solve
from flowshop_env import InputError, Instance, generate, make_problem
from flowshop_env.plant.day import realise

TWO_IN_SERIES = Instance([[1, 1]], machine_names=["cut", "weld"])


def tell_arrival(dispatcher, instance, job):
    data = {"due_date": instance.due_dates[job]}
    for keyword, field in (("weight", "weights"), ("family", "families"), ("eligible", "eligible")):
        if getattr(instance, field) is not None:
            data[keyword] = getattr(instance, field)[job]
    if instance.initial_setups is not None:
        data["initial_setups"] = instance.initial_setups[:, job]
    dispatcher.arrive(release_of(instance, job), job, instance.processing[job], **data)


def release_of(instance, job):
    return 0 if instance.release_dates is None else instance.release_dates[job]


def failures_of(problem):
    options = problem.options
    rows = realise(problem.instance, options["noise"], options["breakdowns"], options["seed"])[1]
    return [] if rows is None else [(int(machine), start, end) for machine, start, end in rows]


def replay(problem, method, operations):
    """Tell a dispatcher what happened on a simulated day. Gives its decisions as (job, machine, time)."""
    instance = problem.instance
    dispatcher = Dispatcher(instance, method, problem.objective)
    end_of = {(one.job, one.machine): one.end for one in operations}
    failures = [row for row in failures_of(problem) if row[1] <= operations.end.max()]
    moments = {*operations.enter, *operations.end, *(release_of(instance, job) for job in range(instance.n_jobs))}
    moments |= {moment for _, start, end in failures for moment in (start, end)}
    ends = {}  # of the running operations, by machine
    decisions = []
    for now in sorted(moments):
        for machine, start, end in failures:
            if start == now:
                dispatcher.fail(now, machine)
            if end == now:
                dispatcher.repair(now, machine)
        for job in range(instance.n_jobs):
            if release_of(instance, job) == now:
                tell_arrival(dispatcher, instance, job)
        while True:  # an operation that takes no time ends at this moment too
            for machine in sorted(machine for machine in ends if ends[machine] == now):
                dispatcher.complete(now, machine)
                del ends[machine]
            for job, machine in dispatcher.assignments(now):
                assert machine not in ends
                ends[machine] = end_of.get((job, machine))
                decisions.append((job, machine, now))
            if now not in ends.values():
                break
    return decisions


def assert_dispatcher_agrees(problem, method):
    operations = solve(problem, method).schedule.operations
    assert sorted(replay(problem, method, operations)) == sorted(operations[["job", "machine", "enter"]].tolist())


def least_slack(waiting):
    return waiting.slack


@seeded(120)
@given(
    plants(st.integers(2, 8), [(2, 1, 2), (3, 2), (1, 1, 1), (2,)], setups_between_jobs=False),
    st.sampled_from(SUMS),
    st.sampled_from(["fifo", "spt", "atcs", "family", "2pt_winq_npt", "agent", least_slack]),
    st.sampled_from([{}, {"noise": 0.3}, {"noise": 0.3, "breakdowns": (15, 4)}]),
)
def test_it_decides_as_the_simulator_on_any_small_plant(instance, objective, method, options):
    assert_dispatcher_agrees(make_problem("online", instance, objective, **options), method)


@pytest.mark.parametrize("method", ["atcs", "agent"])
def test_it_decides_as_the_simulator_over_a_busy_day(method):
    instance = generate("online", 60, scenario="plant", utilization=0.95, seed=3)
    problem = make_problem("online", instance, "weighted_tardiness", noise=0.2, breakdowns=(300, 40), seed=3)
    assert_dispatcher_agrees(problem, method)


def test_it_gives_no_job_to_a_machine_in_maintenance():
    floor = Dispatcher(Instance([[1, 1]], stages=[2], downtime=[(0, 0, 480)]), "atcs", "weighted_tardiness")
    floor.arrive(10, "A", [30, 30], due_date=100)
    assert floor.assignments(10) == [("A", 1)]


def test_each_machine_hears_of_its_own_job_once():
    floor = Dispatcher(TWO_IN_SERIES, "spt")
    floor.arrive(0, "long", [5, 1])
    floor.arrive(0, "short", [2, 1])
    assert floor.next_job(0, "weld") is None
    assert floor.next_job(0, "cut") == "short"
    assert floor.next_job(0, "cut") is None
    floor.complete(2, "cut")
    assert floor.next_job(2, "weld") == "short"
    assert floor.assignments(2) == [("long", 0)]


def test_what_follows_an_operation_of_no_time_is_told_once_that_is_complete():
    floor = Dispatcher(TWO_IN_SERIES, "spt")
    floor.arrive(0, "A", [0, 4])
    floor.arrive(0, "B", [3, 4])
    assert floor.assignments(0) == [("A", 0)]
    assert floor.assignments(0) == []
    floor.complete(0, "cut")
    assert floor.assignments(0) == [("B", 0), ("A", 1)]


def test_a_broken_machine_gets_its_job_when_it_is_repaired():
    floor = Dispatcher(TWO_IN_SERIES, "spt")
    floor.fail(0, "cut")
    floor.arrive(1, "A", [2, 2])
    assert floor.assignments(1) == []
    floor.repair(7, "cut")
    assert floor.assignments(7) == [("A", 0)]


def test_a_finished_jobs_name_and_row_serve_again(monkeypatch):
    monkeypatch.setattr("flowshop_baselines.dispatcher.MAX_JOBS", 1)
    floor = Dispatcher(Instance([[1]]), "spt")
    for time, length in enumerate([1, 0, 1]):
        floor.arrive(time, "A", [length])
        with pytest.raises(InputError, match="At most 1 jobs"):
            floor.arrive(time, "B", [1])
        assert floor.assignments(time) == [("A", 0)]
        floor.complete(time + length, 0)


def test_a_rules_parameters_count():
    # Job A is shorter, and B has 20 less slack. A small k makes slack decide, and a large one time.
    for k, first in ((0.1, "B"), (100, "A")):
        floor = Dispatcher(Instance([[1]]), "atc", k=k)
        floor.arrive(0, "A", [1], due_date=31)
        floor.arrive(0, "B", [2], due_date=12)
        assert floor.next_job(0, 0) == first


@pytest.mark.parametrize("keyword", ["weight", "family"])
def test_data_that_has_no_effect_gets_one_notice(keyword, caplog):
    floor = Dispatcher(TWO_IN_SERIES, "spt")
    floor.arrive(0, "A", [1, 1])
    assert not caplog.text
    floor.arrive(0, "B", [1, 1], **{keyword: 2})
    floor.arrive(0, "C", [1, 1], **{keyword: 2})
    assert caplog.text.count(f"{keyword} has no effect") == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda floor: floor.fail(4.9, 0), "cannot go back"),
        (lambda floor: floor.complete(5, "cut"), "running no job"),
        (lambda floor: [floor.next_job(5, "weld"), floor.complete(6, "cut")], "running no job"),
        (lambda floor: floor.repair(5, "cut"), "working already"),
        (lambda floor: [floor.fail(5, 0), floor.fail(6, 0)], "broken already"),
        (lambda floor: floor.fail(5, 2), "from 0 to 1"),
        (lambda floor: floor.fail(5, -1), "from 0 to 1"),
        (lambda floor: floor.fail(5, "wled"), "Did you mean 'weld'"),
        (lambda floor: floor.arrive(5, "A", [1, 1], due_date=9), "name that no job"),
        (lambda floor: floor.arrive(5, None, [1, 1], due_date=9), "name that no job"),
        (lambda floor: floor.arrive(5, "B", [1, 1]), "needs a due_date"),
        (lambda floor: floor.arrive(5, "B", [1], due_date=9), "each of the 2 machines"),
        (lambda floor: floor.arrive(5, "B", [1, 1], due_date=9, family=2), "from 0 to 1"),
    ],
)
def test_an_impossible_event_is_refused(call, cause):
    floor = Dispatcher(TWO_IN_SERIES.replace(families=[0], family_setups=np.ones((2, 2, 2))), "edd")
    floor.arrive(5, "A", [1, 1], due_date=9)
    with pytest.raises(InputError, match=cause):
        call(floor)


def test_an_objective_of_tardiness_needs_due_dates_under_any_rule():
    with pytest.raises(InputError, match="needs a due_date"):
        Dispatcher(TWO_IN_SERIES, "spt", "total_tardiness").arrive(0, "A", [1, 1])


@pytest.mark.parametrize(
    ("shop", "method", "cause"),
    [
        (Instance([[1]], setups=[[[0]]]), "spt", "give family_setups"),
        (TWO_IN_SERIES, "replan", "how long the day is"),
        (TWO_IN_SERIES, "neh", "future is hidden"),
    ],
)
def test_what_cannot_dispatch_is_refused(shop, method, cause):
    with pytest.raises(InputError, match=cause):
        Dispatcher(shop, method)
