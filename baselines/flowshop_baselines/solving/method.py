"""What a method declares about itself, and how it is run."""

import dataclasses
import logging
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from flowshop_baselines.solving.clock import Budget, Clocked, Progress, check_problem
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_baselines.solving.result import Result
from flowshop_baselines.solving.run import NOTHING_FIXED, Fixed, Run
from flowshop_env import InputError, Problem
from flowshop_env.errors import one_of
from flowshop_env.instances.notices import notice_once
from flowshop_env.models.model import Model
from flowshop_env.sequencing.workspace import INSERTING, SEARCHING

DEFAULT_TIME_LIMIT = 1.0  # seconds, for most searches
_log = logging.getLogger("flowshop_env")


def notice_unused(name: str, given: Iterable[str], reason: str) -> None:
    """Tell the user that a method has no use for some keywords."""
    for keyword in given:
        _log.warning("%s makes no use of %s, since %s.", name, keyword, reason)


class Scope(NamedTuple):
    """The part of an engine's problems that a method applies to, in words and as a test."""

    text: str
    covers: Callable[[Model], bool]


class Request(NamedTuple):
    """What a caller asks of a method, but for the method's own parameters. See `solve`."""

    problem: Problem
    budget: Budget = Budget()
    seed: int | None = None
    fixed: Fixed = NOTHING_FIXED
    start: Any = None
    progress: Progress | None = None


@dataclass(frozen=True)
class Method:
    """One entry in an engine's table of methods.

    Attributes:
        run: a function of the run, and of the parameters if there are any. It offers its solutions to the run.
        parameters: a dataclass that holds and checks them, or None.
        written: those of them that stand in the method's own text, as in `atcs(k=3)`.
        is_search: whether it uses a budget. Otherwise it makes one pass.
        default_limit: the seconds that it takes without a budget. With None, it stops by a rule of its own.
        plans_the_rest: whether, on a plant, it can plan from the floor as it stands in mid-episode.
        scope: None if it applies to all problems of its engine.
        requires: a function of the problem that raises if something else is missing, such as a library.
        contenders: a function of a run that gives what this method brings to `auto`.
        revision: rises when its answers change, so that a stored comparison can say so.
    """

    summary: str
    run: Callable[..., None]
    parameters: Any = None
    written: Collection[str] = ()
    is_search: bool = False
    default_limit: float | None = DEFAULT_TIME_LIMIT
    takes_start: bool = True  # if it is a search
    plans_the_rest: bool = False
    scope: Scope | None = None
    needs_due_dates: bool = False
    requires: Callable[[Problem], Any] = lambda problem: None
    contenders: Callable[[Any], Iterable[Any]] = lambda run: ()
    revision: int = 1

    def covers(self, model: Model) -> bool:
        """Whether it applies to a model of its engine."""
        return self.scope is None or self.scope.covers(model)

    def check(self, name: str, problem: Problem) -> None:
        """Raise an `InputError` unless it can solve a problem of its engine."""
        check_problem(problem)
        if self.scope and not self.scope.covers(problem.core.model):
            raise does_not_apply(name, problem.core.model, self.scope.text)
        if self.needs_due_dates and problem.instance.due_dates is None:
            raise InputError(f"{name} does not apply: it needs due dates, and the instance has none.")
        self.requires(problem)

    def configure(self, name: str, parameters: Mapping[str, Any]) -> list[Any]:
        """Check some parameters, and give the arguments of `run` that follow the run."""
        known = [field.name for field in dataclasses.fields(self.parameters)] if self.parameters else []
        for parameter in parameters:
            one_of(f"{name} parameter", parameter, known)
            if parameter in self.written:
                notice_once(f"{parameter}={parameters[parameter]!r} takes the place of the {parameter} in {name}.")
        return [self.parameters(**parameters)] if self.parameters else []

    def notice_needless_budget(self, name: str, budget: Budget) -> None:
        """Say so if a method that makes one pass has been given a budget."""
        if not self.is_search:
            limits = [limit for limit, value in vars(budget).items() if value is not None]
            notice_unused(name, limits, "it makes one pass")

    def or_default(self, budget: Budget) -> Budget:
        """A budget, or if that is empty and this is a search, its default."""
        return Budget(self.default_limit) if self.is_search and budget == Budget() else budget

    def solve(self, name: str, request: Request, parameters: Mapping[str, Any]) -> Result:
        """Check a request, and carry it out.

        A search's plan is validated at once. Validating takes longer than one pass does, so the plan of a construction
        or a rule is validated when its `schedule` is first read.
        """
        arguments = self.configure(name, parameters)
        self.check(name, request.problem)
        if request.start is not None and not (self.is_search and self.takes_start):
            raise InputError(f"{name} builds its own sequence, so it takes no start; searches such as 'ig' do.")
        run = self.carry_out(name, request._replace(budget=self.or_default(request.budget)), arguments)
        for parameter in parameters:
            if parameter in run.unused:
                notice_unused(name, [parameter], run.unused[parameter])
        result = run.result(name)
        if self.is_search:
            result.validate()
        return result

    def carry_out(self, name: str, request: Request, arguments: list[Any]) -> Clocked:
        """Make a run, let the method work on it, and give it."""
        raise NotImplementedError

    def chooser(self, name: str, request: Request, parameters: Mapping[str, Any]) -> Any:
        """The method as a `Chooser` for a plant's decisions, or None if it plans and does not dispatch."""
        return None


def does_not_apply(name: str, model: Model, applies_to: str) -> InputError:
    """The error for a method that is for other problems."""
    return InputError(f"{name} does not apply to {model.variant.name} ({model.objective}); it is for {applies_to}.")


@dataclass(frozen=True)
class SequenceMethod(Method):
    """A method that offers sequences to a `Run`."""

    run_class: type[Run] = Run

    def carry_out(self, name: str, request: Request, arguments: list[Any]) -> Run:
        uses = SEARCHING if self.is_search else (*INSERTING, "look")
        run = self.run_class(**request._asdict(), uses=uses)
        if run.start is not None:
            run.offer(run.start)
        if run.is_free.any():
            self.run(run, *arguments)
        else:
            run.offer(run.whole_sequence(run.free_jobs()))
        return run


@dataclass(frozen=True)
class PlantMethod(Method):
    """A method that offers a `PlantRun` timetables, in which each machine has its own order."""

    def carry_out(self, name: str, request: Request, arguments: list[Any]) -> PlantRun:
        if np.size(request.fixed.prefix):
            raise InputError(f"{name} gives each machine its own order, so it takes no prefix; 'ig' does.")
        present = request.fixed.floor
        run = PlantRun(request.problem, request.budget, request.seed, request.start, request.progress, present)
        self.work_on(run, arguments)
        return run

    def work_on(self, run: PlantRun, arguments: list[Any]) -> None:
        self.run(run, *arguments)


@dataclass(frozen=True)
class DispatchingMethod(PlantMethod):
    """A method that makes a plant's decisions one at a time. Its `run` gives the `Chooser` that does so."""

    run: Callable[..., Any]
    takes_start: bool = False

    def work_on(self, run: PlantRun, arguments: list[Any]) -> None:
        self.run(run, *arguments).play(run)

    def chooser(self, name: str, request: Request, parameters: Mapping[str, Any]) -> Any:
        arguments = self.configure(name, parameters)
        self.check(name, request.problem)
        return self.run(PlantRun(request.problem, self.or_default(request.budget), request.seed), *arguments)
