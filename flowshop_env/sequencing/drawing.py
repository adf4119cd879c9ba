"""Random instances for sequence shops. One compiled generator serves `generate` and the environments' resets.

Seeded instances depend on the order of the draws, so it may not change.
"""

from typing import Any

import numpy as np

from flowshop_env.compiled.block import ANY, Block, given
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, between, uniform
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.errors import InputError, one_of
from flowshop_env.instances.design import (
    COMPILED_DISTRIBUTIONS,
    DEFAULT_STAGES,
    Design,
    check_time_settings,
    checked_stages,
    due_date,
    setup_levels,
    span,
    time_ends,
)
from flowshop_env.instances.limits import MAX_JOBS, MAX_MACHINES, check_size
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import DUE, JOB_EXTRA, JOB_WEIGHT, NUMBER, Shop, makespan_bound
from flowshop_env.sequencing.workspace import Workspace, prepare

UNIFORM, BY_JOB, BY_MACHINE, MIXED = range(4)  # the places in COMPILED_DISTRIBUTIONS
DEFAULT_MACHINES = 5  # as in Taillard's smallest instances
HEAVIEST = 10  # weights are uniform from 1 to this, which was set by hand

_due_date = inline(due_date)


def design_for(model: SequenceModel, settings: dict[str, Any]) -> Design:
    """Fill the user's settings up with the variant's defaults. A setting that is None counts as not given."""
    for name in settings:
        one_of("generator setting", name, Design.__annotations__)
    chosen = {name: value for name, value in settings.items() if value is not None}
    defaults = dict(model.variant.generator)
    if "n_machines" in chosen:
        defaults.pop("stages", None)
    if "stages" in chosen and "stages" not in model.needs:
        raise InputError(f"stages= is for hybrid shops, not for the {model.variant.name!r} variant.")
    return Design(**(defaults | chosen))


def _machine_range(design: Design, stages: list[int]) -> tuple[int, int]:
    """Give the fewest and the most machines of a design, whose checked `stages` may be empty."""
    n_machines = design.n_machines
    if stages:
        if n_machines not in (None, sum(stages)):
            raise InputError(f"stages {stages} has {sum(stages)} machines, but n_machines is {n_machines}.")
        n_machines = sum(stages)
    elif n_machines is None:
        n_machines = DEFAULT_MACHINES
    return span("n_machines", n_machines, 1, MAX_MACHINES)


class Recipe(Block):
    """A checked design, as kernels see it."""

    jobs: Array = given(np.int64, 2)  # the low and the high end, as are the next three
    machines: Array = given(np.int64, 2)
    times: Array = given(np.int64, 2)
    setup_levels: Array = given(np.int64, 2)
    distribution: int
    tardiness_factor: float
    due_range: float
    stages: Array = given(np.int64, ANY)  # the machines in each stage; empty if they are spread over the stages
    has_setups: bool
    has_due_dates: bool
    has_weights: bool
    data_ranges: Array = given(np.int64, ANY, 2)  # the ends of each column of the variant's job data
    has_stages: bool
    state_sizes: Array = given(np.int64, ANY)  # the length of a state for each number of machines
    job_sizes: Array = given(np.int64, ANY)  # the length of a job's row for each number of machines

    def __init__(self, model: SequenceModel, design: Design) -> None:
        stages = [] if design.stages is None else checked_stages(design.stages)
        machines = _machine_range(design, stages)
        jobs = span("n_jobs", design.n_jobs, 1, MAX_JOBS)
        check_time_settings(design)
        check_size(jobs[1], machines[1], "setups" in model.needs)
        distribution = UNIFORM  # a stand-in for the families that NumPy draws afterwards
        if design.distribution in COMPILED_DISTRIBUTIONS:
            distribution = COMPILED_DISTRIBUTIONS.index(design.distribution)
        super().__init__(
            jobs=np.array(jobs),
            machines=np.array(machines),
            times=np.array(time_ends(design)),
            setup_levels=np.array(setup_levels(design)),
            distribution=distribution,
            tardiness_factor=float(design.tardiness_factor),
            due_range=float(design.due_range),
            stages=np.array(stages, np.int64),
            has_setups="setups" in model.needs,
            has_due_dates="due_dates" in model.needs,
            has_weights="weights" in model.needs,
            data_ranges=np.array([*model.variant.job_data.values()], np.int64).reshape(-1, 2),
            has_stages="stages" in model.needs,
            state_sizes=np.array([model.state_size(jobs[1], count) for count in range(machines[1] + 1)]),
            job_sizes=np.array([model.job_size(count) for count in range(machines[1] + 1)]),
        )

    def dtype(self, model: SequenceModel) -> type:
        """Choose a type of times in which no instance of this recipe can overflow."""
        n_jobs = int(self.jobs[1])
        n_machines = int(self.machines[1])
        per_operation = int(self.times[1])
        if self.has_due_dates:
            per_operation *= 3  # a due date is at most twice the sum of all times
        if self.has_setups:
            per_operation += int(self.setup_levels[1])
        return model.dtype_for(n_jobs * n_machines * per_operation, n_jobs, n_machines)

    def blank_shop(self, model: SequenceModel, dtype: type | None = None) -> Shop:
        """Make a shop with room for any instance of this recipe."""
        stages = tuple(self.stages.tolist())
        return model.blank_shop(int(self.jobs[1]), int(self.machines[1]), stages, dtype or self.dtype(model))


