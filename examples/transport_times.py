"""A shop of your own: a job travels between machines, and a bulky one travels longer."""

import gymnasium as gym

from flowshop_baselines import solve
from flowshop_env import load, make_problem
from flowshop_env.extend import maximum, register_variant


def with_transport(shop, before, after, job, travel, bulk):
    """Append a job, and give its completion time.

    `before` has the time at which each machine is free, and `after` gets the same once the job is placed. `job` has its
    processing times. `travel` is the variant's option, and `bulk` is this job's value in the column of that name.
    """
    end = before[0] + job[0]
    after[0] = end
    for machine in range(1, shop.n_machines):
        arrival = end + travel * bulk
        end = maximum(arrival, before[machine]) + job[machine]
        after[machine] = end
    return end


register_variant("transport", with_transport, options={"travel": 5}, job_data={"bulk": (1, 3)})

instance = load("ta001").replace(job_data={"bulk": [1, 2] * 10})
result = solve(make_problem("transport", instance, travel=10), "ig", iterations=100, seed=0)
result.schedule.validate()
print("makespan with transport:", result.value)

env = gym.make("FlowShop/Transport-v0", n_jobs=10)  # draws each job's bulk too
env.reset(seed=0)
