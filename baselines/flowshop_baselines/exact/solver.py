"""What both exact models share: their limits, whole numbers for times, and a call of CP-SAT that keeps the time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_baselines.solving.clock import Clocked
from flowshop_baselines.solving.method import Scope
from flowshop_env import InputError, Problem
from flowshop_env.errors import require, whole

MAX_PAIRS = 10**6  # jobs² × machines
MOST_DECIMALS = 6
#: With several workers, what an iteration allows, in CP-SAT's deterministic seconds. Set by hand.
WORK_PER_ITERATION = 2e-4
VIOLATION_SHARE = 0.5  # of the time, for meeting a limit on tardiness before the value counts. Set by hand
#: The product of two larger times overflows 64 bits. With such times CP-SAT's presolve has called feasible models
#: infeasible, so it is switched off for them.
LARGEST_PRESOLVED_TIME = 2**31
_TOO_LARGE = "cpsat cannot hold times this large in its integers; use a coarser time unit, or fewer decimals."

#: What `cpsat` declares as a method, on any engine.
AS_CPSAT: dict[str, Any] = {
    "is_search": True,
    "default_limit": 60.0,
    "scope": Scope("built-in shops and objectives, but not online", lambda model: not model.is_users),
    "requires": lambda problem: require("ortools", "exact"),
}


@dataclass(frozen=True)
class Exact:
    """The parameter of `cpsat`. An iteration is one of CP-SAT's conflicts, or a little work on each thread.

    Attributes:
        workers: CP-SAT's number of threads.
    """

    workers: int = 1

    def __post_init__(self) -> None:
        whole("workers", self.workers, 1)


class OutOfTime(Exception):
    """The run has ended while a model was being built."""


def check_size_for_cpsat(problem: Problem) -> None:
    """Refuse a problem whose model would take too long to build."""
    if problem.n_jobs**2 * problem.n_machines > MAX_PAIRS:
        raise InputError(
            f"cpsat takes at most {MAX_PAIRS:,} for jobs² × machines; use 'auto' for an instance this large."
        )


def check_magnitude(largest: float) -> None:
    """Refuse a model whose sums may not fit in CP-SAT's 64-bit integers."""
    if largest > 2**61:
        raise InputError(_TOO_LARGE)


def scale_of(*arrays: Any) -> int:
    """The least power of ten that makes some numbers whole, but for their rounding errors."""
    values = abs(np.concatenate([np.ravel(data) for data in arrays]).astype(np.float64))
    for digits in range(MOST_DECIMALS + 1):
        scaled = values * 10**digits
        # Sums gather errors in proportion to their size, but a large time must not lose its true decimals.
        rounding = np.minimum(1e-9 + 1e-12 * scaled, 1e-4) + 2 * np.spacing(scaled)
        if (abs(scaled - np.round(scaled)) <= rounding).all():
            return int(10**digits)
    raise InputError("cpsat needs times with at most six decimals; round them, or use another method.")


def record_bound(run: Clocked, bound: float, scale: int) -> None:
    """Keep a bound that CP-SAT has proved, in units of 1 / `scale`. Rounding must not put it above the best value."""
    value = run.search.best_value
    is_optimal = value * scale < bound + 0.5  # both are whole in these units, but for rounding errors
    proven = value if is_optimal else bound / scale
    run.bound = max(run.bound or 0, run.problem.core.number(proven))


def in_time(run: Clocked, items: Iterable[Any]) -> Iterator[Any]:
    """Yield the items, and raise `OutOfTime` as soon as the run is told to stop."""
    for item in items:
        if run.search.stop:
            raise OutOfTime
        yield item


class Formulation:
    """A CP-SAT model of a run's problem. Its times are whole numbers from 0 to `horizon`.

    Attributes:
        value: an expression for the objective.
        violation: one for the most by which any job's tardiness exceeds the limit. It is set only if there is a limit.
        seconds: how long it took to build.
    """

    value: Any
    violation: Any
    seconds: float

    def __init__(self, cp_model: Any, horizon: int) -> None:
        self.model = cp_model.CpModel()
        self.horizon = horizon

    def new_time(self) -> Any:
        """A variable for a moment or a duration."""
        return self.model.new_int_var(0, self.horizon, "")

    def new_flag(self) -> Any:
        """A variable that is true or false."""
        return self.model.new_bool_var("")

    def largest(self, terms: Iterable[Any]) -> Any:
        """A variable that equals the largest of some expressions."""
        largest = self.new_time()
        self.model.add_max_equality(largest, list(terms))
        return largest

    def hint(self) -> None:
        """Suggest the run's best solution to the solver."""
        raise NotImplementedError

    def offer(self, solution: Any) -> None:
        """Offer one of the solver's solutions to the run."""
        raise NotImplementedError


class Solver:
    """CP-SAT, set up for one run."""

    def __init__(self, run: Clocked, workers: int) -> None:
        with run.off_the_clock():
            self.cp_model = require("ortools.sat.python.cp_model", "exact")
        self._run = run
        self._solver = self.cp_model.CpSolver()
        parameters = self._solver.parameters
        parameters.num_workers = workers
        parameters.random_seed = run.draw_seed()
        parameters.catch_sigint_signal = False
        if run.budget.iterations is not None:
            parameters.max_number_of_conflicts = run.search.budget
            if workers > 1:  # that limit holds for each sub-solver, and new ones keep starting
                parameters.max_deterministic_time = WORK_PER_ITERATION * run.search.budget

    def stop(self) -> None:
        """End the search, from another thread."""
        self._solver.stop_search()

    def minimise(self, formulation: Formulation, objective: Any, share: float = 1) -> float:
        """Search for a share of the time left, offer each solution to the run, and give the proven bound."""
        run = self._run

        class Listener(self.cp_model.CpSolverSolutionCallback):  # type: ignore[misc,name-defined]
            def on_solution_callback(self) -> None:
                formulation.offer(self)

        # CP-SAT looks at its clock only between steps, which lengthen with the model. So keep some time back.
        if run.search.stop or run.time_left < formulation.seconds:
            raise OutOfTime
        formulation.hint()
        formulation.model.minimize(objective)
        self._solver.parameters.cp_model_presolve = formulation.horizon <= LARGEST_PRESOLVED_TIME
        self._solver.parameters.max_time_in_seconds = max(1e-3, (run.time_left - formulation.seconds / 2) * share)
        status = self._solver.solve(formulation.model, Listener())
        if status == self.cp_model.MODEL_INVALID and "overflow" in formulation.model.validate():
            raise InputError(_TOO_LARGE)
        if status in (self.cp_model.MODEL_INVALID, self.cp_model.INFEASIBLE):
            raise RuntimeError(f"CP-SAT rejected the model: {self._solver.status_name(status)}")
        run.search.iterations += self._solver.num_conflicts
        return float(self._solver.best_objective_bound)
