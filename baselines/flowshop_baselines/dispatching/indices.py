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
# The fixed numbers of `composite`. They are rounded from what CMA-ES found on the scenarios when all were left free.
_FAMILY_WAITING_SHARE = 0.4  # of k5
_FAMILY_NEXT_SHARE = 0.4
_NEUTRAL_BACKLOG = 3  # in mean operations. Behind a longer backlog, a long next operation counts against a job
_BACKLOG_RANGE = 8  # so many more make it count in full
_LEAST_NEXT_SHARE = -0.25  # behind a short backlog it counts for the job, since it keeps that stage fed
_RELAY_OFFSET = 0.35  # in mean operations; it keeps most relay times above 0
_LEAST_RELAY = 1e-3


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
def _machine_terms(pair: Waiting, tuning: Tuning) -> float:
    """The setup term + k3 × (p − s − the job's mean time at this stage) / mean p"""
    excess_time = pair.time - pair.setup - pair.stage_time
    return _setup_term(pair, tuning) + tuning.k3 * excess_time / (pair.mean_time + TINY)


@inline
def atcm(pair: Waiting, tuning: Tuning) -> float:
    """log(p/w) + the slack term + the machine terms. A job without a due date, which has 0, has no slack term."""
    index = math.log(pair.time / pair.weight + TINY)
    if pair.due_date != 0:
        index += _slack_term(pair, tuning)
    return index + _machine_terms(pair, tuning)


@inline
def _relay_time(pair: Waiting, tuning: Tuning) -> float:
    """p, and a share of the job's next time that grows with the backlog there."""
    unit = pair.mean_operation + TINY
    share = (pair.next_backlog / unit - _NEUTRAL_BACKLOG) / _BACKLOG_RANGE
    share = minimum(maximum(share, _LEAST_NEXT_SHARE), 1.0)
    return maximum(pair.time + tuning.k7 * (share * pair.next_time + _RELAY_OFFSET * unit), _LEAST_RELAY * unit)


@inline
def _family_term(pair: Waiting) -> float:
    """A change of family is worse if other machines have that family, and better if many of the family wait."""
    term = -_FAMILY_NEXT_SHARE * minimum(pair.family_next, 1.0)
    if pair.changes_family:
        term += pair.family_elsewhere - _FAMILY_WAITING_SHARE * math.log(pair.family_waiting)
    return term


@inline
def composite(pair: Waiting, tuning: Tuning) -> float:
    """`atcm` with the relay time in its logarithm, and terms for the other machines, the family and the next stage."""
    index = math.log(_relay_time(pair, tuning) / pair.weight) + _machine_terms(pair, tuning)
    if pair.due_date != 0:
        index += _slack_term(pair, tuning)
    if pair.end_elsewhere < math.inf:
        delay = (pair.end - pair.end_elsewhere) / (pair.mean_time + TINY)
        index += tuning.k4 * maximum(delay, -1.0)
    if pair.mean_setup > 0:
        index += tuning.k5 * _family_term(pair)
    if pair.operations_left > 1:
        index += tuning.k6 * maximum(pair.time - pair.next_backlog, 0.0) / (pair.mean_operation + TINY)
    return index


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
