"""A compiled twin of `PlantDesign.draw`, so that a batch of short episodes need not wait for Python at each reset.

It draws from the same distribution, but other instances for a seed. It writes over a *roomy* plant, whose arrays are as
large as any instance of its recipe needs. Seeded episodes depend on the order of the draws, so it may not change.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from flowshop_env.compiled.block import ANY, Block, array, given, resized
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array, below, between, uniform
from flowshop_env.compiled.simd import maximum, minimum
from flowshop_env.instances.design import due_date, setup_levels, time_ends
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.plants import planned
from flowshop_env.instances.plants.planned import CONSTRAINTS, PlantDesign
from flowshop_env.instances.plants.shape import WEIGHT_CHANCES, WEIGHTS, Sizes
from flowshop_env.models.model import Model
from flowshop_env.plant.layout import ACTUAL, FAILURES, PLANNED, UNLIMITED, Plant, lay_out

#: With more jobs, episodes are long enough for Python to draw them, and room for their setups would take much memory.
MOST_JOBS = 100
UNRELATED, ELIGIBLE, SKIPS, RELEASES, DUE_DATES, HAS_WEIGHTS, FAMILIES, SETUPS, INITIAL, BUFFERS, DOWNTIME = range(11)
_BUFFER_PLACES = tuple(UNLIMITED if places is None else places for places in planned.BUFFER_SIZES)
_due_date = inline(due_date)


def can_draw(design: Any, model: Model) -> bool:
    """Whether this generator can take the place of a design's own."""
    if not isinstance(design, PlantDesign) or model.is_users:
        return False
    return design.distribution == "uniform" and design.n_machines is None and design.job_range[1] <= MOST_JOBS


class Recipe(Block):
    """A `PlantDesign`, as kernels see it."""

    jobs: Array = given(np.int64, 2)  # the low and the high end, as are the next three
    n_stages: Array = given(np.int64, 2)
    times: Array = given(np.int64, 2)
    setup_levels: Array = given(np.int64, 2)
    stage_sizes: Array = given(np.int64, ANY, 2)  # the same, for each stage
    chances: Array = given(np.float64, len(CONSTRAINTS))  # of each constraint
    tardiness_factor: float
    due_range: float
    is_weighted: bool  # otherwise weights count for nothing, and are not drawn
    has: Array = array(np.bool_, len(CONSTRAINTS))  # scratch: which constraints the plant that is being drawn has

    def __init__(self, design: PlantDesign, needs: Iterable[str]) -> None:
        n_stages, stage_size = design.layout_ranges()
        stage_sizes = [stage_size] * n_stages[1]
        if design.stages is not None:
            n_stages = (len(design.stages), len(design.stages))
            stage_sizes = [(count, count) for count in design.stages]
        chances = np.full(len(CONSTRAINTS), planned.CONSTRAINT_CHANCE)
        if design.constraints is not None:
            chances = np.isin(CONSTRAINTS, list(design.possible_data())).astype(np.float64)
        chances[np.isin(CONSTRAINTS, list(needs))] = 1
        super().__init__(
            jobs=np.array(design.job_range),
            n_stages=np.array(n_stages),
            times=np.array(time_ends(design)),
            setup_levels=np.array(setup_levels(design)),
            stage_sizes=np.array(stage_sizes, np.int64),
            chances=chances,
            tardiness_factor=float(design.tardiness_factor),
            due_range=float(design.due_range),
            is_weighted="weights" in needs,
        )


def roomy_plant(model: Model, recipe: Recipe, sizes: Sizes) -> Plant:
    """A plant to draw into, with the model's objective and options."""
    stages = [1] * (sizes.n_stages - 1) + [sizes.n_machines - sizes.n_stages + 1]
    plant = lay_out(model, Instance(np.ones((sizes.n_jobs, sizes.n_machines)), stages=stages))
    n_families = max(planned.MOST_FAMILIES, sizes.n_jobs if recipe.chances[SETUPS] else 0)
    return resized(
        plant,
        setups=np.zeros((sizes.n_machines, n_families, n_families)),
        initial_setups=np.zeros((sizes.n_jobs, sizes.n_machines)),
        downtime=np.zeros((sizes.n_machines * planned.STOPS_PER_MACHINE, 2)),
    )


