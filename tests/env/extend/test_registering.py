"""A registered variant or objective works wherever a built-in one does, and a bad one is refused."""

import itertools
import pickle

import gymnasium as gym
import numpy as np
import pytest
import twin

from flowshop_agents import load_agent, train
from flowshop_baselines import compare, solve
from flowshop_env import InputError, generate, make_problem
from flowshop_env.extend import maximum, register_objective, register_variant

ORDERS = list(itertools.permutations(range(5)))


def _longer(travel, bulk):
    return travel * bulk if bulk > 1 else travel


def carried(shop, before, after, job, travel, bulk):
    end = before[0] + job[0]
    after[0] = end
    for machine in range(1, shop.n_machines):
        end = max(end + _longer(travel, bulk), before[machine], before[machine - 1]) + job[machine]
        after[machine] = end
    return end + 1


def squared(total, completion, due_date, weight):
    return total + weight * maximum(completion - due_date, 0) ** 2


@pytest.fixture(autouse=True, scope="module")
def _registered():
    register_variant("carried", carried, options={"travel": 5}, job_data={"bulk": (1, 3)})
    register_objective("squared", squared, needs=("due_dates", "weights"))


def by_hand(instance, sequence, travel):
    """The plain twin of `carried` with `squared`."""
    front = np.zeros(instance.n_machines)
    total = 0
    for job in sequence:
        delay = travel * instance.job_data["bulk"][job]
        arrival = 0
        for machine, time in enumerate(instance.processing[job]):
            front[machine] = max(arrival, front[machine]) + time
            arrival = front[machine] + delay
        completion = front[-1] + 1
        total += instance.weights[job] * max(completion - instance.due_dates[job], 0) ** 2
    return total


@pytest.fixture
def problem():
    instance = generate("carried", 5, 3, seed=0, objective="squared")
    return make_problem("carried", instance, "squared", travel=7)


@pytest.fixture
def values(problem):
    return [by_hand(problem.instance, order, travel=7) for order in ORDERS]


def test_every_order_has_the_value_of_the_plain_twin(problem, values):
    assert problem.evaluate_many(ORDERS).tolist() == values


@pytest.mark.parametrize("method", ["ig", "tabu", "auto"])
def test_a_search_finds_the_optimum(problem, values, method):
    result = solve(problem, method, iterations=40, seed=0)
    result.schedule.validate()
    assert result.value == min(values)


def test_a_schedule_can_be_drawn(problem, tmp_path):
    problem.schedule(range(5)).plot(tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_the_rewards_of_a_pickled_environment_add_up_to_the_value():
    env = pickle.loads(pickle.dumps(gym.make("FlowShop/Carried-v0", objective="squared", n_jobs=6)))
    env.reset(seed=0)
    rewards = [env.step(job)[1] for job in range(6)]
    assert -sum(rewards) == by_hand(env.problem.instance, range(6), travel=5)


def test_workers_compare_a_search_and_a_trained_agent(problem, values, tmp_path):
    train("carried", objective="squared", trainer="es", timesteps=1, n_jobs=6, progress=False).save(tmp_path)
    search_run, agent_run = compare(problem, ["ig", load_agent(tmp_path)], iterations=40).runs
    assert search_run.value == min(values)
    assert agent_run.value in values


def test_cpsat_does_not_apply(problem):
    with pytest.raises(InputError, match="does not apply"):
        solve(problem, "cpsat")


@pytest.mark.parametrize("variant", ["hybrid", "plant"])
def test_an_objective_applies_to_a_built_in_variant(variant):
    instance = twin.random_instance("permutation", 1, 5).replace(weights=[1, 2, 3, 4, 5], setups=None)
    instance = instance.replace(stages=[1] * instance.n_machines)
    ends = np.array(twin.earliest_ends(instance.processing.tolist(), range(5)))[:, -1]
    schedule = make_problem(variant, instance, "squared").schedule(range(5))
    schedule.validate()
    assert schedule.value == instance.weights @ np.maximum(ends - instance.due_dates, 0) ** 2


def test_registering_again_meets_no_stale_kernel():
    for delay in (1, 2):

        def delayed(shop, before, after, job):
            after[0] = before[0] + job[0] + delay  # noqa: B023
            return after[0]

        register_variant("delayed", delayed)
        assert make_problem("delayed", [[3], [4]]).evaluate([0, 1]) == 7 + 2 * delay


def uses_a_list(shop, before, after, job):
    after[0] = len(sorted([job[0]], key=float.hex))
    return after[0]


def overruns(shop, before, after, job):
    return before[shop.n_machines]


@pytest.mark.parametrize(
    ("name", "function", "cause"),
    [
        ("broken", uses_a_list, r"uses_a_list cannot be compiled.*test_registering.py, line \d+: after\[0\] = len"),
        ("broken", overruns, r"IndexError.*return before"),
        ("broken", squared.__call__, "plain Python function"),
        ("broken", carried, "must take"),
        ("blocking", overruns, "built-in"),
        ("Two words", overruns, "lower-case"),
    ],
)
def test_a_bad_variant_gets_a_short_error(name, function, cause):
    with pytest.raises(InputError, match=cause) as error:
        register_variant(name, function)
    assert len(str(error.value)) < 500
