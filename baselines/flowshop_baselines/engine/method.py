"""What a method declares about itself."""

import dataclasses
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from flowshop_baselines.engine.clock import check_problem
from flowshop_env import InputError, Problem
from flowshop_env.errors import one_of
from flowshop_env.sequencing.model import Model

DEFAULT_TIME_LIMIT = 1.0


class Scope(NamedTuple):
    """The problems that a method applies to, in words and as a test of what their variant declares."""

    text: str
    covers: Callable[[Model], Any]


SEQUENCES = Scope("all but online", lambda model: not model.variant.hides_future)
EVERYWHERE = Scope("all", lambda model: True)
PLANTS = Scope("plant and online", lambda model: model.is_plant)
ONLINE = Scope("online", lambda model: model.variant.hides_future)


def dispatching(summary: str, chooser: Callable[..., Any], parameters: Any = None, **more: Any) -> "Method":
    def run(run: Any, *arguments: Any) -> None:
        chooser(run, *arguments).play(run)

    return Method(summary, run, parameters, **{"scope": PLANTS, **more}, takes_plant=True, chooser=chooser)


@dataclass(frozen=True)
class Method:
    """`run` takes a `Run`, and the parameters if there are any. `default_limit` is for a search with no budget."""

    summary: str
    run: Callable[..., None]
    parameters: Any = None
    is_search: bool = False
    scope: Scope = SEQUENCES
    needs_due_dates: bool = False
    requires: Callable[[Problem], Any] = lambda problem: None  # raises if something else is missing
    default_limit: float | None = None
    on_plant: "Method | None" = None  # what the name means on a plant, if that is not this
    takes_plant: bool = False  # whether `run` takes a `PlantRun`
    chooser: Callable[..., Any] | None = None  # for one that dispatches: like `run`, but gives its `Chooser`
    contenders: Callable[[Any], Iterable[Any]] = lambda run: ()  # what it brings to `auto`
    revision: int = 1  # rises when its answers change, so that a stored comparison can say so

    def check(self, name: str, problem: Problem) -> None:
        check_problem(problem)
        if problem.core.model.variant.hides_future and not self.scope.covers(problem.core.model):
            raise InputError(
                f"{name} does not apply to {problem.variant}: it plans with all jobs known, and the future is hidden. "
                "Use a dispatching rule, 'agent' or 'replan'; or 'hindsight' as a reference."
            )
        if not self.scope.covers(problem.core.model):
            raise InputError(
                f"{name} does not apply to {problem.variant} ({problem.objective}); it is for {self.scope.text}."
            )
        if self.needs_due_dates and problem.instance.due_dates is None:
            raise InputError(f"{name} does not apply: it needs due dates, and the instance has none.")
        self.requires(problem)

    def configure(self, name: str, parameters: dict[str, Any]) -> list[Any]:
        known = [field.name for field in dataclasses.fields(self.parameters)] if self.parameters else []
        for key in parameters:
            one_of(f"{name} parameter", key, known)
        return [self.parameters(**parameters)] if self.parameters else []