@inline
def _draw_shape(recipe: Recipe, plant: Plant, rng: Array) -> None:
    """Draw the sizes, the constraints and the buffers."""
    plant.n_jobs = between(rng, recipe.jobs[0], recipe.jobs[1])
    plant.n_stages = between(rng, recipe.n_stages[0], recipe.n_stages[1])
    for constraint in range(len(recipe.has)):
        recipe.has[constraint] = uniform(rng) < recipe.chances[constraint]
    for stage in range(plant.n_stages):
        first = plant.stage_starts[stage]
        plant.n_machines = first + between(rng, recipe.stage_sizes[stage, 0], recipe.stage_sizes[stage, 1])
        plant.stage_starts[stage + 1] = plant.n_machines
        for machine in range(first, plant.n_machines):
            plant.stage_of[machine] = stage
        plant.buffer_places[stage] = UNLIMITED
        if stage > 0 and recipe.has[BUFFERS]:
            plant.buffer_places[stage] = _BUFFER_PLACES[below(rng, len(_BUFFER_PLACES))]


@inline
def _draw_operation(recipe: Recipe, plant: Plant, rng: Array, job: int, stage: int, time: int, skips: bool) -> None:
    """Draw a job's time on each machine of a stage, and write their mean. It is 0 for a stage that the job skips."""
    first = plant.stage_starts[stage]
    stop = plant.stage_starts[stage + 1]
    kept_machine = between(rng, first, stop - 1)
    low, high = planned.UNRELATED_FACTORS
    total = 0.0
    count = 0
    for machine in range(first, stop):
        own_time = float(time)
        if recipe.has[UNRELATED]:
            own_time = float(int(time * (low + (high - low) * uniform(rng)) + 0.5))
        if skips or (recipe.has[ELIGIBLE] and machine != kept_machine and uniform(rng) < planned.BARRED_CHANCE):
            own_time = np.inf
        else:
            total += own_time
            count += 1
        plant.planned_times[job, machine] = own_time
        plant.actual_times[job, machine] = own_time
    plant.mean_times[job, stage] = total / maximum(count, 1)


@inline
def _draw_times(recipe: Recipe, plant: Plant, rng: Array) -> float:
    """Draw all times, with what follows from them. Gives the rough makespan, from which dates are drawn."""
    last = plant.n_stages
    kept_stages = plant.families  # scratch, until the families are drawn
    for job in range(plant.n_jobs):
        kept_stages[job] = below(rng, last)
        plant.mean_times[job, last] = 0.0
        plant.work_from[job, last] = 0.0
        plant.operations_from[job, last] = 0
        plant.next_visit[job, last] = last
    all_work = 0.0
    most_per_machine = 0.0
    for stage in range(last - 1, -1, -1):
        work = 0.0
        for job in range(plant.n_jobs):
            time = between(rng, recipe.times[0], recipe.times[1])
            skips = recipe.has[SKIPS] and stage != kept_stages[job] and uniform(rng) < planned.SKIP_CHANCE
            _draw_operation(recipe, plant, rng, job, stage, time, skips)
            plant.work_from[job, stage] = plant.work_from[job, stage + 1] + plant.mean_times[job, stage]
            plant.operations_from[job, stage] = plant.operations_from[job, stage + 1] + (0 if skips else 1)
            plant.next_visit[job, stage] = plant.next_visit[job, stage + 1] if skips else stage
            work += time
        all_work += work
        most_per_machine = maximum(most_per_machine, work / (plant.stage_starts[stage + 1] - plant.stage_starts[stage]))
    return most_per_machine + all_work / plant.n_jobs


@inline
def _draw_setups(recipe: Recipe, plant: Plant, rng: Array) -> None:
    level = between(rng, recipe.setup_levels[0], recipe.setup_levels[1])
    plant.has_setups = recipe.has[FAMILIES] or recipe.has[SETUPS]
    n_families = 1
    if recipe.has[FAMILIES]:
        n_families = planned.FEWEST_FAMILIES + plant.n_jobs // planned.JOBS_PER_FURTHER_FAMILY
        n_families = minimum(n_families, planned.MOST_FAMILIES)
    elif recipe.has[SETUPS]:
        n_families = plant.n_jobs
    for job in range(plant.n_jobs):
        plant.families[job] = job if recipe.has[SETUPS] and not recipe.has[FAMILIES] else below(rng, n_families)
        for machine in range(plant.n_machines):
            plant.initial_setups[job, machine] = below(rng, level) if recipe.has[INITIAL] else 0
    plant.n_families = n_families
    total = 0.0
    for machine in range(plant.n_machines):
        for before in range(n_families):
            for after in range(n_families):
                setup = 0 if before == after else between(rng, 1, level - 1)
                plant.setups[machine, before, after] = setup
                total += setup
    plant.mean_setup = total / maximum(plant.n_machines * n_families * (n_families - 1), 1)


