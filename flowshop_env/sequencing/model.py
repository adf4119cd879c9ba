"""A model is a variant with an objective and options, but no data yet. It lays instances out as shops."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.compiled.block import type_of
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.simd import LANES
from flowshop_env.errors import InputError, one_of
from flowshop_env.instances.instance import PLANT_FIELDS, Instance
from flowshop_env.sequencing.objectives import Objective, get_objective, objectives_of
from flowshop_env.sequencing.routines import addresses
from flowshop_env.sequencing.shop import (
    DUE,
    FLOW_TIME,
    JOB_EXTRA,
    JOB_WEIGHT,
    NUMBER,
    STATE_EXTRA,
    TOTAL_TARDINESS,
    USERS_OBJECTIVE,
    Shop,
)
from flowshop_env.sequencing.variant import Variant, get_variant
from flowshop_env.sequencing.workspace import BASIC, SEARCHING, Workspace, prepare

_HOW_TO_SUPPLY = {
    "setups": "Pass Instance(processing, setups=...), load a file with setups, or try 'ta001-setup50'.",
    "due_dates": "Pass Instance(processing, due_dates=...), add a 'due date' column, or try 'ta001-due'.",
    "weights": "Pass Instance(processing, weights=...), or add a 'weight' column.",
    "job_data": "Pass Instance(processing, job_data={name: a number per job}).",
    "stages": "Pass Instance(processing, stages=[machines in each stage]), add a 'stage' column, or try 'tao1'.",
}


@kernel
def _prepare(shop: Shop, work: Workspace) -> None:
    prepare(shop, work)


@dataclass(frozen=True)
class Model:
    variant: Variant
    goal: Objective
    options: Mapping[str, Any]

    @classmethod
    def of(cls, name: str, objective: str | None = None, options: Mapping[str, Any] | None = None) -> "Model":
        variant = get_variant(name)
        objective = variant.objectives[0] if objective is None else objective
        one_of(f"{name} objective", objective, objectives_of(variant))
        for option in options or {}:
            one_of(f"{name} option", option, variant.options)
        chosen = {**variant.options, **(options or {})}
        variant.encode(**chosen)
        return cls(variant, get_objective(objective), chosen)

    @property
    def objective(self) -> str:
        return self.goal.name

    @property
    def code(self) -> int:
        return self.goal.code

    @property
    def is_users(self) -> bool:
        """Whether a user's function takes part. Such a shop runs in float64, since its horizon is unknown."""
        return bool(self.variant.origin or self.goal.origin)

    @property
    def is_plant(self) -> bool:
        return self.variant.engine == "plant"

    @property
    def has_routing(self) -> bool:
        """Whether a stage may have several machines."""
        return "stages" in self.needs or self.is_plant

    @property
    def is_pairwise(self) -> bool:
        return self.objective in self.variant.pairwise

    @property
    def reads(self) -> tuple[str, ...]:
        """The optional fields of an instance that count, if it has them."""
        if self.is_plant:
            return ("setups", "due_dates", "stages", *PLANT_FIELDS)
        return self.needs + ("weights",) * self.goal.is_weighted

    @property
    def keeps_whole(self) -> bool:
        """Whether whole times give a whole value."""
        return self.objective not in self.variant.fractional and not self.is_users

    @functools.cached_property
    def needs(self) -> tuple[str, ...]:
        """The optional fields that an instance must have."""
        is_limited = self.options.get("max_tardiness") is not None
        return tuple(dict.fromkeys(self.variant.needs + self.goal.needs + ("due_dates",) * is_limited))

    def unused_options(self) -> dict[str, str]:
        """The options that were changed from their defaults to no effect, each with the reason."""
        unused = self.variant.unused(self.objective, self.options)
        return {name: reason for name, reason in unused.items() if self.options[name] != self.variant.options[name]}

    def check(self, instance: Instance) -> None:
        for field in self.needs:
            if getattr(instance, field) is None:
                asker = (
                    f"{self.variant.name!r} variant"
                    if field in self.variant.needs
                    else f"{self.objective!r} objective"
                    if field in self.goal.needs
                    else "option max_tardiness"
                )
                raise InputError(
                    f"The {asker} needs {field.replace('_', ' ')}, and {instance.name or 'the instance'} has none. "
                    + _HOW_TO_SUPPLY[field]
                )
        for name in self.variant.job_data.keys() - (instance.job_data or {}).keys():
            raise InputError(f"The {self.variant.name!r} variant needs the column {name!r} in the instance's job_data.")
        if instance.eligible is not None and not self.is_plant:
            raise InputError(
                f"{instance.name or 'The instance'} says which machines are eligible, which the {self.variant.name!r} "
                "variant cannot respect. Choose 'plant'."
            )
        if not self.has_routing and max(instance.stages or [1]) > 1:
            raise InputError(
                f"{instance.name or 'The instance'} has parallel machines (stages {list(instance.stages or ())}), "
                f"which the {self.variant.name!r} variant cannot use. Choose 'hybrid', 'blocking_hybrid' or 'plant'."
            )

    def state_size(self, n_jobs: int, n_machines: int) -> int:
        extra = self.variant.extra_state(n_jobs, n_machines, self.code) + (self.code == USERS_OBJECTIVE)
        return n_machines + STATE_EXTRA + extra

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
        arrays = [getattr(instance, field) for field in ("processing", *self.reads)]
        return not self.is_users and not any(
            isinstance(array, np.ndarray) and array.dtype.kind == "f" for array in arrays
        )

    def dtype_for(self, horizon: float, n_jobs: int, n_machines: int) -> type:
        """int32 if whole times up to `horizon` cannot overflow in any kernel, otherwise float64."""
        terms = 16 + n_machines * ("setups" in self.needs) + n_jobs * (self.code in (FLOW_TIME, TOTAL_TARDINESS))
        return np.int32 if (horizon + 1) * terms < 2**31 and not self.is_users and not self.is_plant else np.float64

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
            decoder=0,
            decoded=0,
            infeasible_from=np.inf,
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
        shop.jobs[:, n_machines + JOB_WEIGHT] = (
            instance.weights if "weights" in self.reads and instance.weights is not None else 1
        )
        for index, name in enumerate(self.variant.job_data):
            shop.jobs[:, n_machines + JOB_EXTRA + index] = (instance.job_data or {})[name]
        if "due_dates" in self.needs:
            shop.jobs[:, n_machines + DUE] = instance.due_dates
        if "setups" in self.needs and instance.setups is not None:
            shop.setups.reshape(n_jobs + 1, n_jobs + 1, n_machines)[1:, 1:] = instance.setups.transpose(1, 2, 0)
        shop.horizon = self.horizon(instance)
        shop.tolerance = 0.0 if self.is_whole(instance) and shop.horizon < 2**52 else shop.horizon * 1e-13
        _prepare(shop, self.workspace(shop, BASIC))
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
            weights=shop.jobs[:n_jobs, n_machines + JOB_WEIGHT] if "weights" in self.needs else None,
            job_data={
                name: shop.jobs[:n_jobs, n_machines + JOB_EXTRA + index]
                for index, name in enumerate(self.variant.job_data)
            },
        )

    def workspace(
        self, shop: Shop, uses: tuple[str, ...] = SEARCHING, sizes: tuple[int, int, int] | None = None
    ) -> Workspace:
        """A workspace with the routines in `uses`, which compile now. `sizes` are its room for positions, a state and a
        job's row; by default, for anything that `shop` can hold."""
        room = (0, 0, 0) if uses == BASIC else sizes or (len(shop.jobs), shop.state.shape[1], shop.jobs.shape[1])
        work = Workspace(shop, *room)
        self.equip(shop, work, uses)
        return work

    def equip(self, shop: Shop, work: Workspace, uses: tuple[str, ...]) -> None:
        """Give a workspace some more routines."""
        fold, is_joinable = self.goal.fold, self.objective in self.variant.joinable
        for name, target in addresses(self.variant, fold, is_joinable, uses, type_of(shop), type_of(work)).items():
            setattr(work, name, target)
