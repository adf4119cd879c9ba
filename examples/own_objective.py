"""An objective of your own: squared tardiness, which minds one very late job more than several slightly late ones."""

from flowshop_baselines import solve
from flowshop_env import make_problem
from flowshop_env.extend import maximum, register_objective


def squared_tardiness(total, completion, due_date, weight):
    late = maximum(completion - due_date, 0)
    return total + weight * late * late


register_objective("squared_tardiness", squared_tardiness, needs=("due_dates",))

problem = make_problem("blocking", "ta001-due", "squared_tardiness")
print(
    "by due date:", solve(problem, "edd").value, "iterated greedy:", solve(problem, "ig", iterations=50, seed=0).value
)
