"""In the sequence shops, the return of each reward follows the cost of the schedule that was built."""

import numpy as np
import pytest
import twin
from environment_cases import every_combination, last_info, make, play, rewards_of

PENALTY = 10  # the default
#: (jobs, the factor on all times): one job, more than a vector's worth, fractions, huge times, and zeros.
SIZES_AND_SCALES = [(1, 1), (11, 1), (5, 0.25), (6, 10**11), (3, 0)]


def environments(variant, objective, construction, reward):
    for seed, (n_jobs, scale) in enumerate(SIZES_AND_SCALES):
        instance = twin.random_instance(variant, seed, n_jobs, scale)
        yield make(variant, instance=instance, objective=objective, construction=construction, reward=reward)


def twins_result(env, steps):
    """Give the violation and the value that the plain twin finds for an episode's sequence."""
    problem = env.problem
    sequence = last_info(steps)["sequence"]
    return twin.evaluate(problem.variant, problem.objective, problem.instance, sequence, env.schedule().machines)


def twins_cost(env, steps):
    violation, value = twins_result(env, steps)
    return value + PENALTY * violation


@every_combination
def test_an_episode_ends_with_a_valid_schedule_of_the_twins_value(variant, objective, construction):
    for env in environments(variant, objective, construction, "delta"):
        for seed in range(4):
            steps = play(env, seed)
            violation, value = twins_result(env, steps)
            env.schedule().validate()
            assert last_info(steps)["objective"] == env.schedule().value == value
            assert last_info(steps)["feasible"] == (violation == 0)


@every_combination
def test_delta_rewards_sum_to_minus_the_cost(variant, objective, construction):
    for env in environments(variant, objective, construction, "delta"):
        for seed in range(4):
            steps = play(env, seed)
            assert sum(rewards_of(steps)) == -twins_cost(env, steps)


@every_combination
def test_the_sparse_reward_is_minus_the_cost_at_the_end(variant, objective, construction):
    for env in environments(variant, objective, construction, "sparse"):
        for seed in range(4):
            steps = play(env, seed)
            *earlier, last = rewards_of(steps)
            assert not any(earlier)
            assert last == -twins_cost(env, steps)


@every_combination
def test_the_shaped_return_is_an_affine_function_of_the_cost(variant, objective, construction):
    for env in environments(variant, objective, construction, "shaped"):
        returns = []
        costs = []
        for seed in range(4):
            steps = play(env, seed)
            returns.append(sum(rewards_of(steps)))
            costs.append(twins_cost(env, steps))
        if len(set(costs)) > 1:
            assert np.corrcoef(costs, returns)[0, 1] == pytest.approx(-1)
