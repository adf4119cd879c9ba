"""The simulator under simple rules, against SimPy and against formulas for queues."""

import numpy as np
import pytest
from simpy_twin import simpy_line

from flowshop_baselines import solve
from flowshop_env import Instance, generate, make_problem


@pytest.mark.parametrize("name", ["fifo", "spt", "edd"])
def test_a_simpy_twin_agrees_event_for_event(name):
    instance = generate("online", 300, seed=0)
    instance = instance.replace(processing=instance.processing + np.random.default_rng(0).random((300, 10)))  # no ties
    keys = {
        "fifo": lambda job, machine, now: now,
        "spt": lambda job, machine, now: instance.processing[job, machine],
        "edd": lambda job, machine, now: instance.due_dates[job],
    }
    ours = solve(make_problem("online", instance), name).schedule.operations[["job", "machine", "end"]].tolist()
    np.testing.assert_allclose(sorted(ours), simpy_line(instance, keys[name]), rtol=1e-12)


def mean_flow_time(times, load, name, days):
    total = 0
    for seed in range(days):
        rng = np.random.default_rng(seed)
        instance = Instance(times(rng), release_dates=rng.exponential(25 / load, 10_000).cumsum())
        total += solve(make_problem("online", instance, warm_up=1000), name).value
    return total / (9000 * days)


def uniform_times(rng):
    return rng.integers(1, 50, (10_000, 1))


TIMES = np.arange(1, 50)
at_two_loads = pytest.mark.parametrize(("load", "tolerance"), [(0.8, 0.03), (0.9, 0.06)])


def residual_work(load):
    """The mean work left of the running job, as an arriving one finds it."""
    return load / 25 * np.mean(TIMES**2) / 2


@at_two_loads
def test_one_machine_under_fifo_follows_pollaczek_and_khinchine(load, tolerance):
    expected = 25 + residual_work(load) / (1 - load)
    assert mean_flow_time(uniform_times, load, "fifo", 40) == pytest.approx(expected, tolerance)


@at_two_loads
def test_one_machine_under_spt_follows_cobham(load, tolerance):
    load_up_to = np.append(0, load / 25 * TIMES.cumsum() / 49)
    expected = 25 + np.mean(residual_work(load) / ((1 - load_up_to[:-1]) * (1 - load_up_to[1:])))
    assert mean_flow_time(uniform_times, load, "spt", 40) == pytest.approx(expected, tolerance)


@at_two_loads
def test_a_line_with_exponential_times_follows_jackson(load, tolerance):
    found = mean_flow_time(lambda rng: rng.exponential(25, (10_000, 10)), load, "fifo", 12)
    assert found == pytest.approx(10 * 25 / (1 - load), tolerance)


@pytest.mark.parametrize("places", [0, 1, 4])
def test_two_saturated_machines_have_the_throughput_of_their_markov_chain(places):
    instance = Instance(np.random.default_rng(places).exponential(1, (10_000, 2)), buffers=[places])
    throughput = 10_000 / make_problem("plant", instance).evaluate(range(10_000))
    assert throughput == pytest.approx((places + 2) / (places + 3), 0.025)
