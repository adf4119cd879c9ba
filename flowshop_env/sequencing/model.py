"""From the instances of a sequence shop to the blocks that kernels take."""

from dataclasses import dataclass

import numpy as np

from flowshop_env.compiled.block import type_of
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES
from flowshop_env.instances.instance import Instance
from flowshop_env.models.model import Model
from flowshop_env.models.objectives import FLOW_TIME, TOTAL_TARDINESS, USERS_OBJECTIVE
from flowshop_env.sequencing.routines import addresses
from flowshop_env.sequencing.shop import DUE, JOB_EXTRA, JOB_WEIGHT, NUMBER, STATE_EXTRA, Shop
from flowshop_env.sequencing.variant import SequenceVariant
from flowshop_env.sequencing.workspace import BASIC, SEARCHING, Workspace, prepare

_INT32_LIMIT = 2**31
#: A float64 holds every sum of two whole numbers below this exactly.
_EXACT_BELOW = 2**52
#: How many horizons any kernel may add up, apart from sums over the jobs or the machines. Set by hand: more is safer,
#: and fewer lets more instances use int32, which is faster.
_SPARE_HORIZONS = 16
#: The tolerance for decimal times, as a share of the latest completion. It is some 450 roundings of a float64. Set by
#: hand: more hides small real differences, and less lets rounding pass for an improvement.
_RELATIVE_TOLERANCE = 1e-13


@kernel
def _prepare(shop: Shop, work: Workspace) -> None:
    """`workspace.prepare`, for Python to call."""
    prepare(shop, work)


def _setup_table(shop: Shop) -> Array:
    """A view of a shop's setups as (job before, job after, machine), without the row and column for "no job"."""
    numbers = shop.n_jobs + 1
    in_use = shop.setups[: numbers * numbers * shop.n_machines]
    return in_use.reshape(numbers, numbers, shop.n_machines)[1:, 1:]


def _job_column(shop: Shop, offset: int) -> Array:
    """A view of one item of every job's row, such as `DUE`."""
    return shop.jobs[: shop.n_jobs, shop.n_machines + offset]


