"""A user's own functions. The stored comparisons hold digests of their text and code, so do not even reformat them."""

import numpy as np

from flowshop_env.extend import maximum, minimum, register_objective, register_variant, where


def with_conveyor(shop, before, after, job, travel, bulk):
    end = before[0] + job[0]
    after[0] = end
    for machine in range(1, shop.n_machines):
        end = maximum(end + minimum(travel * bulk, 12), before[machine]) + job[machine]
        after[machine] = end
    return end


def squared(value):
    return value * value


def late_fee(total, completion, due_date, weight):
    return total + weight * where(completion > due_date, squared(completion - due_date), 0.0)


def register():
    register_variant("conveyor", with_conveyor, options={"travel": 5}, job_data={"bulk": (1, 3)})
    register_objective("late_fee", late_fee, needs=("due_dates", "weights"))


def shortest_first(problem):
    return np.argsort(problem.instance.processing.sum(axis=1), kind="stable")


def setups_count_double(waiting):
    return (waiting.time + 2 * waiting.setup) / waiting.weight


def half_the_saving(before, after):
    return (before.cost - after.cost) / 2


def action_number(state):
    n_envs, n_actions = state.legal.shape
    return np.tile(np.arange(n_actions) / n_actions, (n_envs, 1))


def not_the_first_of_many(state):
    """Forbid the first legal action wherever there are more than two."""
    is_first = np.cumsum(state.legal, axis=1) == 1
    has_many = state.legal.sum(axis=1, keepdims=True) > 2
    return ~(is_first & has_many)


HOOKS = {"reward": half_the_saving, "extra_features": {"number": action_number}, "mask": not_the_first_of_many}
