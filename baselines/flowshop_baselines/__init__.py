"""Classical heuristics for flow shops, as solvers and as policies, and a harness that compares methods."""

from flowshop_baselines.comparison.player import Player
from flowshop_baselines.comparison.report import Report
from flowshop_baselines.comparison.running import compare
from flowshop_baselines.dispatcher import Dispatcher
from flowshop_baselines.dispatching.own_rule import Rule
from flowshop_baselines.dispatching.tuned_rule import TunedRule
from flowshop_baselines.methods import make_policy, solve
from flowshop_baselines.rule_choice import ChooseRule
from flowshop_baselines.solving.result import Result
from flowshop_baselines.tuning import tune_rule

__all__ = [
    "ChooseRule",
    "Dispatcher",
    "Player",
    "Report",
    "Result",
    "Rule",
    "TunedRule",
    "compare",
    "make_policy",
    "solve",
    "tune_rule",
]
