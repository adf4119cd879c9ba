"""Following a timetable as a policy."""

import gymnasium as gym

from flowshop_baselines.dispatching.choosers import Follower
from flowshop_env import Instance


def follow(instance, orders, **keywords):
    """Play an episode by the timetable of some orders, and give the orders that come of it."""
    env = gym.make("FlowShop/Plant-v0", instance=instance, invalid_action="raise", **keywords)
    follower = Follower(env.problem.schedule(orders=orders))
    env.reset()
    done = False
    while not done:
        plant, floor, pairs, actions = env.core.decision(0)
        done = env.step(actions[follower(plant, floor, pairs)])[2]
    return env.schedule().orders


LATE_JOB = Instance([[1, 1, 1]] * 4, stages=[2, 1], release_dates=[0, 0, 5, 0])


def test_a_machine_waits_for_its_next_job():
    orders = [[2, 1], [3, 0], [2, 0, 3, 1]]
    assert follow(LATE_JOB, orders) == orders


def test_where_it_may_not_wait_it_takes_the_job_that_the_timetable_starts_first():
    instance = Instance([[1]] * 4, release_dates=[0, 0, 5, 0])
    assert follow(instance, [[2, 1, 3, 0]], passing=False) == [[1, 3, 0, 2]]
