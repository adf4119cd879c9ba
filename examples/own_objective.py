"""An objective of your own: squared tardiness, which minds one very late job more than several slightly late ones."""

from flowshop_baselines import solve
from flowshop_env import make_problem
from flowshop_env.extend import maximum, register_objective


def squared_tardiness(total, completion, due_date, weight):
    """Add one job to the total of the jobs before it."""
    tardiness = maximum(completion - due_date, 0)
    return total + weight * tardiness * tardiness


register_objective("squared_tardiness", squared_tardiness, needs=("due_dates",))

problem = make_problem("blocking", "ta001-due", "squared_tardiness")
by_due_date = solve(problem, "edd")
searched = solve(problem, "ig", iterations=50, seed=0)
print("by due date:", by_due_date.value, "iterated greedy:", searched.value)
