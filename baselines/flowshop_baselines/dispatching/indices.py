"""The index that each built-in rule gives a pair of waiting job and free machine. The least goes first.

`Waiting` explains the letters in the formulas, which follow Rajendran & Holthaus (1999), Vepsalainen & Morton (1987),
Lee & Pinedo (1997), and Hildebrandt, Heger & Scholz-Reiter (2010).
"""

import math

from flowshop_baselines.dispatching.rule_parameters import Tuning
from flowshop_baselines.dispatching.waiting import TINY, Waiting
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.simd import maximum, minimum

_CHANGE_OF_FAMILY = 1e9  # what `family` adds to the index for a change: more than any other difference
_EVOLVED_MEAN_TIME = 25  # of the operations in the shops on which `hildebrandt` was evolved


@inline
def fifo(pair: Waiting, tuning: Tuning) -> float:
    return pair.arrival


@inline
def edd(pair: Waiting, tuning: Tuning) -> float:
    return pair.due_date


@inline
def spt(pair: Waiting, tuning: Tuning) -> float:
    return pair.time / pair.weight


@inline
def lpt(pair: Waiting, tuning: Tuning) -> float:
    return -pair.time


@inline
def lwkr(pair: Waiting, tuning: Tuning) -> float:
    return pair.work_left / pair.weight


@inline
def mwkr(pair: Waiting, tuning: Tuning) -> float:
    return -pair.work_left


@inline
def two_pt_winq_npt(pair: Waiting, tuning: Tuning) -> float:
    return (2 * pair.time + pair.next_queue + pair.next_time) / pair.weight


@inline
def mdd(pair: Waiting, tuning: Tuning) -> float:
    return maximum(pair.work_left, pair.due_date - pair.now) / pair.weight


@inline
def cr_spt(pair: Waiting, tuning: Tuning) -> float:
    critical_ratio = (pair.due_date - pair.now) / (pair.work_left + TINY)
    return pair.time / pair.weight * maximum(1.0, critical_ratio)


@inline
def srpt_spt(pair: Waiting, tuning: Tuning) -> float:
    slack_per_work = pair.slack / (pair.work_left + TINY)
    return pair.time / pair.weight * maximum(1.0, slack_per_work)


@inline
def covert(pair: Waiting, tuning: Tuning) -> float:
    """−(w/p) [1 − S⁺ / (kR)]⁺"""
    urgency = 1 - maximum(pair.slack, 0.0) / (tuning.k * pair.work_left + TINY)
    return -pair.weight / (pair.time + TINY) * maximum(urgency, 0.0)


@inline
def _slack_term(pair: Waiting, tuning: Tuning) -> float:
    """[S − b(R − p)]⁺ / (k × mean p)"""
    spare = maximum(pair.slack - tuning.b * (pair.work_left - pair.time), 0.0)
    return spare / (tuning.k * pair.mean_time + TINY)


@inline
def _setup_term(pair: Waiting, tuning: Tuning) -> float:
    """s / (k2 × mean setup)"""
    return pair.setup / (tuning.k2 * pair.mean_setup + TINY)


@inline
def atc(pair: Waiting, tuning: Tuning) -> float:
    """−(w/p) exp(−slack term), as a logarithm, which keeps the order and cannot underflow."""
    return math.log(pair.time / pair.weight + TINY) + _slack_term(pair, tuning)


@inline
def atcs(pair: Waiting, tuning: Tuning) -> float:
    """`atc` times exp(−setup term), also as a logarithm."""
    return atc(pair, tuning) + _setup_term(pair, tuning)


@inline
def family(pair: Waiting, tuning: Tuning) -> float:
    """`atcs` among the pairs that keep their machine's family, if there are any."""
    index = minimum(atcs(pair, tuning), _CHANGE_OF_FAMILY / 2)
    return _CHANGE_OF_FAMILY + index if pair.changes_family else index


@inline
def atcm(pair: Waiting, tuning: Tuning) -> float:
    """`atcs` + k3 × (p − s − the job's mean time at this stage) / mean p.

    A job without a due date, which has 0 in its place, has no slack term.
    """
    index = math.log(pair.time / pair.weight + TINY)
    if pair.due_date != 0:
        index += _slack_term(pair, tuning)
    excess_time = pair.time - pair.setup - pair.stage_time
    return index + _setup_term(pair, tuning) + tuning.k3 * excess_time / (pair.mean_time + TINY)


@inline
def hildebrandt(pair: Waiting, tuning: Tuning) -> float:
    """p [(N − N/p) W + max(p, operations left − time in this queue) × (max(p − N, p / (time in shop + p)) + 1) + 1]

    The formula mixes times with counts, so all times are first scaled to the mean that it was evolved for.
    """
    scale = _EVOLVED_MEAN_TIME / (pair.mean_operation + TINY * TINY)
    time = pair.time * scale
    next_time = pair.next_time * scale
    time_in_queue = (pair.now - pair.arrival) * scale
    time_in_shop = (pair.now - pair.release_date) * scale
    # p (N − N/p) W is written as (p − 1) N W, since p may be 0.
    next_stage_term = (time - 1) * next_time * pair.next_backlog * scale
    length = maximum(time, pair.operations_left - time_in_queue)
    mismatch = maximum(time - next_time, time / (time_in_shop + time + TINY))
    return next_stage_term + time * (length * (mismatch + 1) + 1)
