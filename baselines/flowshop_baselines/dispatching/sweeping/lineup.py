"""A *lineup* is one order of jobs, which every machine keeps, and a *route* for each job: its machine at each stage.

Every few jobs, a *checkpoint* holds the state of the machines, so that decoding can begin there.
"""

import math
from collections.abc import Mapping

import numpy as np

from flowshop_baselines.dispatching.orders import CURRENT
from flowshop_env.compiled.block import Block, array, given
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array
from flowshop_env.plant.layout import NOBODY, PLANNED, Plant, visited_stages
from flowshop_env.plant.present import Origin
from flowshop_env.plant.timing import uptime_between

#: The constraints that decoding a lineup respects. Limited buffers it only comes near, so the simulator has the last
#: word on those.
SUPPORTED = frozenset(
    {"eligible", "release_dates", "weights", "downtime", "max_tardiness", "penalty", "buffers"}
    | {"families", "setups", "family_setups", "initial_setups", "setups_ahead"}
)
# These were set by hand.
LEAST_SPACING = 3  # jobs between two checkpoints. With fewer, copying them takes longer than decoding does
MOST_PLACES = 32  # of a buffer that decoding uses, since it looks through them for every job


class Lineup(Block):
    """The operations that have not begun. `load` fills it from a timetable."""

    length: int  # how many jobs have such operations
    n_fixed: int = 0  # the first so many keep their positions
    orders: Array = array(np.int32, 3, "length")  # for CURRENT, TRIAL and BEST
    routes: Array = array(np.int32, 3, "jobs", "stages", fill=NOBODY)  # NOBODY where there is no such operation
    is_pooled: Array = given(np.bool_, "stages")  # whether decoding chooses the machine, since all are alike
    has_buffers: bool
    place_starts: Array = given(np.int64, "stages + 1")  # the first of the `places` in the buffer before each stage
    jobs_ready_at: Array = array(np.float64, "jobs")

    # The rows up to `last` are the checkpoints of CURRENT. The two after them are the states in which CURRENT and
    # TRIAL are decoded.
    spacing: int  # the jobs from one checkpoint to the next
    last: int  # the checkpoint after all jobs
    decoded: int = 0  # the checkpoints up to this one are up to date
    fronts: Array = array(np.float64, "last + 3", "machines")  # when its last job leaves
    families: Array = array(np.int64, "last + 3", "machines")  # of that job
    up_until: Array = array(np.float64, "last + 3", "machines")  # it does not go down between its front and this moment
    places: Array = array(np.float64, "last + 3", "places")  # when each is free
    energies: Array = array(np.float64, "last + 1")  # of the jobs between the checkpoint before and this one

    # What decoding CURRENT gave.
    completions: Array = array(np.float64, "jobs")
    waits: Array = array(np.float64, "jobs", "stages")  # how much later than the job its machine was ready
    was_blocking: Array = array(np.bool_, "jobs", "stages")  # whether the job held its last machine while it waited

    best_value: float = math.inf
    best_violation: float = math.inf

    def __init__(self, plant: Plant, length: int) -> None:
        spacing = max(LEAST_SPACING, plant.n_machines // plant.n_stages)
        last = math.ceil(length / spacing)
        is_limited = plant.buffer_places < plant.n_jobs
        n_places = np.where(is_limited, np.minimum(plant.buffer_places, MOST_PLACES), 0)
        sizes = {"jobs": plant.n_jobs, "machines": plant.n_machines, "stages": plant.n_stages}
        super().__init__(
            sizes=sizes | {"length": length, "last": last, "places": int(n_places.sum())},
            length=length,
            is_pooled=np.array([_has_alike_machines(plant, stage) for stage in range(plant.n_stages)]),
            has_buffers=bool(is_limited.any()),
            place_starts=np.cumsum([0, *n_places]),
            spacing=spacing,
            last=last,
        )
        self.up_until[0] = -math.inf if plant.has_downtime else math.inf

    def load(self, plant: Plant, records: Mapping[str, Array], origin: Origin) -> None:
        """Take a timetable's open operations, with their machines. The jobs line up by their mean start."""
        jobs = records["job"]
        self.routes[:, jobs, records["stage"]] = records["machine"]
        n_open = np.bincount(jobs, minlength=plant.n_jobs)
        order = np.flatnonzero(n_open)
        mean_starts = np.bincount(jobs, records["start"], plant.n_jobs)[order] / n_open[order]
        order = order[np.argsort(mean_starts, kind="stable")]
        if self.has_buffers:
            order = self._with_begun_jobs_first(order, has_begun=n_open < visited_stages(plant).sum(axis=1))
        self.orders[:] = order
        self.jobs_ready_at[:] = origin.jobs_ready_at
        self.completions[:] = origin.jobs_ready_at
        self.fronts[0] = origin.machines_free_at
        self.families[0] = origin.machines_families
        self.best_value = math.inf
        self.best_violation = math.inf

    def _with_begun_jobs_first(self, order: Array, has_begun: Array) -> Array:
        """Fix the jobs that have begun at the front, the furthest first.

        Each may be blocking a machine, and in any other order it could wait for a job that needs that machine.
        """
        begun = order[has_begun[order]]
        next_stages = (self.routes[CURRENT, begun] != NOBODY).argmax(axis=1)
        self.n_fixed = len(begun)
        return np.concatenate([begun[np.argsort(-next_stages, kind="stable")], order[~has_begun[order]]])

    def operations(self, solution: int) -> tuple[Array, Array]:
        """The job and the machine of each operation of CURRENT or BEST. Each machine's come in order."""
        order = self.orders[solution]
        routes = self.routes[solution, order]
        positions, stages = np.nonzero(routes != NOBODY)
        return order[positions], routes[positions, stages]


def _has_alike_machines(plant: Plant, stage: int) -> bool:
    """Whether a stage has several machines, and it makes no difference to later jobs which of them a job takes."""
    first, stop = plant.stage_starts[stage : stage + 2]
    times = plant.planned_times[:, first:stop]
    setups = plant.setups[first:stop]
    has_one_setup = setups.size == 0 or setups.min() == setups.max()
    return bool(stop - first > 1 and has_one_setup and (times == times[:, :1]).all())


@kernel
def uptime_share(plant: Plant, until: float) -> float:
    """The share of the machines' time, up to a moment, in which they are not in planned downtime."""
    downtime = 0.0
    for machine in range(plant.n_machines):
        downtime += until - uptime_between(plant, PLANNED, machine, 0.0, until)
    return 1 - downtime / max(plant.n_machines * until, 1e-300)
