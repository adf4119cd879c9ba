"""The uncertainty that comes from training: a pool's policies are a few draws from all that its seeds could give."""

import math
from collections.abc import Iterable, Sequence
from statistics import variance
from typing import NamedTuple

CONFIDENCE = 0.95


class Spread(NamedTuple):
    """The standard error of a mean over policies, and its degrees of freedom. Without a pool, the error is 0."""

    error: float
    freedom: int

    @classmethod
    def of(cls, pools: Iterable[Sequence[float]]) -> "Spread":
        """That of one pool's mean, or of the difference between two. A pool is the mean scores of its policies."""
        spread_out = [means for means in pools if len(means) > 1 and variance(means) > 0]
        error = math.sqrt(sum(variance(means) / len(means) for means in spread_out))
        return cls(error, min((len(means) - 1 for means in spread_out), default=0))

    def widened(self, low: float, mean: float, high: float) -> tuple[float, float]:
        """Widen an interval over instances. Each side and the margin of Student's t add as independent errors do."""
        from scipy import stats  # it loads slowly

        if self.error == 0:
            return low, high
        margin = self.error * float(stats.t.ppf((1 + CONFIDENCE) / 2, self.freedom))
        return mean - math.hypot(mean - low, margin), mean + math.hypot(high - mean, margin)

    def p_value(self, difference: float) -> float:
        """The two-sided p-value of Student's t for a difference in means, or 0 without any spread."""
        from scipy import stats  # it loads slowly

        if self.error == 0:
            return 0.0
        return float(2 * stats.t.sf(abs(difference) / self.error, self.freedom))
