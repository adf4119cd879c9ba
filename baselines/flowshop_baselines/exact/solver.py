"""What both exact models share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_baselines.engine.clock import Clocked
from flowshop_env import InputError, Problem
from flowshop_env.errors import whole

MAX_PAIRS = 10**6  # jobs² × machines
MOST_DECIMALS = 6
_TOO_LARGE = "cpsat cannot hold times this large in its integers; use a coarser time unit, or fewer decimals."


@dataclass(frozen=True)
class Exact:
    """`workers` is CP-SAT's number of threads. An iteration is one of its conflicts, or a little work on each
    thread."""

    workers: int = 1

    def __post_init__(self) -> None:
        whole("workers", self.workers, 1)


class OutOfTime(Exception):
    pass


WORK_PER_ITERATION = 2e-4  # in CP-SAT's deterministic seconds


def check_size_for_cpsat(problem: Problem) -> None:
    if problem.n_jobs**2 * problem.n_machines > MAX_PAIRS:
        raise InputError(
            f"cpsat takes at most {MAX_PAIRS:,} for jobs² × machines; use 'auto' for an instance this large."
        )


def scale_of(*arrays: Any) -> int:
    """The least power of ten that makes some numbers whole, but for their rounding errors."""
    values = np.concatenate([np.ravel(data) for data in arrays]).astype(np.float64)
    for digits in range(MOST_DECIMALS + 1):
        scaled = values * 10**digits
        # Sums gather errors in proportion to their size, but a large time must not lose its true decimals.
        rounding = np.minimum(1e-9 + 1e-12 * scaled, 1e-4) + 2 * np.spacing(scaled)
        if (abs(scaled - np.round(scaled)) <= rounding).all():
            return int(10**digits)
    raise InputError("cpsat needs times with at most six decimals; round them, or use another method.")


def check_magnitude(largest: float) -> None:
    """Refuse a model whose sums may not fit in CP-SAT's 64-bit integers."""
    if largest > 2**61:
        raise InputError(_TOO_LARGE)


def record_bound(run: Clocked, bound: float, scale: int) -> None:
    """Keep a bound that CP-SAT has proved, in units of 1 / `scale`. Rounding must not put it above the best value."""
    value = run.search.best_value
    is_optimal = value * scale < bound + 0.5
    proven = value if is_optimal else bound / scale
    run.bound = max(run.bound or 0, run.problem.core.number(proven))


def in_time(run: Clocked, items: Iterable[Any]) -> Iterator[Any]:
    """The items, for as long as the run goes on."""
    for item in items:
        if run.search.stop:
            raise OutOfTime
        yield item


def make_solver(run: Clocked, cp: Any, workers: int) -> Any:
    solver = cp.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = int(run.generator.integers(2**31))
    solver.parameters.catch_sigint_signal = False
    if run.budget.iterations is not None:
        solver.parameters.max_number_of_conflicts = run.search.budget
        if workers > 1:  # that limit holds for each sub-solver, and new ones keep starting
            solver.parameters.max_deterministic_time = WORK_PER_ITERATION * run.search.budget
    return solver


def minimise(
    run: Clocked, cp: Any, solver: Any, formulation: Any, objective: Any, share: float, found: Callable[[Any], None]
) -> float:
    """Solve for a share of the time left, call `found` with each solution, and give the proven bound."""

    class Listener(cp.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            found(self)

    # CP-SAT looks at its clock only between steps, which lengthen with the model. So keep some time back.
    if run.search.stop or run.time_left < formulation.seconds:
        raise OutOfTime
    formulation.hint()
    formulation.model.minimize(objective)
    solver.parameters.max_time_in_seconds = max(1e-3, (run.time_left - formulation.seconds / 2) * share)
    status = solver.solve(formulation.model, Listener())
    if status == cp.MODEL_INVALID and "overflow" in formulation.model.validate():
        raise InputError(_TOO_LARGE)
    if status in (cp.MODEL_INVALID, cp.INFEASIBLE):
        raise RuntimeError(f"CP-SAT rejected the model: {solver.status_name(status)}")
    run.search.iterations += solver.num_conflicts
    return float(solver.best_objective_bound)
