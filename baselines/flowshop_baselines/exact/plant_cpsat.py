"""The method `cpsat` on a plant."""

import contextlib

import numpy as np

from flowshop_baselines.dispatching.starting import construct_plant
from flowshop_baselines.exact.plant_model import MODELLED, PlantFormulation, downtime_of, horizon_of
from flowshop_baselines.exact.plant_solutions import compile_offers
from flowshop_baselines.exact.solver import (
    VIOLATION_SHARE,
    Exact,
    OutOfTime,
    Solver,
    check_size_for_cpsat,
    record_bound,
    scale_of,
)
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import InputError


def _time_scale(run: PlantRun) -> int:
    """The factor that makes all times whole. Those past the horizon do not count, and nor do infinite ones."""
    plant = run.plant
    durations = (plant.planned_times, plant.setups, plant.initial_setups, plant.max_tardiness)
    moments = (downtime_of(run), plant.releases, plant.due_dates)
    horizon = horizon_of(run)
    return scale_of(*(np.minimum(times, horizon) for times in (*durations, *moments)))


def plant_cpsat(run: PlantRun, parameters: Exact) -> None:
    """Start from the rules. Minimise any violation of a limit on tardiness first, and then the value."""
    check_size_for_cpsat(run.problem)
    not_modelled = run.problem.core.constraints - MODELLED
    if not_modelled:
        raise InputError(f"cpsat has no model of {', '.join(sorted(not_modelled))}; use 'auto'.")
    with run.off_the_clock():
        run.bound = run.problem.lower_bound()
        construct_plant(run)
        compile_offers(run)
    scale = _time_scale(run)
    weight_scale = scale_of(run.plant.cost_weights)
    solver = Solver(run, parameters.workers)

    def search() -> None:
        with contextlib.suppress(OutOfTime):
            formulation = PlantFormulation(run, solver.cp_model, scale, weight_scale)
            if run.plant.max_tardiness < np.inf:
                if run.rank.violation > 0:
                    solver.minimise(formulation, formulation.violation, VIOLATION_SHARE)
                formulation.model.add(formulation.violation <= round(run.rank.violation * scale))
            bound = solver.minimise(formulation, formulation.value)
            if run.rank.violation == 0:
                record_bound(run, bound, scale * weight_scale)

    run.watch(search, cancel=solver.stop)
