"""A trained agent, or any other object with a method `solve(problem, time_limit=, iterations=)`."""

from collections.abc import Mapping
from typing import Any

from flowshop_baselines.comparison.earlier import digest_of_arrays
from flowshop_baselines.comparison.entrants.base import LIMITS, Entrant, accepts_keyword, names_parameter
from flowshop_baselines.solving.clock import Budget, Progress
from flowshop_baselines.solving.method import DEFAULT_TIME_LIMIT
from flowshop_env import Problem
from flowshop_env.usercode.identity import identity_of


class AgentEntrant(Entrant):
    """One greedy pass, or with `searches` a beam search under the budget."""

    def __init__(self, agent: Any, searches: bool = False) -> None:
        self.agent = agent
        self.searches = searches
        self.is_trained_agent = hasattr(agent, "as_policy")  # this package cannot import the class of agents
        self.reads_whole_instance = not self.is_trained_agent
        if searches:
            self.label = "agent-beam"
            self.summary = "beam search guided by an agent"
            self.revision = 2  # at revision 1, every run has the seed 0
        else:
            self.label = "agent"
            self.summary = "an agent's greedy pass"
        self._mode = self.label

    def identity(self) -> str:
        deciding = self._deciding_parts() if self.is_trained_agent else self.agent
        return f"{self._mode} {identity_of(deciding)}"

    def _deciding_parts(self) -> list[Any]:
        """All that a trained agent's answers depend on. Its reward and the record of its training are not."""
        agent = self.agent
        network = None if agent.network is None else agent.network.eval()  # the mode in which it always plays
        weights = sorted(agent.weights.items())
        hooks = [sorted(agent.hooks.extra_features.items()), agent.hooks.mask]
        return [type(agent), weights, network, agent.construction, list(agent.feature_names), agent.passes, hooks]

    def earlier_identity(self) -> str:
        weights = getattr(self.agent, "weights", {})
        arrays = weights.values() if isinstance(weights, Mapping) else []
        return f"{self._mode} {digest_of_arrays(arrays)}"

    def check(self, problem: Problem) -> None:
        if self.is_trained_agent:
            self.agent.check(problem)

    def limits_used(self, problem: Problem) -> set[str]:
        return set(LIMITS) if self.searches else set()

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        keywords: dict[str, Any] = {}
        if names_parameter(self.agent.solve, "seed"):  # one that passes **keywords on may give a seed of its own
            keywords["seed"] = seed
        if self.searches:
            keywords |= vars(Budget(DEFAULT_TIME_LIMIT) if budget == Budget() else budget)
            if accepts_keyword(self.agent.solve, "progress"):
                keywords["progress"] = progress
        return self.agent.solve(problem, **keywords)
