"""A model is a variant with an objective and options, but no data yet."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.errors import InputError, one_of
from flowshop_env.instances.instance import Instance
from flowshop_env.models.engine import ENGINES, Engine
from flowshop_env.models.objectives import Objective, get_objective
from flowshop_env.models.variant import Variant, get_variant

_HOW_TO_SUPPLY = {
    "setups": "Pass Instance(processing, setups=...), load a file with setups, or try 'ta001-setup50'.",
    "due_dates": "Pass Instance(processing, due_dates=...), add a 'due date' column, or try 'ta001-due'.",
    "weights": "Pass Instance(processing, weights=...), or add a 'weight' column.",
    "job_data": "Pass Instance(processing, job_data={name: a number per job}).",
    "stages": "Pass Instance(processing, stages=[machines in each stage]), add a 'stage' column, or try 'tao1'.",
}


@dataclass(frozen=True)
class Model:
    """What is asked of an instance. `goal` is the objective, and `options` has a value for each of the variant's."""

    variant: Variant
    goal: Objective
    options: Mapping[str, Any]

    @staticmethod
    def of(name: str, objective: str | None = None, options: Mapping[str, Any] | None = None) -> Any:
        """Check the names and the options, fill in the defaults, and give a model of the variant's engine."""
        variant = get_variant(name)
        if objective is None:
            objective = variant.objectives[0]
        one_of(f"{name} objective", objective, variant.all_objectives)
        for option in options or {}:
            one_of(f"{name} option", option, variant.options)
        model_class = ENGINES[variant.engine].model_class
        model = model_class(variant, get_objective(objective), {**variant.options, **(options or {})})
        model.check_options()
        return model

    @property
    def engine(self) -> Engine:
        return ENGINES[self.variant.engine]

    @property
    def objective(self) -> str:
        """The objective's name."""
        return self.goal.name

    @property
    def code(self) -> int:
        """The objective's code, for kernels."""
        return self.goal.code

    @property
    def is_users(self) -> bool:
        """Whether the variant or the objective is a user's function."""
        return bool(self.variant.origin or self.goal.origin)

    @functools.cached_property
    def needs(self) -> tuple[str, ...]:
        """The optional fields that an instance must have."""
        fields = self.variant.needs + self.goal.needs
        if self.options.get("max_tardiness") is not None:
            fields += ("due_dates",)
        return tuple(dict.fromkeys(fields))

    @functools.cached_property
    def reads(self) -> tuple[str, ...]:
        """The optional fields of an instance that count, if it has them."""
        fields = self.variant.reads + self.needs
        if self.goal.is_weighted:
            fields += ("weights",)
        return tuple(dict.fromkeys(fields))

    @property
    def has_routing(self) -> bool:
        """Whether a stage may have several machines."""
        return "stages" in self.reads

    @property
    def keeps_whole(self) -> bool:
        """Whether whole times give a whole value."""
        return self.objective not in self.variant.fractional and not self.is_users

    def is_whole(self, instance: Instance) -> bool:
        """Whether all the times of a schedule are sure to be whole numbers."""
        if self.is_users:
            return False
        values = [getattr(instance, field) for field in ("processing", *self.reads)]
        return not any(isinstance(value, np.ndarray) and value.dtype.kind == "f" for value in values)

    def check_options(self) -> None:
        """Raise an `InputError` if an option has a bad value."""
        self.variant.check_options(**self.options)

    def unused_options(self) -> dict[str, str]:
        """The options that were changed from their defaults to no effect, each with the reason."""
        unused = self.variant.unused(self.objective, self.options)
        return {name: reason for name, reason in unused.items() if self.options[name] != self.variant.options[name]}

    def check(self, instance: Instance) -> None:
        """Raise an `InputError` if an instance lacks data that is needed, or has constraints that would be broken."""
        self._check_needed_data(instance)
        name = instance.name or "The instance"
        if instance.eligible is not None and "eligible" not in self.reads:
            raise InputError(
                f"{name} says which machines are eligible, which the {self.variant.name!r} "
                "variant cannot respect. Choose 'plant'."
            )
        if not self.has_routing and max(instance.stages or [1]) > 1:
            raise InputError(
                f"{name} has parallel machines (stages {list(instance.stages or ())}), "
                f"which the {self.variant.name!r} variant cannot use. Choose 'hybrid', 'blocking_hybrid' or 'plant'."
            )

    def _check_needed_data(self, instance: Instance) -> None:
        for field in self.needs:
            if getattr(instance, field) is None:
                raise InputError(
                    f"The {self._what_needs(field)} needs {field.replace('_', ' ')}, "
                    f"and {instance.name or 'the instance'} has none. {_HOW_TO_SUPPLY[field]}"
                )
        for column in self.variant.job_data:
            if column not in (instance.job_data or {}):
                raise InputError(
                    f"The {self.variant.name!r} variant needs the column {column!r} in the instance's job_data."
                )

    def _what_needs(self, field: str) -> str:
        if field in self.variant.needs:
            return f"{self.variant.name!r} variant"
        if field in self.goal.needs:
            return f"{self.objective!r} objective"
        return "option max_tardiness"