@inline
def _draw_weight(rng: Array) -> int:
    draw = uniform(rng)
    index = 0
    while index + 1 < len(WEIGHTS) and draw >= WEIGHT_CHANCES[index]:
        draw -= WEIGHT_CHANCES[index]
        index += 1
    return WEIGHTS[index]


@inline
def _draw_jobs(recipe: Recipe, plant: Plant, rng: Array, makespan: float) -> None:
    """Draw each job's dates and weight, and sort the jobs by their release."""
    for job in range(plant.n_jobs):
        release = between(rng, 0, int(makespan / 2)) if recipe.has[RELEASES] else 0
        plant.releases[job] = release
        plant.due_dates[job] = 0
        if recipe.has[DUE_DATES]:
            plant.due_dates[job] = _due_date(makespan, recipe.tardiness_factor, recipe.due_range, uniform(rng))
            plant.due_dates[job] += release // 2
        plant.weights[job] = _draw_weight(rng) if recipe.is_weighted else 1
        plant.cost_weights[job] = plant.weights[job]
        hole = job
        while hole > 0 and plant.releases[plant.by_release[hole - 1]] > release:
            plant.by_release[hole] = plant.by_release[hole - 1]
            hole -= 1
        plant.by_release[hole] = job


@inline
def _draw_downtime(recipe: Recipe, plant: Plant, rng: Array, makespan: float) -> None:
    """Draw each machine's stops. All are planned, so two calendars share their rows."""
    plant.has_downtime = recipe.has[DOWNTIME]
    n_stops = planned.STOPS_PER_MACHINE if plant.has_downtime else 0
    for machine in range(plant.n_machines + 1):
        plant.calendars[PLANNED, machine] = machine * n_stops
        plant.calendars[ACTUAL, machine] = machine * n_stops
        plant.calendars[FAILURES, machine] = 0
    for machine in range(plant.n_machines):
        moment = 0
        for stop in range(machine * n_stops, (machine + 1) * n_stops):
            moment += between(rng, 1, 1 + int(makespan / planned.UPTIME_DIVISOR))
            plant.downtime[stop, 0] = moment
            moment += between(rng, 1, 1 + int(makespan / planned.DOWNTIME_DIVISOR))
            plant.downtime[stop, 1] = moment


@helper
def draw_plant(recipe: Recipe, plant: Plant, rng: Array) -> None:
    """Fill a roomy plant with a new instance."""
    _draw_shape(recipe, plant, rng)
    makespan = _draw_times(recipe, plant, rng)
    _draw_setups(recipe, plant, rng)
    _draw_jobs(recipe, plant, rng, makespan)
    _draw_downtime(recipe, plant, rng, makespan)


def instance_in(plant: Plant, needs: Iterable[str]) -> Instance:
    """The instance that has been drawn into a roomy plant. It has the fields that hold anything, and the `needs`."""
    jobs = slice(plant.n_jobs)
    machines = slice(plant.n_machines)
    times = plant.planned_times[jobs, machines]
    eligible = np.isfinite(times)
    fields: dict[str, Any] = {"stages": np.diff(plant.stage_starts[: plant.n_stages + 1])}
    if not eligible.all():
        fields["eligible"] = eligible
    if "weights" in needs:
        fields["weights"] = plant.weights[jobs]
    optional = {
        "release_dates": plant.releases[jobs],
        "due_dates": plant.due_dates[jobs],
        "initial_setups": plant.initial_setups[jobs, machines].T,
    }
    fields |= {name: values for name, values in optional.items() if values.any() or name in needs}
    if plant.has_setups:
        setups = plant.setups[machines, : plant.n_families, : plant.n_families]
        families = plant.families[jobs]
        is_by_job = np.array_equal(families, np.arange(plant.n_families))
        fields |= {"setups": setups} if is_by_job else {"families": families, "family_setups": setups}
    buffers = [None if places == UNLIMITED else places for places in plant.buffer_places[1 : plant.n_stages].tolist()]
    if any(places is not None for places in buffers):
        fields["buffers"] = buffers
    if plant.has_downtime:
        stopped = np.repeat(np.arange(plant.n_machines), planned.STOPS_PER_MACHINE)
        fields["downtime"] = np.column_stack([stopped, plant.downtime[: len(stopped)]])
    return Instance(np.where(eligible, times, 0), **fields)
