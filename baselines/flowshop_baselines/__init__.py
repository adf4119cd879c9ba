"""Classical heuristics for flow shops, as solvers and as policies, and a harness that compares methods."""

from flowshop_baselines.comparison.report import Report
from flowshop_baselines.comparison.running import compare
from flowshop_baselines.dispatcher import Dispatcher
from flowshop_baselines.dispatching.rules import Rule
from flowshop_baselines.engine.result import Result
from flowshop_baselines.methods import solve
from flowshop_baselines.policies import make_policy

__all__ = ["Dispatcher", "Report", "Result", "Rule", "compare", "make_policy", "solve"]
