"""From the instances of a sequence shop to the blocks that kernels take."""

from dataclasses import dataclass

import numpy as np

from flowshop_env.compiled.block import type_of
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.simd import LANES
from flowshop_env.instances.instance import Instance
from flowshop_env.models.model import Model
from flowshop_env.models.objectives import FLOW_TIME, TOTAL_TARDINESS, USERS_OBJECTIVE
from flowshop_env.sequencing.routines import addresses
from flowshop_env.sequencing.shop import DUE, JOB_EXTRA, JOB_WEIGHT, NUMBER, STATE_EXTRA, Shop
from flowshop_env.sequencing.variant import SequenceVariant
from flowshop_env.sequencing.workspace import BASIC, SEARCHING, Workspace, prepare


@kernel
def _prepare(shop: Shop, work: Workspace) -> None:
    prepare(shop, work)


@dataclass(frozen=True)
class SequenceModel(Model):
    """The model of a sequence shop. It lays instances out as shops, and makes workspaces for them."""

    variant: SequenceVariant

    def check_options(self) -> None:
        self.variant.encode(**self.options)

    @property
    def is_pairwise(self) -> bool:
        """Whether the objective mostly depends on how consecutive jobs fit."""
        return self.objective in self.variant.pairwise

    def state_size(self, n_jobs: int, n_machines: int) -> int:
        extra = self.variant.extra_state(n_jobs, n_machines, self.code) + (self.code == USERS_OBJECTIVE)
        return n_machines + STATE_EXTRA + extra

    def job_size(self, n_machines: int) -> int:
        """At least a vector's worth, so that rows can be read in tiles."""
        return max(LANES, n_machines + JOB_EXTRA + self.variant.extra_job(n_machines))

    def latest_end(self, instance: Instance) -> float:
        """A time that no completion exceeds: the sum of all processing times, each with its longest setup."""
        total = instance.processing.sum(dtype=np.float64)
        if "setups" in self.needs and instance.setups is not None:
            total += instance.setups.max(axis=1).sum(dtype=np.float64)
        return float(total)

    def horizon(self, instance: Instance) -> float:
        """A time that no completion or due date exceeds."""
        horizon = np.float64(self.latest_end(instance))
        if "due_dates" in self.needs and instance.due_dates is not None:
            horizon += instance.due_dates.max()
        return float(horizon)

    def dtype_for(self, horizon: float, n_jobs: int, n_machines: int) -> type:
        """int32 if whole times up to `horizon` cannot overflow in any kernel, otherwise float64."""
        terms = 16 + n_machines * ("setups" in self.needs) + n_jobs * (self.code in (FLOW_TIME, TOTAL_TARDINESS))
        return (
            np.int32
            if (horizon + 1) * terms < 2**31 and not self.is_users and not self.variant.has_decoder
            else np.float64
        )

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
            latest_end=np.inf,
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
        shop.latest_end = self.latest_end(instance)
        shop.tolerance = 0.0 if self.is_whole(instance) and shop.latest_end < 2**52 else shop.latest_end * 1e-13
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
