"""The energy of some orders, worked out by hand."""

import math

import numpy as np
import pytest

from flowshop_baselines.dispatching.decoding import energy_of
from flowshop_baselines.dispatching.orders import BEST, TRIAL, Orders
from flowshop_env import Instance, make_problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.extend import register_objective
from flowshop_env.plant.following import Plan
from flowshop_env.plant.present import Origin


@kernel
def _energy(plant, orders, plan):
    return energy_of(plant, orders, plan)


class Decoder:
    def __init__(self, problem, lists, needs_simulator=False, load_weight=0, flow_weight=0):
        self.plant = problem.core.plant
        self.orders = Orders(self.plant, needs_simulator, load_weight, flow_weight)
        for stage, jobs in enumerate(lists):
            self.orders.lists[TRIAL, stage, : len(jobs)] = jobs
            self.orders.lengths[stage] = len(jobs)

    def energy(self):
        return _energy(self.plant, self.orders, Plan(self.plant))

    def ends(self):
        self.energy()
        return self.orders.job_ends.tolist()


both_decoders = pytest.mark.parametrize("needs_simulator", [False, True])
# In the order 0, 1, machine 0 ends its jobs at 2 and 5, and machine 1 at 6 and 7.
TWO_JOBS = Instance([[2, 4], [3, 1]], due_dates=[4, 2], weights=[3, 2])
IN_ORDER = [[0, 1]] * 3


@both_decoders
def test_the_energy_adds_the_machines_mean_end_and_the_weighted_completions(needs_simulator):
    decoder = Decoder(make_problem("plant", TWO_JOBS, "weighted_tardiness"), IN_ORDER, needs_simulator, 10, 100)
    value = 3 * 2 + 2 * 5
    assert decoder.energy() == value + 10 * (5 + 7) / 2 + 100 * (3 * 6 + 2 * 7)
    assert (decoder.orders.value, decoder.orders.violation) == (value, 0)


@pytest.mark.parametrize(("objective", "value", "weight"), [("makespan", 7, 1), ("weighted_flow_time", 32, 5 * 3)])
def test_tardiness_past_the_limit_counts_for_each_job_and_four_times_more_for_the_worst(objective, value, weight):
    decoder = Decoder(make_problem("plant", TWO_JOBS, objective, max_tardiness=1), IN_ORDER)
    assert decoder.energy() == value + weight * (1 + 4 + 4 * 4)
    assert decoder.orders.violation == 4


@both_decoders
def test_a_job_takes_the_machine_that_ends_it_first_unless_it_is_pinned(needs_simulator):
    problem = make_problem("plant", Instance([[4, 4], [1, 9], [2, 2]], stages=[2]))
    decoder = Decoder(problem, [[0, 1, 2]] * 2, needs_simulator)
    assert decoder.ends() == [4, 5, 2]
    assert decoder.orders.machines[TRIAL, 0].tolist() == [0, 0, 1]
    decoder.orders.pins[TRIAL, 0] = [1, -1, 1]
    assert decoder.ends() == [4, 1, 6]


@both_decoders
def test_by_arrival_a_later_stage_ignores_its_list_and_rewrites_it(needs_simulator):
    problem = make_problem("plant", Instance([[5, 5, 1], [2, 2, 1], [3, 3, 1]], stages=[2, 1]))
    decoder = Decoder(problem, [[0, 1, 2]] * 3, needs_simulator)
    assert decoder.ends() == [6, 7, 8]
    decoder.orders.by_arrival = True  # job 1 arrives at 2, and jobs 0 and 2 together at 5
    assert decoder.ends() == [6, 3, 7]
    assert decoder.orders.lists[TRIAL, :2].tolist() == [[0, 1, 2], [1, 0, 2]]
    assert decoder.orders.machines[TRIAL].tolist() == [[0, 1, 1], [2, 2, 2]]


def test_a_plan_begins_from_the_state_of_its_jobs_and_machines():
    # The setup of 6 runs ahead from 1, and so ends at 7. The next one, of 2, begins as job 0 leaves at 8.
    instance = Instance([[1], [1], [1]], families=[1, 0, 0], family_setups=[[[0, 6], [2, 0]]])
    decoder = Decoder(make_problem("plant", instance), [[0, 1, 2]] * 2)
    decoder.orders.machines_families[0] = 0
    decoder.orders.machines_free_at[0] = 1
    decoder.orders.jobs_ready_at[2] = 20
    assert decoder.ends() == [8, 11, 21]
    decoder.orders.jobs_ready_at[0] = 9
    assert decoder.ends() == [10, 13, 21]


def test_the_simulator_blocks_and_a_deadlock_has_infinite_energy():
    problem = make_problem("plant", Instance([[1, 5], [1, 1], [4, 1]], buffers=[0]))
    assert Decoder(problem, [[0, 1, 2]] * 3, needs_simulator=True).ends() == [6, 7, 11]
    decoder = Decoder(problem, [[0, 1, 2], [1, 0, 2], [0, 1, 2]], needs_simulator=True)
    assert (decoder.energy(), decoder.orders.value, decoder.orders.violation) == (math.inf,) * 3


def test_a_users_objective_gets_the_jobs_by_number():
    def as_digits(total, completion, due_date, weight):
        return 10 * total + completion

    register_objective("as_digits", as_digits)
    assert Decoder(make_problem("plant", [[1], [2]], "as_digits"), [[1, 0]] * 2).energy() == 32


def test_a_timetable_is_loaded_and_comes_back_as_operations():
    plant = make_problem("plant", Instance(np.ones((3, 3)), stages=[2, 1])).core.plant
    orders = Orders(plant, False, 0, 0)
    records = {"job": [2, 0, 0, 1, 2], "stage": [0, 0, 1, 1, 1], "machine": [1, 0, 2, 2, 2]}
    orders.load({name: np.array(values) for name, values in records.items()}, Origin(0, 0, -1))
    jobs, machines = orders.operations()
    assert (jobs.tolist(), machines.tolist()) == (records["job"], records["machine"])
    assert (orders.lists[BEST, -1].tolist(), orders.lengths.tolist()) == ([2, 0, 1], [2, 3, 3])
