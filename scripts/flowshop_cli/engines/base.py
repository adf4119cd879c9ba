"""What the command needs to know of an engine."""

from collections.abc import Mapping
from typing import Any

from flowshop_baselines.comparison.entrants import CallableEntrant
from flowshop_baselines.comparison.entrants.base import accepts_keyword
from flowshop_baselines.solving.clock import Budget
from flowshop_cli.wording import shown
from flowshop_env import InputError, Instance, Problem, Schedule

#: A gap to the lower bound above this percentage says more of the bound than of the plan. Set by hand.
MAX_GAP_TO_BOUND = 10.0

Facts = dict[str, Any]  # what --json prints
Lines = dict[str, str]  # each line's text, by its label


def _has_telling_gap(facts: Facts, problem: Problem) -> bool:
    """Whether the gap says how good the plan is. The lower bounds on sums over jobs are too weak for that."""
    if facts["best_known"]:
        return True
    if problem.objective.endswith(("flow_time", "tardiness")):
        return False
    return facts["gap"] is not None and facts["gap"] <= MAX_GAP_TO_BOUND


class Engine:
    """Shared code reaches it through `engine_of(variant)`, and never asks which one it has.

    The defaults here suit an engine on which all jobs are known, so that a method plans ahead.

    Attributes:
        name: as in `flowshop_env.engines`.
        default_method: the one that `flowshop solve` runs unless --method names another.
        compiled_methods: those that `flowshop compile` runs, besides the shipped agent.
    """

    name: str
    default_method: str
    compiled_methods: tuple[str, ...]

    def ranks_tardiness_first(self, instance: Instance) -> bool:
        """Whether the largest tardiness counts before the objective, where the user leaves all to the data."""
        return False

    def chosen_time_limit(self, method: str, problem: Problem) -> float | None:
        """The seconds that a method gets where the user sets no limit, or None to leave that to the method."""
        return None

    def check_days(self, n_days: int, options: Mapping[str, Any]) -> None:
        """Check that --days makes sense for instances with these options. Raises `InputError` if it does not."""
        raise InputError("--days is for --variant online.")

    def path_searches(self, budget: Budget) -> bool:
        """Whether an agent's bare path means its search, and not its greedy pass. A limit asks for the search."""
        return budget != Budget()

    def function_takes_seed(self, entrant: CallableEntrant) -> bool:
        """Whether a user's function is given the seed. A dispatching rule gets only the waiting jobs."""
        return not entrant.is_rule and accepts_keyword(entrant.function, "seed")

    def unused_limit_advice(self, method: str) -> str:
        """Say what to try when a method was given a limit that it does not use. The text may be empty."""
        return "agent-beam would search." if method == "agent" else ""

    def unused_seed_advice(self) -> str:
        """Say what to try when a method was given a seed that it does not use. The text may be empty."""
        return ""

    def compile_more(self, problem: Problem) -> None:
        """Run whatever has kernels that `compiled_methods` do not reach on a generated problem."""

    def facts(self, schedule: Schedule) -> Facts:
        """Give the facts that --json prints besides those of every engine."""
        return {}

    def verdict(self, facts: Facts, problem: Problem) -> str:
        """Say in a few words how good the value of a feasible plan is, where it is above the lower bound."""
        bound = shown(facts["lower_bound"])
        if not _has_telling_gap(facts, problem):
            return f"no plan is below {bound}, though the best may be far above that"
        side = "below" if facts["gap"] < 0 else "above"
        reference = f"the best known, {facts['best_known']}" if facts["best_known"] else f"the lower bound, {bound}"
        return f"{abs(facts['gap']):.2f}% {side} {reference}"

    def lines(self, facts: Facts, problem: Problem) -> Lines:
        """Give the lines that describe the plan. They follow the line with its value."""
        raise NotImplementedError
