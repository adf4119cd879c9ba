"""One of this package's methods, by its name."""

from typing import Any

from flowshop_baselines.comparison.entrants.base import LIMITS, Entrant
from flowshop_baselines.engine.clock import Budget, Progress
from flowshop_baselines.methods import get_method, solve
from flowshop_env import Problem


class Baseline(Entrant):
    """A method that `solve` knows, with its parameters."""

    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        get_method(name)  # raises for an unknown name
        self.name = name
        self.parameters = parameters
        listed = ", ".join(f"{key}={value}" for key, value in parameters.items())
        self.label = f"{name}({listed})" if listed else name
        self._identity = self.label

    def identity(self) -> str:
        return self._identity

    def check(self, problem: Problem) -> None:
        method = get_method(self.name, problem)
        method.configure(self.name, self.parameters)
        method.check(self.name, problem)

    def describe(self, problem: Problem) -> tuple[str, int]:
        method = get_method(self.name, problem)
        return method.summary, method.revision

    def limits_used(self, problem: Problem) -> set[str]:
        return set(LIMITS) if get_method(self.name, problem).is_search else set()

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        return solve(problem, self.name, seed=seed, progress=progress, **vars(budget), **self.parameters)