@inline
def _draw_sizes(recipe: Recipe, shop: Shop, rng: Array) -> None:
    """Draw the numbers of jobs and machines. Unless the stages are given, spread the machines evenly over them."""
    shop.n_jobs = between(rng, recipe.jobs[0], recipe.jobs[1])
    n_machines = between(rng, recipe.machines[0], recipe.machines[1])
    shop.n_machines = n_machines
    shop.state_size = recipe.state_sizes[n_machines]
    shop.job_size = recipe.job_sizes[n_machines]
    if len(recipe.stages) == 0:
        shop.n_stages = minimum(DEFAULT_STAGES, n_machines) if recipe.has_stages else n_machines
        for stage in range(shop.n_stages + 1):
            shop.stage_starts[stage] = stage * n_machines // shop.n_stages


@inline
def _draw_times(recipe: Recipe, shop: Shop, rng: Array) -> float:
    """Draw the processing times, and give their sum.

    They come in groups: a job's times, or under BY_MACHINE a machine's. In a correlated family, the times of a group
    lie within a tenth of the range around the group's level.
    """
    low, high = recipe.times[0], recipe.times[1]
    family = below(rng, MIXED) if recipe.distribution == MIXED else recipe.distribution
    n_groups = shop.n_machines if family == BY_MACHINE else shop.n_jobs
    group_size = shop.n_jobs if family == BY_MACHINE else shop.n_machines
    total = 0.0
    for group in range(n_groups):
        least, most = low, high
        if family != UNIFORM:
            level = between(rng, low, high)
            reach = (high - low + 9) // 10  # a tenth, rounded up
            least = maximum(low, level - reach)
            most = minimum(high, level + reach)
        for member in range(group_size):
            job = member if family == BY_MACHINE else group
            machine = group if family == BY_MACHINE else member
            time = between(rng, least, most)
            shop.jobs[job, machine] = time
            total += time
    return total


@inline
def _draw_setups(recipe: Recipe, shop: Shop, rng: Array) -> float:
    """Draw the setups, and give a bound on their sum in any schedule.

    The flat table runs over (earlier job, later job, machine). Its jobs count from 1, since 0 stands for no job.
    """
    level = between(rng, recipe.setup_levels[0], recipe.setup_levels[1])
    index = 0
    for earlier in range(shop.n_jobs + 1):
        for later in range(shop.n_jobs + 1):
            for _ in range(shop.n_machines):
                is_pair = earlier > 0 and later > 0 and earlier != later
                shop.setups[index] = between(rng, 1, level - 1) if is_pair else 0
                index += 1
    return float(level) * shop.n_jobs * shop.n_machines


@inline
def _draw_job_columns(recipe: Recipe, shop: Shop, rng: Array) -> int:
    """Fill in each job's due date, number, weight and the variant's own data. Give the latest due date."""
    bound = makespan_bound(shop) if recipe.has_due_dates else 0.0
    latest = 0
    for job in range(shop.n_jobs):
        due = _due_date(bound, recipe.tardiness_factor, recipe.due_range, uniform(rng)) if recipe.has_due_dates else 0
        shop.jobs[job, shop.n_machines + DUE] = due
        shop.jobs[job, shop.n_machines + NUMBER] = job + 1
        shop.jobs[job, shop.n_machines + JOB_WEIGHT] = between(rng, 1, HEAVIEST) if recipe.has_weights else 1
        for index in range(len(recipe.data_ranges)):
            low, high = recipe.data_ranges[index, 0], recipe.data_ranges[index, 1]
            shop.jobs[job, shop.n_machines + JOB_EXTRA + index] = between(rng, low, high)
        latest = maximum(latest, due)
    return latest


@helper
def draw(recipe: Recipe, shop: Shop, work: Workspace, rng: Array) -> None:
    """Fill a shop with a new instance. Afterwards no completion or due date can exceed `shop.horizon`."""
    _draw_sizes(recipe, shop, rng)
    shop.horizon = _draw_times(recipe, shop, rng)
    if recipe.has_setups:
        shop.horizon += _draw_setups(recipe, shop, rng)
    shop.horizon += _draw_job_columns(recipe, shop, rng)
    prepare(shop, work)


@kernel
def redraw(recipe: Recipe, shop: Shop, work: Workspace, rng: Array) -> None:
    """Do `draw` for a caller in Python."""
    draw(recipe, shop, work, rng)
