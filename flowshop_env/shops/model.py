"""A model is a variant with an objective and options, but no data yet. It lays instances out as shops."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.simd import LANES
from flowshop_env.errors import InputError, one_of
from flowshop_env.instance import Instance
from flowshop_env.shops import get_variant
from flowshop_env.shops.shop import (
    DUE,
    FLOW_TIME,
    JOB_EXTRA,
    MAKESPAN,
    NUMBER,
    OWN_OBJECTIVE,
    STATE_EXTRA,
    TOTAL_TARDINESS,
    Shop,
)
from flowshop_env.shops.variant import Variant
from flowshop_env.shops.workspace import Workspace, prepare

_CODES = {"makespan": MAKESPAN, "flow_time": FLOW_TIME, "total_tardiness": TOTAL_TARDINESS}
_HOW_TO_SUPPLY = {
    "setups": "Pass Instance(processing, setups=...), load a file with setups, or try 'ta001-setup50'.",
    "due_dates": "Pass Instance(processing, due_dates=...), add a 'due date' column, or try 'ta001-due'.",
    "stages": "Pass Instance(processing, stages=[machines in each stage]), add a 'stage' column, or try 'tao1'.",
}


@kernel
def _prepare(shop: Shop, work: Workspace) -> None:
    prepare(shop, work)


@dataclass(frozen=True)
class Model:
    variant: Variant
    objective: str
    options: Mapping[str, Any]

    @classmethod
    def of(cls, name: str, objective: str | None = None, options: Mapping[str, Any] | None = None) -> "Model":
        variant = get_variant(name)
        objective = variant.objectives[0] if objective is None else objective
        one_of(f"{name} objective", objective, variant.objectives)
        for option in options or {}:
            one_of(f"{name} option", option, variant.options)
        chosen = {**variant.options, **(options or {})}
        variant.encode(**chosen)
        return cls(variant, objective, chosen)

    @property
    def code(self) -> int:
        return _CODES.get(self.objective, OWN_OBJECTIVE)

    @property
    def keeps_whole(self) -> bool:
        """Whether whole times give a whole value. Of a variant's own objectives, the weighted ones do not."""
        return self.code != OWN_OBJECTIVE or "weight" not in self.options

    @functools.cached_property
    def needs(self) -> tuple[str, ...]:
        """The optional fields of an instance that this model reads."""
        return tuple(dict.fromkeys(self.variant.needs + ("due_dates",) * (self.code == TOTAL_TARDINESS)))

    def check(self, instance: Instance) -> None:
        for field in self.needs:
            if getattr(instance, field) is None:
                asker = (
                    f"{self.variant.name!r} variant" if field in self.variant.needs else f"{self.objective!r} objective"
                )
                raise InputError(
                    f"The {asker} needs {field.replace('_', ' ')}, and {instance.name or 'the instance'} has none. "
                    + _HOW_TO_SUPPLY[field]
                )
        if "stages" not in self.needs and max(instance.stages or [1]) > 1:
            raise InputError(
                f"{instance.name or 'The instance'} has parallel machines (stages {list(instance.stages or ())}), "
                f"which the {self.variant.name!r} variant cannot use. Choose 'hybrid' or 'blocking_hybrid'."
            )

    def state_size(self, n_jobs: int, n_machines: int) -> int:
        return n_machines + STATE_EXTRA + self.variant.extra_state(n_jobs, n_machines, self.code)

    def job_size(self, n_machines: int) -> int:
        """At least a vector's worth, so that rows can be read in tiles."""
        return max(LANES, n_machines + JOB_EXTRA + self.variant.extra_job(n_machines))

    def horizon(self, instance: Instance) -> float:
        """A time that no completion or due date exceeds."""
        horizon = instance.processing.sum(dtype=np.float64)
        if "setups" in self.needs and instance.setups is not None:
            horizon += instance.setups.max(axis=1).sum(dtype=np.float64)
        if "due_dates" in self.needs and instance.due_dates is not None:
            horizon += instance.due_dates.max()
        return float(horizon)

    def is_whole(self, instance: Instance) -> bool:
        fields = ["processing", *(field for field in self.needs if field != "stages")]
        return all(getattr(instance, field).dtype.kind == "i" for field in fields)

    def dtype_for(self, horizon: float, n_jobs: int, n_machines: int) -> type:
        """int32 if whole times up to `horizon` cannot overflow in any kernel, otherwise float64."""
        terms = 16 + n_machines * ("setups" in self.needs) + n_jobs * (self.code in (FLOW_TIME, TOTAL_TARDINESS))
        return np.int32 if (horizon + 1) * terms < 2**31 else np.float64

    def dtype(self, instance: Instance) -> type:
        if not self.is_whole(instance):
            return np.float64
        return self.dtype_for(self.horizon(instance), instance.n_jobs, instance.n_machines)

    def blank_shop(self, n_jobs: int, n_machines: int, stages: tuple[int, ...] | None, dtype: type) -> Shop:
        counts = stages if stages and "stages" in self.needs else (1,) * n_machines
        state_size = self.state_size(n_jobs, n_machines)
        return Shop(
            n_jobs=n_jobs,
            n_machines=n_machines,
            n_stages=len(counts),
            objective=self.code,
            joinable=self.objective in self.variant.joinable,
            state_size=state_size,
            job_size=self.job_size(n_machines),
            load_at=0,
            load_unit=1.0,
            horizon=0.0,
            tolerance=0.0,
            bound=0.0,
            unit=1.0,
            jobs=np.zeros((n_jobs, self.job_size(n_machines)), dtype),
            setups=np.zeros((n_jobs + 1) ** 2 * n_machines if "setups" in self.needs else 1, dtype),
            stage_starts=np.cumsum([0, *counts]),
            options=np.array(self.variant.encode(**self.options), np.float64),
            loads=np.zeros(n_machines),
            margins=np.zeros((2, n_machines)),
            by_stage=np.zeros((2, n_machines)),
            order=np.zeros(n_jobs, np.int32),
            keys=np.zeros(n_jobs),
            state=np.zeros((1, state_size), dtype),
        )

    def shop(self, instance: Instance, dtype: type | None = None) -> Shop:
        n_jobs, n_machines = instance.n_jobs, instance.n_machines
        shop = self.blank_shop(n_jobs, n_machines, instance.stages, dtype or self.dtype(instance))
        shop.jobs[:, :n_machines] = instance.processing
        shop.jobs[:, n_machines + NUMBER] = np.arange(1, n_jobs + 1)
        if "due_dates" in self.needs:
            shop.jobs[:, n_machines + DUE] = instance.due_dates
        if "setups" in self.needs and instance.setups is not None:
            shop.setups.reshape(n_jobs + 1, n_jobs + 1, n_machines)[1:, 1:] = instance.setups.transpose(1, 2, 0)
        shop.horizon = self.horizon(instance)
        shop.tolerance = 0.0 if self.is_whole(instance) and shop.horizon < 2**52 else shop.horizon * 1e-13
        _prepare(shop, Workspace(self.variant, shop, 0, 0, 0))
        return shop

    def instance(self, shop: Shop) -> Instance:
        """The instance that a shop holds now."""
        n_jobs, n_machines = shop.n_jobs, shop.n_machines
        setups = None
        if "setups" in self.needs:
            table = shop.setups[: (n_jobs + 1) ** 2 * n_machines].reshape(n_jobs + 1, n_jobs + 1, n_machines)
            setups = table[1:, 1:].transpose(2, 0, 1)
        return Instance(
            shop.jobs[:n_jobs, :n_machines],
            setups,
            shop.jobs[:n_jobs, n_machines + DUE] if "due_dates" in self.needs else None,
            np.diff(shop.stage_starts[: shop.n_stages + 1]) if "stages" in self.needs else None,
        )

    def workspace(self, shop: Shop) -> Workspace:
        """A workspace for anything that `shop` can hold."""
        return Workspace(self.variant, shop, len(shop.jobs), shop.state.shape[1], shop.jobs.shape[1])
