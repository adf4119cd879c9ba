"""Random instances for sequence shops. One compiled generator serves `generate` and the environments' resets."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, between, uniform
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.errors import InputError, one_of, real, whole
from flowshop_env.instances.design import COMPILED_DISTRIBUTIONS, Design, due_date, span
from flowshop_env.instances.limits import MAX_JOBS, MAX_MACHINES, check_size
from flowshop_env.instances.times import DISTRIBUTIONS
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.shop import DUE, JOB_EXTRA, JOB_WEIGHT, NUMBER, Shop, makespan_bound
from flowshop_env.sequencing.workspace import Workspace, prepare

UNIFORM, BY_JOB, BY_MACHINE, MIXED = range(4)
DEFAULT_STAGES, HEAVIEST = 3, 10


_due_date = inline(due_date)


def design_for(model: Model, settings: dict[str, Any]) -> Design:
    for name in settings:
        one_of("generator setting", name, Design.__annotations__)
    given = {name: value for name, value in settings.items() if value is not None}
    defaults = dict(model.variant.generator)
    if "n_machines" in given:
        defaults.pop("stages", None)
    if "stages" in given and "stages" not in model.needs:
        raise InputError(f"stages= is for hybrid shops, not for the {model.variant.name!r} variant.")
    return Design(**{**defaults, **given})


class Recipe(Block):
    """A checked design, as kernels see it."""

    def __init__(self, model: Model, design: Design) -> None:
        machines = 5 if design.n_machines is None else design.n_machines
        stages: list[int] = []
        if design.stages is not None:
            if not isinstance(design.stages, Sequence | np.ndarray) or not len(design.stages):
                raise InputError(f"stages must list each stage's machines, such as [4, 4, 4], not {design.stages!r}.")
            stages = [whole("A stage's number of machines", count, 1) for count in design.stages]
            if design.n_machines not in (None, sum(stages)):
                raise InputError(f"stages {stages} has {sum(stages)} machines, but n_machines is {design.n_machines}.")
            machines = sum(stages)
        jobs, machines = span("n_jobs", design.n_jobs, 1, MAX_JOBS), span("n_machines", machines, 1, MAX_MACHINES)
        family = one_of("distribution", design.distribution, DISTRIBUTIONS)
        check_size(jobs[1], machines[1], "setups" in model.needs)
        super().__init__(
            jobs=np.array(jobs),
            machines=np.array(machines),
            times=np.array(span("time_range", design.time_range, 0, 10**12)),
            setup_levels=np.array(span("setup_level", design.setup_level, 2, 10**12)),
            distribution=COMPILED_DISTRIBUTIONS.index(family) if family in COMPILED_DISTRIBUTIONS else UNIFORM,
            tardiness_factor=real("tardiness_factor", design.tardiness_factor, 0, 1),
            due_range=real("due_range", design.due_range, 0, 2),
            stages=np.array(stages, np.int64),
            has_setups="setups" in model.needs,
            has_due_dates="due_dates" in model.needs,
            has_weights="weights" in model.needs,
            data_ranges=np.array([*model.variant.job_data.values()], np.int64).reshape(-1, 2),
            has_stages="stages" in model.needs,
            state_sizes=np.array([model.state_size(jobs[1], count) for count in range(machines[1] + 1)]),
            job_sizes=np.array([model.job_size(count) for count in range(machines[1] + 1)]),
        )

    def dtype(self, model: Model) -> type:
        jobs, machines = int(self.jobs[1]), int(self.machines[1])
        longest = int(self.times[1]) * (1 + 2 * self.has_due_dates) + int(self.setup_levels[1]) * self.has_setups
        return model.dtype_for(jobs * machines * longest, jobs, machines)

    def blank_shop(self, model: Model, dtype: type | None = None) -> Shop:
        stages = tuple(self.stages.tolist())
        return model.blank_shop(int(self.jobs[1]), int(self.machines[1]), stages, dtype or self.dtype(model))


@inline
def _draw_sizes(recipe: Recipe, shop: Shop, rng: Array) -> None:
    shop.n_jobs = between(rng, recipe.jobs[0], recipe.jobs[1])
    machines = shop.n_machines = between(rng, recipe.machines[0], recipe.machines[1])
    shop.state_size, shop.job_size = recipe.state_sizes[machines], recipe.job_sizes[machines]
    if len(recipe.stages) == 0:
        shop.n_stages = minimum(DEFAULT_STAGES, machines) if recipe.has_stages else machines
        for stage in range(shop.n_stages + 1):
            shop.stage_starts[stage] = stage * machines // shop.n_stages


@inline
def _draw_times(recipe: Recipe, shop: Shop, rng: Array) -> float:
    low, high, total = recipe.times[0], recipe.times[1], 0.0
    kind = below(rng, MIXED) if recipe.distribution == MIXED else recipe.distribution
    groups, members = (shop.n_machines, shop.n_jobs) if kind == BY_MACHINE else (shop.n_jobs, shop.n_machines)
    for group in range(groups):
        least, most = low, high
        if kind != UNIFORM:
            level, reach = between(rng, low, high), (high - low + 9) // 10
            least, most = maximum(low, level - reach), minimum(high, level + reach)
        for member in range(members):
            job, machine = (member, group) if kind == BY_MACHINE else (group, member)
            time = between(rng, least, most)
            shop.jobs[job, machine] = time
            total += time
    return total


@inline
def _draw_setups(recipe: Recipe, shop: Shop, rng: Array) -> float:
    level, index = between(rng, recipe.setup_levels[0], recipe.setup_levels[1]), 0
    for earlier in range(shop.n_jobs + 1):
        for later in range(shop.n_jobs + 1):
            for _ in range(shop.n_machines):
                is_pair = earlier > 0 and later > 0 and earlier != later
                shop.setups[index] = between(rng, 1, level - 1) if is_pair else 0
                index += 1
    return float(level) * shop.n_jobs * shop.n_machines


@helper
def draw(recipe: Recipe, shop: Shop, work: Workspace, rng: Array) -> None:
    """Fill a shop with a new instance."""
    _draw_sizes(recipe, shop, rng)
    shop.horizon = _draw_times(recipe, shop, rng)
    if recipe.has_setups:
        shop.horizon += _draw_setups(recipe, shop, rng)
    bound, latest = makespan_bound(shop) if recipe.has_due_dates else 0.0, 0
    for job in range(shop.n_jobs):
        due = _due_date(bound, recipe.tardiness_factor, recipe.due_range, uniform(rng)) if recipe.has_due_dates else 0
        shop.jobs[job, shop.n_machines + DUE] = due
        shop.jobs[job, shop.n_machines + NUMBER] = job + 1
        shop.jobs[job, shop.n_machines + JOB_WEIGHT] = between(rng, 1, HEAVIEST) if recipe.has_weights else 1
        for index in range(len(recipe.data_ranges)):
            low, high = recipe.data_ranges[index, 0], recipe.data_ranges[index, 1]
            shop.jobs[job, shop.n_machines + JOB_EXTRA + index] = between(rng, low, high)
        latest = maximum(latest, due)
    shop.horizon += latest
    prepare(shop, work)


@kernel
def redraw(recipe: Recipe, shop: Shop, work: Workspace, rng: Array) -> None:
    draw(recipe, shop, work, rng)
