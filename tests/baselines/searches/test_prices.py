"""The table of pairwise waste, and the prices that a beam takes from it."""

import numpy as np
import pytest
import twin
from scipy.optimize import linear_sum_assignment

from flowshop_baselines.searches.prices import pair_waste, prices
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.run import Run
from flowshop_env import generate, make_problem

N_JOBS = 12
N_MACHINES = 4
ENDS = N_JOBS  # the node for the sequence's two ends


def waste_of(run):
    waste = np.zeros((N_JOBS + 1, N_JOBS + 1))
    pair_waste(run.shop, run.work, run.search, run.shop.jobs[:1], waste)
    return waste


@pytest.mark.parametrize("seed", range(3))
def test_no_wait_waste_along_a_sequence_adds_up_to_the_idle_time_within_its_makespan(seed):
    instance = generate("no_wait", N_JOBS, N_MACHINES, seed=seed)
    waste = waste_of(Run(make_problem("no_wait", instance), Budget()))
    sequence = np.random.default_rng(seed).permutation(N_JOBS).tolist()

    makespan = twin.evaluate("no_wait", "makespan", instance, sequence)[1]
    idle_time = N_MACHINES * makespan - instance.processing.sum()
    assert waste[[ENDS, *sequence], [*sequence, ENDS]].sum() == idle_time


@pytest.mark.parametrize("seed", range(3))
def test_no_wait_prices_nearly_reach_the_assignment_bound(seed):
    instance = generate("no_wait", N_JOBS, N_MACHINES, seed=seed)
    run = Run(make_problem("no_wait", instance), Budget())
    waste = waste_of(run)
    np.fill_diagonal(waste, np.inf)
    run.offer(np.random.default_rng(seed).permutation(N_JOBS).astype(np.int32))

    # Complete the jobs' entering prices to a feasible solution of the dual, whose sum bounds any assignment.
    entering_jobs = prices(run)[0] * run.shop.unit * N_MACHINES
    leaving_jobs = (waste[:ENDS, :ENDS] - entering_jobs).min(axis=1)
    entering_ends = (waste[:ENDS, ENDS] - leaving_jobs).min()
    entering = np.append(entering_jobs, entering_ends)
    priced_bound = entering.sum() + (waste - entering).min(axis=1).sum()

    unpriced_bound = waste.min(axis=1).sum()
    best_assignment = waste[linear_sum_assignment(waste)].sum()
    assert priced_bound - unpriced_bound >= 0.9 * (best_assignment - unpriced_bound)
