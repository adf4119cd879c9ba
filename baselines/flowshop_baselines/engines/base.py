"""What the baselines need to know of an engine."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flowshop_baselines.solving.method import Method, does_not_apply
from flowshop_baselines.solving.plugins import plugin_method
from flowshop_env import InputError, Problem, Schedule
from flowshop_env.models.model import Model


class Engine:
    """Shared code reaches it through `engine_of(model)`, and never asks which one it has.

    Attributes:
        name: as in `flowshop_env.engines`.
        methods: its table of methods, by name.
        run_class: the run on which an agent plays.
        policy_class: made as `(name, method, env, masks, seed, budget, parameters)`, it plays a method in an
            environment.
        comparison_version: the first version of the comparison folder that can hold its runs.
    """

    name: str
    methods: Mapping[str, Method]
    run_class: Any
    policy_class: Any
    comparison_version: int

    def find(self, name: str) -> Method | None:
        """What a method's name means here, if anything."""
        return self.methods.get(name) or plugin_method(name, self.name)

    def own_rule(self, function: Callable[..., Any]) -> Method | None:
        """A user's dispatching rule as a method, if this engine has decisions to make."""
        return None

    def refusal(self, name: str, model: Model, applies_to: str) -> InputError:
        """The error for a method that only other engines have."""
        return does_not_apply(name, model, applies_to)

    def takes_function_as_rule(self) -> bool:
        """Whether a user's plain function in a comparison is a dispatching rule. Otherwise it gets the problem."""
        return False

    def solution_of(self, answer: Any) -> dict[str, Any]:
        """A method's answer as plain lists, which can be sent and stored.

        The answer is a sequence, or has `sequence` and perhaps `machines`.
        """
        sequence = getattr(answer, "sequence", answer)
        machines = getattr(answer, "machines", None)
        return {
            "sequence": np.asarray(sequence).tolist(),
            "machines": None if machines is None else np.asarray(machines).tolist(),
        }

    def facts_of_problem(self, problem: Problem) -> dict[str, Any]:
        """The further fields that a comparison records of every run on a problem."""
        return {}

    def facts_of_schedule(self, schedule: Schedule) -> dict[str, Any]:
        """The further fields that a comparison records of a run that has a solution."""
        return {}