@dataclass(frozen=True)
class SequenceModel(Model):
    """The model of a sequence shop. It lays instances out as shops, and makes workspaces for them."""

    variant: SequenceVariant

    def check_options(self) -> None:
        """Raise an `InputError` if the variant refuses the value of an option."""
        self.variant.encode(**self.options)

    @property
    def is_pairwise(self) -> bool:
        """Whether the objective mostly depends on how consecutive jobs fit."""
        return self.objective in self.variant.pairwise

    @property
    def is_joinable(self) -> bool:
        """Whether a head and a tail give the objective's value in O(machines)."""
        return self.objective in self.variant.joinable

    def state_size(self, n_jobs: int, n_machines: int) -> int:
        """How many items a state has."""
        size = n_machines + STATE_EXTRA + self.variant.extra_state(n_jobs, n_machines, self.code)
        if self.code == USERS_OBJECTIVE:
            size += 1  # the note of the jobs that are placed; see `made_up`
        return size

    def job_size(self, n_machines: int) -> int:
        """How many items a job's row has. It is at least a vector's worth, so that rows can be read in tiles."""
        return max(LANES, n_machines + JOB_EXTRA + self.variant.extra_job(n_machines))

    def latest_end(self, instance: Instance) -> float:
        """A time that no completion exceeds: the sum of all processing times, each with its longest setup."""
        total = instance.processing.sum(dtype=np.float64)
        if "setups" in self.needs and instance.setups is not None:
            total += instance.setups.max(axis=1).sum(dtype=np.float64)
        return float(total)

    def horizon(self, instance: Instance) -> float:
        """A time that no completion, due date or tardiness exceeds."""
        horizon = self.latest_end(instance)
        if "due_dates" in self.needs and instance.due_dates is not None:
            horizon += float(abs(instance.due_dates).max())
        return horizon

    def _tolerance(self, instance: Instance) -> float:
        """How far rounding may move a completion time. The size of the due dates has no part in that."""
        latest_end = self.latest_end(instance)
        if self.is_whole(instance) and latest_end < _EXACT_BELOW:
            return 0.0
        return latest_end * _RELATIVE_TOLERANCE

    def dtype_for(self, horizon: float, n_jobs: int, n_machines: int) -> type:
        """The type for whole times up to `horizon`: int32 if no kernel can overflow it, otherwise float64.

        A user's function and a plant's simulator always get float64.
        """
        if self.is_users or self.variant.has_decoder:
            return np.float64
        terms = _SPARE_HORIZONS
        if "setups" in self.needs:
            terms += n_machines
        if self.code in (FLOW_TIME, TOTAL_TARDINESS):
            terms += n_jobs
        return np.int32 if (horizon + 1) * terms < _INT32_LIMIT else np.float64

    def dtype(self, instance: Instance) -> type:
        """The type in which kernels hold an instance's times."""
        if not self.is_whole(instance):
            return np.float64
        return self.dtype_for(self.horizon(instance), instance.n_jobs, instance.n_machines)

    def blank_shop(self, n_jobs: int, n_machines: int, stages: tuple[int, ...] | None, dtype: type) -> Shop:
        """A shop of this size whose times are all 0. `stages` says how many machines each stage has."""
        if not stages or "stages" not in self.needs:
            stages = (1,) * n_machines
        sizes = {
            "jobs": n_jobs,
            "machines": n_machines,
            "stages": len(stages),
            "state_size": self.state_size(n_jobs, n_machines),
            "job_size": self.job_size(n_machines),
            "setups": (n_jobs + 1) ** 2 * n_machines if "setups" in self.needs else 1,
        }
        return Shop(
            sizes=sizes,
            dtypes={"time": dtype},
            n_jobs=n_jobs,
            n_machines=n_machines,
            n_stages=len(stages),
            objective=self.code,
            joinable=self.is_joinable,
            state_size=sizes["state_size"],
            job_size=sizes["job_size"],
            stage_starts=np.cumsum([0, *stages], dtype=np.int64),
            options=np.array(self.variant.encode(**self.options), np.float64),
        )

    def shop(self, instance: Instance, dtype: type | None = None) -> Shop:
        """A new shop that holds an instance, ready for kernels. Its times are of `dtype`, if that is given."""
        shop = self.blank_shop(instance.n_jobs, instance.n_machines, instance.stages, dtype or self.dtype(instance))
        self._fill(shop, instance)
        shop.horizon = self.horizon(instance)
        shop.latest_end = self.latest_end(instance)
        shop.tolerance = self._tolerance(instance)
        _prepare(shop, self.workspace(shop, BASIC))
        return shop

    def _fill(self, shop: Shop, instance: Instance) -> None:
        """Copy into a blank shop those data of an instance that the model uses."""
        shop.jobs[:, : instance.n_machines] = instance.processing
        _job_column(shop, NUMBER)[:] = np.arange(1, instance.n_jobs + 1)
        has_weights = "weights" in self.reads and instance.weights is not None
        _job_column(shop, JOB_WEIGHT)[:] = instance.weights if has_weights else 1
        for index, name in enumerate(self.variant.job_data):
            _job_column(shop, JOB_EXTRA + index)[:] = (instance.job_data or {})[name]
        if "due_dates" in self.needs:
            _job_column(shop, DUE)[:] = instance.due_dates
        if "setups" in self.needs and instance.setups is not None:
            _setup_table(shop)[:] = instance.setups.transpose(1, 2, 0)

    def instance(self, shop: Shop) -> Instance:
        """The instance that a shop holds at this moment."""
        return Instance(
            shop.jobs[: shop.n_jobs, : shop.n_machines],
            setups=_setup_table(shop).transpose(2, 0, 1) if "setups" in self.needs else None,
            due_dates=_job_column(shop, DUE) if "due_dates" in self.needs else None,
            stages=np.diff(shop.stage_starts[: shop.n_stages + 1]) if "stages" in self.needs else None,
            weights=_job_column(shop, JOB_WEIGHT) if "weights" in self.needs else None,
            job_data={name: _job_column(shop, JOB_EXTRA + index) for index, name in enumerate(self.variant.job_data)},
        )

    def workspace(
        self, shop: Shop, uses: tuple[str, ...] = SEARCHING, sizes: tuple[int, int, int] | None = None
    ) -> Workspace:
        """A new workspace for shops of the same type as `shop`.

        Args:
            shop: gives the type of the times, and the default sizes.
            uses: the names of the routines that it needs. They are compiled here.
            sizes: its room for jobs, for a state and for a job's row. By default, all that `shop` has room for.
        """
        if uses == BASIC:
            sizes = (0, 0, 0)  # these routines need no scratch space
        elif sizes is None:
            sizes = (len(shop.jobs), shop.state.shape[1], shop.jobs.shape[1])
        work = Workspace(shop, *sizes)
        self.equip(shop, work, uses)
        return work

    def equip(self, shop: Shop, work: Workspace, uses: tuple[str, ...]) -> None:
        """Compile the routines named in `uses`, and write their addresses into a workspace."""
        by_name = addresses(self.variant, self.goal.fold, self.is_joinable, uses, type_of(shop), type_of(work))
        for name, address in by_name.items():
            setattr(work, name, address)
