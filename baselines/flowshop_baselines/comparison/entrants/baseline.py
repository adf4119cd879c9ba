"""One of this package's methods, by its name."""

from typing import Any

from flowshop_baselines.comparison.entrants.base import LIMITS, Entrant
from flowshop_baselines.methods import check_method, get_method, solve_quietly
from flowshop_baselines.solving.clock import Budget, Progress
from flowshop_baselines.solving.method import Request
from flowshop_env import Problem


class Baseline(Entrant):
    """A method that `solve` knows, with its parameters."""

    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        check_method(name)
        self.name = name
        self.parameters = parameters
        listed = ", ".join(f"{key}={value}" for key, value in parameters.items())
        self.label = f"{name}({listed})" if listed else name
        self._identity = self.label

    def identity(self) -> str:
        return self._identity

    def check(self, problem: Problem) -> None:
        method = get_method(self.name, problem.core.model)
        method.configure(self.name, self.parameters)
        method.check(self.name, problem)

    def describe(self, problem: Problem) -> tuple[str, int]:
        method = get_method(self.name, problem.core.model)
        return method.summary, method.revision

    def limits_used(self, problem: Problem) -> set[str]:
        return set(LIMITS) if get_method(self.name, problem.core.model).is_search else set()

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        return solve_quietly(self.name, Request(problem, budget, seed, progress=progress), **self.parameters)
