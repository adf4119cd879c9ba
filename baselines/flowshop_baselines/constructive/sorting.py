"""The textbook rules, which sort the jobs. In a hybrid shop a job's time at a stage is its least."""

import numpy as np

from flowshop_baselines.solving.run import Run
from flowshop_env.compiled.rng import Array


def stage_times(run: Run) -> Array:
    """(jobs, stages)"""
    return np.minimum.reduceat(run.instance.processing.astype(np.float64), run.shop.stage_starts[:-1], axis=1)


def offer_sorted(run: Run, keys: Array | None) -> None:
    run.offer(run.whole_sequence(run.free_jobs(keys)))


def random(run: Run) -> None:
    offer_sorted(run, run.generator.random(run.problem.n_jobs))


def spt(run: Run) -> None:
    offer_sorted(run, stage_times(run).sum(axis=1))


def edd(run: Run) -> None:
    offer_sorted(run, run.instance.due_dates)


def least_slack(run: Run) -> None:
    offer_sorted(run, run.instance.due_dates - stage_times(run).sum(axis=1))


def palmer(run: Run) -> None:
    """Palmer (1965): by falling Σ_k (2k − m − 1)·p_k, with k from 1."""
    times = stage_times(run)
    offer_sorted(run, -(times * (2 * np.arange(1, times.shape[1] + 1) - times.shape[1] - 1)).sum(axis=1))


def _offer_johnson(run: Run, times: Array, width: int) -> None:
    """Johnson's rule on two pooled machines: the first `width` and the last `width`."""
    first, second = times[:, :width].sum(axis=1), times[:, -width:].sum(axis=1)
    order = np.lexsort((np.where(first < second, first, -second), first >= second))
    offer_sorted(run, np.argsort(order))


def johnson(run: Run) -> None:
    """Johnson (1954), optimal for two-machine makespan. More machines are pooled into two halves."""
    times = stage_times(run)
    _offer_johnson(run, times, (times.shape[1] + 1) // 2)


def cds(run: Run) -> None:
    """Campbell, Dudek & Smith (1970): the best of m − 1 pooled Johnson orders."""
    times = stage_times(run)
    for width in range(1, max(2, times.shape[1])):
        _offer_johnson(run, times, width)
