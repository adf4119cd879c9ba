"""Seeded random instances. One compiled generator serves `generate` and the environments' resets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import helper, inline, kernel
from flowshop_env.compiled.rng import Array, below, between, stream, uniform
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.errors import InputError, one_of, real, whole
from flowshop_env.instance import MAX_JOBS, MAX_MACHINES, Instance, check_size
from flowshop_env.shops.model import Model
from flowshop_env.shops.shop import DUE, NUMBER, Shop, makespan_bound
from flowshop_env.shops.workspace import Workspace, prepare

DISTRIBUTIONS = ("uniform", "job_correlated", "machine_correlated", "mixed")
UNIFORM, BY_JOB, BY_MACHINE, MIXED = range(4)
DEFAULT_STAGES = 3

Span = int | Sequence[int]


def _span(what: str, value: Any, least: int, most: int) -> tuple[int, int]:
    ends = tuple(value) if isinstance(value, tuple | list) else (value, value)
    if len(ends) != 2:
        raise InputError(f"{what} must be a number or a (low, high) pair, not {value!r}.")
    low = whole(what, ends[0], least, most)
    return low, whole(what, ends[1], low, most)


@dataclass(frozen=True)
class Design:
    """What to generate. A (low, high) pair in place of a number is drawn anew for each instance.

    Attributes:
        n_machines: 5 by default. A hybrid shop has 3 stages of 4, or spreads the given number over 3 stages.
        distribution: `"uniform"`; `"job_correlated"` or `"machine_correlated"`, where times lie within a
            tenth of the range around a level drawn for each job or machine; or `"mixed"`, any of the three.
        time_range: 1 to 99 by default; 2 to 9 in hybrid shops.
        setup_level: setups are uniform from 1 to `setup_level` − 1.
        tardiness_factor, due_range: T and R. Due dates are uniform on P(1 − T ± R/2), with P a makespan bound.
        stages: the machines in each stage of a hybrid shop.
    """

    n_jobs: Span = 20
    n_machines: Span | None = None
    distribution: str = "uniform"
    time_range: Sequence[int] = (1, 99)
    setup_level: Span = 50
    tardiness_factor: float = 0.4
    due_range: float = 0.6
    stages: Sequence[int] | None = None

    @classmethod
    def of(cls, model: Model, settings: dict[str, Any]) -> "Design":
        for name in settings:
            one_of("generator setting", name, cls.__annotations__)
        given = {name: value for name, value in settings.items() if value is not None}
        defaults = dict(model.variant.generator)
        if "n_machines" in given:
            defaults.pop("stages", None)
        if "stages" in given and "stages" not in model.needs:
            raise InputError(f"stages= is for hybrid shops, not for the {model.variant.name!r} variant.")
        return cls(**{**defaults, **given})


def split_settings(keywords: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part keyword arguments into a design's settings and the rest."""
    settings = {name: value for name, value in keywords.items() if name in Design.__annotations__}
    return settings, {name: value for name, value in keywords.items() if name not in settings}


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
        jobs, machines = _span("n_jobs", design.n_jobs, 1, MAX_JOBS), _span("n_machines", machines, 1, MAX_MACHINES)
        check_size(jobs[1], machines[1], "setups" in model.needs)
        super().__init__(
            jobs=np.array(jobs),
            machines=np.array(machines),
            times=np.array(_span("time_range", design.time_range, 0, 10**12)),
            setup_levels=np.array(_span("setup_level", design.setup_level, 2, 10**12)),
            distribution=DISTRIBUTIONS.index(one_of("distribution", design.distribution, DISTRIBUTIONS)),
            tardiness_factor=real("tardiness_factor", design.tardiness_factor, 0, 1),
            due_range=real("due_range", design.due_range, 0, 2),
            stages=np.array(stages, np.int64),
            has_setups="setups" in model.needs,
            has_due_dates="due_dates" in model.needs,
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


@kernel
def due_date(bound: float, tardiness_factor: float, due_range: float, draw: float) -> int:
    """The due date for a uniform `draw` from [0, 1). It is never negative."""
    return int(maximum(0.0, bound * (1 - tardiness_factor + due_range * (draw - 0.5))))


@helper
def draw(recipe: Recipe, shop: Shop, work: Workspace, rng: Array) -> None:
    """Fill a shop with a new instance."""
    _draw_sizes(recipe, shop, rng)
    shop.horizon = _draw_times(recipe, shop, rng)
    if recipe.has_setups:
        shop.horizon += _draw_setups(recipe, shop, rng)
    bound, latest = makespan_bound(shop) if recipe.has_due_dates else 0.0, 0
    for job in range(shop.n_jobs):
        due = due_date(bound, recipe.tardiness_factor, recipe.due_range, uniform(rng)) if recipe.has_due_dates else 0
        shop.jobs[job, shop.n_machines + DUE] = due
        shop.jobs[job, shop.n_machines + NUMBER] = job + 1
        latest = maximum(latest, due)
    shop.horizon += latest
    prepare(shop, work)


@kernel
def redraw(recipe: Recipe, shop: Shop, work: Workspace, rng: Array) -> None:
    draw(recipe, shop, work, rng)


def generate(
    variant: str = "permutation",
    n_jobs: Span = 20,
    n_machines: Span | None = None,
    *,
    seed: int | np.random.Generator | None = None,
    objective: str | None = None,
    **settings: Any,
) -> Instance:
    """A random instance with all the data that a variant and an objective need. `Design` lists the settings."""
    model = Model.of(variant, objective)
    recipe = Recipe(model, Design.of(model, {"n_jobs": n_jobs, "n_machines": n_machines, **settings}))
    shop = recipe.blank_shop(model)
    redraw(recipe, shop, Workspace(model.variant, shop, 0, 0, 0), stream(np.random.default_rng(seed)))
    return model.instance(shop)
