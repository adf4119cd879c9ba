"""The method `cpsat` in the sequence shops."""

import contextlib
import logging
import math

from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.exact.sequence_model import SequenceFormulation, time_scale
from flowshop_baselines.exact.solver import (
    VIOLATION_SHARE,
    Exact,
    OutOfTime,
    Solver,
    check_size_for_cpsat,
    record_bound,
)
from flowshop_baselines.solving.run import Run

#: In a hybrid shop, the share of the time for the model whose machines may disagree on the order. Set by hand.
UNRESTRICTED_SHARE = 0.6
_log = logging.getLogger("flowshop_env")


def _has_feasible(run: Run) -> bool:
    return not math.isnan(run.search.best_value)


def _limit_violation(run: Run, solver: Solver, formulation: SequenceFormulation, scale: int) -> None:
    """Minimise the violation of the limit on tardiness, and allow no more than that from then on."""
    if not _has_feasible(run):
        solver.minimise(formulation, formulation.violation, VIOLATION_SHARE)
    violation = run.problem.schedule(run.search.best).violation
    formulation.model.add(formulation.violation <= round(violation * scale))


def _search(run: Run, solver: Solver, scale: int) -> None:
    """In a hybrid shop, first let the machines disagree on the order, so that the bound is a true one.

    With a fixed prefix or suffix only the model with one order is solved, and its bound is not kept.
    """
    is_unrestricted = run.model.has_routing and run.is_free.all()
    formulation = SequenceFormulation(run, solver.cp_model, scale, one_order=not is_unrestricted)
    if run.model.variant.rules.tardiness_limit:
        _limit_violation(run, solver, formulation, scale)
    bound = solver.minimise(formulation, formulation.value, UNRESTRICTED_SHARE if is_unrestricted else 1)
    if run.model.keeps_whole and run.is_free.all() and _has_feasible(run):
        record_bound(run, bound, scale)
    if is_unrestricted and run.search.best_cost * scale > bound + 0.5:
        # Results are sequences with routings, so look for the best schedule that has that form.
        formulation = SequenceFormulation(run, solver.cp_model, scale, one_order=True)
        formulation.model.add(formulation.value >= math.ceil(bound - 1e-6))
        solver.minimise(formulation, formulation.value)


def cpsat(run: Run, parameters: Exact) -> None:
    """Start from the usual construction, and let CP-SAT improve it and prove a bound."""
    check_size_for_cpsat(run.problem)
    with run.off_the_clock():
        run.bound = run.problem.lower_bound()
        run.problem.evaluate(range(run.problem.n_jobs))  # compiles what the solver's thread needs
    if not run.model.keeps_whole:  # the one such objective that cpsat takes is makespan_utilization
        _log.warning(
            "cpsat leaves out the utilisation term: it minimises the makespan, and proves nothing about the sum."
        )
    scale = time_scale(run)
    solver = Solver(run, parameters.workers)
    construct(run)

    def search() -> None:
        with contextlib.suppress(OutOfTime):
            _search(run, solver, scale)

    run.watch(search, cancel=solver.stop)
