"""Ranking the methods, and saying how sure the first place is."""

import math

from flowshop_baselines.comparison.statistics import ALL, PairedTest, Summary

REFERENCE_METHOD = "hindsight"  # it knows the future, so it never counts as the best
SIGNIFICANCE = 0.05  # the customary level
SCORE_DECIMALS = 9  # a smaller difference is rounding noise, and shares a rank; set by hand

Ranking = list[tuple[int, Summary]]


def _standing(row: Summary) -> tuple[float, float]:
    """Less is better: first the share of runs that are not feasible, then the gap, or online the value per job."""
    score = row.gap if math.isnan(row.per_job) else row.per_job
    if math.isnan(score):
        score = math.inf
    return 1 - row.feasible, round(score, SCORE_DECIMALS)


def rank(summary: list[Summary]) -> Ranking:
    """Each method's row over all sizes, with its rank, best first. Equals share a rank."""
    rows = sorted((row for row in summary if row.size == ALL), key=_standing)
    standings = [_standing(row) for row in rows]
    return [(standings.index(_standing(row)) + 1, row) for row in rows]


def _contenders(ranking: Ranking) -> dict[str, int]:
    """The ranks of the methods that can be the best: those with a feasible run, but for the reference."""
    return {row.method: place for place, row in ranking if row.feasible > 0 and row.method != REFERENCE_METHOD}


def best_methods(ranking: Ranking) -> list[str]:
    """The method that ranks first, or those that tie for it."""
    places = _contenders(ranking)
    return [method for method, place in places.items() if place == min(places.values())]


def instances_needed(n_tests: int) -> int:
    """The fewest instances on which one of so many tests can be significant.

    Winning all of n instances gives p = 2 / 2ⁿ, and Holm's correction multiplies that by the number of tests.
    """
    return math.floor(math.log2(n_tests / SIGNIFICANCE)) + 2


def _beats(leader: str, rival: str, tests: list[PairedTest]) -> bool:
    """Whether a significant test favours the leader over the rival."""
    for test in tests:
        if test.p_holm < SIGNIFICANCE:
            winner, loser = (test.first, test.second) if test.difference < 0 else (test.second, test.first)
            if (winner, loser) == (leader, rival):
                return True
    return False


def verdict(ranking: Ranking, tests: list[PairedTest], methods: list[str], n_instances: int) -> str:
    """Which method is best, and how sure that is. It is empty for a single method with a feasible run."""
    best = best_methods(ranking)
    if not best:
        return "No method has a feasible run."
    if len(methods) == 1:
        return ""
    text = f"Best: {best[0]}." if len(best) == 1 else f"Best: {' and '.join(best)} (tied)."
    needed = instances_needed(max(1, len(tests)))
    if n_instances < needed:
        return (
            f"{text} There are too few instances to tell that from chance: {n_instances}, and the tests need {needed}."
        )
    contenders = _contenders(ranking)
    rivals = [method for method in methods if method in contenders and method not in best]
    if not rivals:
        return text
    close = [rival for rival in rivals if not _beats(best[0], rival, tests)]
    if close:
        return f"{text} The lead over {', '.join(close)} may be chance."
    return f"{text} The lead is significant (p < {SIGNIFICANCE})."
