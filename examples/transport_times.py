"""A shop of your own: a job travels between machines, and a bulky one travels longer."""

import gymnasium as gym

from flowshop_baselines import solve
from flowshop_env import load, make_problem
from flowshop_env.extend import maximum, register_variant


def with_transport(shop, before, after, job, travel, bulk):
    end = before[0] + job[0]
    after[0] = end
    for machine in range(1, shop.n_machines):
        end = maximum(end + travel * bulk, before[machine]) + job[machine]
        after[machine] = end
    return end


register_variant("transport", with_transport, options={"travel": 5}, job_data={"bulk": (1, 3)})

instance = load("ta001").replace(job_data={"bulk": [1, 2] * 10})
result = solve(make_problem("transport", instance, travel=10), "ig", iterations=100, seed=0)
result.schedule.validate()
print("makespan with transport:", result.value)

env = gym.make("FlowShop/Transport-v0", n_jobs=10)  # draws each job's bulk too
env.reset(seed=0)
