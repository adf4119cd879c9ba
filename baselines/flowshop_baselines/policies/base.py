"""The base of the policies that play a method step by step, in a sequence shop, a plant or an online day."""

from collections.abc import Callable, Mapping
from typing import Any

from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.method import Method, Request
from flowshop_baselines.solving.result import Result
from flowshop_baselines.solving.run import NOTHING_FIXED, Fixed
from flowshop_env import InputError
from flowshop_env.compiled.rng import Array


class Policy:
    """A method with its settings, bound to one unwrapped environment. `masks` gives the actions that are allowed."""

    def __init__(
        self,
        name: str,
        method: Method,
        env: Any,
        masks: Callable[[], Array],
        seed: int | None,
        budget: Budget,
        parameters: Mapping[str, Any],
    ) -> None:
        self.name = name
        self.method = method
        self.env = env
        self.masks = masks
        self.seed = seed
        self.budget = budget
        self.parameters = parameters

    def __call__(self, observation: Any = None) -> int:
        """The next action. It comes from the environment's state, so the observation is not needed."""
        raise NotImplementedError

    def solve(self, seed: int | None, fixed: Fixed = NOTHING_FIXED) -> Result:
        """Solve the episode's problem. A search catches Ctrl-C, so that is raised again here.

        Args:
            seed: for this one call. A subclass passes its own `seed`, or one that it draws from that.
            fixed: the jobs that the episode has placed already, which the solution must keep.
        """
        result = self.method.solve(self.name, Request(self.env.problem, self.budget, seed, fixed), self.parameters)
        if result.interrupted:
            raise KeyboardInterrupt
        return result


def ended_episode_error() -> InputError:
    """The error for asking a policy after the last step."""
    return InputError("The episode has ended, so there is no action to take: call reset() first.")
