"""What both exact models share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_baselines.engine.clock import Clocked
from flowshop_env import InputError, Problem
from flowshop_env.errors import whole

MAX_PAIRS = 10**6  # jobs² × machines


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
    """The power of ten that makes some numbers whole."""
    values = np.concatenate([np.ravel(data) for data in arrays])
    for scale in (10**digits for digits in range(7)):
        if np.allclose(values * scale, np.round(values * scale), rtol=1e-12, atol=1e-9):
            return int(scale)
    raise InputError("cpsat needs times with at most six decimals; round them, or use another method.")


def check_magnitude(largest: float) -> None:
    if largest > 2**61:
        raise InputError("cpsat cannot hold times this large in its integers; use a coarser time unit.")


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
    if status in (cp.MODEL_INVALID, cp.INFEASIBLE):
        raise RuntimeError(f"CP-SAT rejected the model: {solver.status_name(status)}")
    run.search.iterations += solver.num_conflicts
    return float(solver.best_objective_bound)
