"""Classical heuristics for flow shops, as solvers and as policies, and a harness that compares methods."""

from flowshop_baselines.comparison.report import Report
from flowshop_baselines.comparison.running import compare
from flowshop_baselines.methods import solve
from flowshop_baselines.policies import make_policy
from flowshop_baselines.result import Result

__all__ = ["Report", "Result", "compare", "make_policy", "solve"]
