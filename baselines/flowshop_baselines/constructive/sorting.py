"""The textbook rules, which sort the jobs."""

import numpy as np

from flowshop_baselines.solving.run import Run
from flowshop_env.compiled.rng import Array


def stage_times(run: Run) -> Array:
    """Each job's time at each stage, on the stage's quickest machine for it. The shape is (jobs, stages)."""
    first_machines = run.shop.stage_starts[:-1]
    return np.minimum.reduceat(run.instance.processing.astype(np.float64), first_machines, axis=1)


def offer_sorted(run: Run, keys: Array | None) -> None:
    """Offer the sequence with the free jobs by rising key. Ties go by job number, as do all jobs without keys."""
    run.offer(run.whole_sequence(run.free_jobs(keys)))


def random(run: Run) -> None:
    """Put the jobs in a random order."""
    offer_sorted(run, run.generator.random(run.problem.n_jobs))


def spt(run: Run) -> None:
    """Sort by shortest total processing time."""
    offer_sorted(run, stage_times(run).sum(axis=1))


def edd(run: Run) -> None:
    """Sort by earliest due date."""
    offer_sorted(run, run.instance.due_dates)


def least_slack(run: Run) -> None:
    """Sort by rising slack, which is the due date − the total processing time."""
    offer_sorted(run, run.instance.due_dates - stage_times(run).sum(axis=1))


def palmer(run: Run) -> None:
    """Palmer (1965): sort by falling slope Σ_k (2k − m − 1) p_k, where p_k is the time at stage k, from 1 to m."""
    times = stage_times(run)
    n_stages = times.shape[1]
    weights = 2 * np.arange(1, n_stages + 1) - n_stages - 1
    slopes = (times * weights).sum(axis=1)
    offer_sorted(run, -slopes)


def _offer_johnson(run: Run, times: Array, n_pooled: int) -> None:
    """Offer Johnson's order for two machines, which stand for the first and for the last `n_pooled` stages.

    The jobs that are quicker on the first machine lead, by rising time on it. The others follow, by falling time on the
    second.
    """
    first = times[:, :n_pooled].sum(axis=1)
    second = times[:, -n_pooled:].sum(axis=1)
    is_in_second_group = first >= second
    key_within_group = np.where(is_in_second_group, -second, first)
    order = np.lexsort((key_within_group, is_in_second_group))
    positions = np.argsort(order)
    offer_sorted(run, positions)


def johnson(run: Run) -> None:
    """Johnson (1954), which is optimal for the makespan on two machines. More machines are pooled into two halves."""
    times = stage_times(run)
    n_stages = times.shape[1]
    _offer_johnson(run, times, (n_stages + 1) // 2)


def cds(run: Run) -> None:
    """Campbell, Dudek & Smith (1970): the best of Johnson's orders that pool from 1 to m − 1 stages at each end."""
    times = stage_times(run)
    n_stages = times.shape[1]
    for n_pooled in range(1, max(2, n_stages)):
        _offer_johnson(run, times, n_pooled)
