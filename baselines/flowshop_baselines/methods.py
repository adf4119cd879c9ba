"""The table of methods, and `solve`. A new method is one function and one line here."""

import dataclasses
import functools
import logging
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowshop_baselines.constructive import sorting
from flowshop_baselines.constructive.bich import bich
from flowshop_baselines.constructive.liu_reeves import LiuReeves, lr
from flowshop_baselines.constructive.neh import h3, neh, nehd, nehedd
from flowshop_baselines.constructive.profile_fitting import Hpf, fit
from flowshop_baselines.dispatching.choosers import Chooser, Follower
from flowshop_baselines.dispatching.plant_search import auto_on_plant
from flowshop_baselines.dispatching.replanning import Replan, Replanner, hindsight
from flowshop_baselines.dispatching.rules import RULES, Rule, parameters_of, rule_chooser
from flowshop_baselines.engine.clock import Budget, Progress
from flowshop_baselines.engine.method import DEFAULT_TIME_LIMIT, ONLINE, Method, Scope, dispatching
from flowshop_baselines.engine.plant_run import PlantRun
from flowshop_baselines.engine.result import Result
from flowshop_baselines.engine.run import Fixed, Run
from flowshop_baselines.exact.cpsat import cpsat
from flowshop_baselines.exact.plant_cpsat import plant_cpsat
from flowshop_baselines.exact.solver import Exact
from flowshop_baselines.searches.annealing import Annealing, sa
from flowshop_baselines.searches.auto import Auto, auto
from flowshop_baselines.searches.beam import BeamSearch, beam
from flowshop_baselines.searches.gasa import Gasa, gasa
from flowshop_baselines.searches.grasp import Grasp, grasp
from flowshop_baselines.searches.iterated_greedy import Greedy, ig
from flowshop_baselines.searches.tabu import Anpa, Tabu, anpa, tabu
from flowshop_env import InputError, Problem
from flowshop_env.errors import one_of, require
from flowshop_env.sequencing.workspace import INSERTING, SEARCHING

_log = logging.getLogger("flowshop_env")


def _search(summary: str, run: Callable[..., None], parameters: Any, **more: Any) -> Method:
    return Method(summary, run, parameters, **{"is_search": True, "default_limit": DEFAULT_TIME_LIMIT, **more})


_SHARMA = Scope("setup", lambda model: "makespan_utilization" in model.variant.objectives)
_LIMITED = Scope("max_tardiness", lambda model: model.variant.rules.tardiness_limit)
_MODELLED = Scope(
    "built-in shops and objectives, but not online", lambda model: not model.is_users and not model.variant.hides_future
)
_AS_CPSAT: dict[str, Any] = {
    "scope": _MODELLED,
    "default_limit": 60.0,
    "requires": lambda _: require("ortools", "exact"),
}


def _learned(run: Any, parameters: Auto) -> list[Any]:
    """What the shipped agents bring to `auto`: guides for beams, or on a plant, dispatchers."""
    with run.off_the_clock():
        has_agents = parameters.learned and "agent-beam" in _plugins()
        return list(get_method("agent-beam").contenders(run)) if has_agents else []


def _rule(name: str) -> Method:
    def chooser(run: Any, *parameters: Any) -> Chooser:
        return rule_chooser(name, **(vars(parameters[0]) if parameters else {}))

    return dispatching(RULES[name].summary, chooser, parameters_of(name), needs_due_dates=RULES[name].needs_due_dates)


def _hpf1(run: Run, parameters: Hpf, inserts: bool = False) -> None:
    run.leave_unused("lam", because="only HPF2 weighs the first job's front delay")
    fit(run, parameters.mu, 0.0, inserts)


_HPF2 = Method("HPF1 with a first job chosen for its front delay", lambda run, p: fit(run, p.mu, p.lam), Hpf)
METHODS: dict[str, Method] = {
    "random": Method("a random order", sorting.random),
    "spt": Method("shortest total time first", sorting.spt, on_plant=_rule("spt")),
    "edd": Method("earliest due date first", sorting.edd, needs_due_dates=True, on_plant=_rule("edd")),
    "johnson": Method("Johnson's two-machine rule", sorting.johnson),
    "cds": Method("best of m - 1 Johnson orders", sorting.cds),
    "palmer": Method("Palmer's slope index", sorting.palmer),
    "neh": Method("insertion by falling total time", neh),
    "nehd": Method("insertion by mean plus deviation", nehd),
    "pf": Method("profile fitting: least idle and blocked time", lambda run: fit(run, 1.0, 0.0)),
    "hpf1": Method("profile fitting with a flow time term", _hpf1, Hpf),
    "hpf2": _HPF2,
    "hpf": dataclasses.replace(_HPF2, summary="another name for hpf2"),
    "nhpf1": Method("hpf1, then insertion in its order", lambda run, p: _hpf1(run, p, True), Hpf),
    "nhpf2": Method("hpf2, then insertion in its order", lambda run, p: fit(run, p.mu, p.lam, True), Hpf),
    "h1": Method("Sharma: insertion by total time", neh, scope=_SHARMA),
    "h2": Method("Sharma: by mean plus deviation", nehd, scope=_SHARMA),
    "h3": Method("Sharma: with skewness and kurtosis too", h3, scope=_SHARMA),
    "bich": Method("insertion that stays feasible", bich, scope=_LIMITED),
    "nehedd": Method("insertion by due date", nehedd, needs_due_dates=True),
    "lr": Method("Liu & Reeves' LR(x), for flow time", lr, LiuReeves),
    "auto": _search(
        "beam search and iterated greedy, sharing the time",
        lambda run, p: auto(run, p, _learned(run, p)),
        Auto,
        on_plant=_search(
            "a search over each machine's order",
            lambda run, p: auto_on_plant(run, p, _learned(run, p)),
            Auto,
            takes_plant=True,
        ),
    ),
    "grasp": _search("randomised HPF, then swaps and moves", grasp, Grasp, revision=2),
    "tabu": _search("insertion tabu search; blocks on cyclic", tabu, Tabu, revision=2),
    "anpa": _search("iterated greedy on bich, with tabu moves", anpa, Anpa, scope=_LIMITED),
    "sa": _search("simulated annealing", sa, Annealing),
    "gasa": _search("genetic algorithm with annealing", gasa, Gasa, default_limit=None, revision=2),
    "ig": _search("iterated greedy", ig, Greedy, revision=2),
    "beam": _search("beam search with a hand-made guide", beam, BeamSearch, revision=2),
    "cpsat": _search(
        "exact model (the 'exact' extra)",
        cpsat,
        Exact,
        on_plant=_search("exact model", plant_cpsat, Exact, takes_plant=True, **_AS_CPSAT),
        **_AS_CPSAT,
    ),
    **{name: _rule(name) for name in RULES if name not in ("spt", "edd")},
    "replan": dispatching(
        "plans the known jobs again at each decision",
        Replanner,
        Replan,
        scope=ONLINE,
        is_search=True,
        default_limit=10.0,
    ),
    "hindsight": _search(
        "a reference that knows the whole day", hindsight, None, scope=ONLINE, takes_plant=True, default_limit=10.0
    ),
}


@functools.cache
def _plugins() -> dict[str, Any]:
    """Methods from packages that this one must not import: the agents."""
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group="flowshop_env.methods")}


def method_names() -> list[str]:
    return [*METHODS, *_plugins()]


def get_method(name: Any, problem: Problem | None = None) -> Method:
    """What a name, or a user's rule, means on a problem."""
    if callable(name):
        return dispatching("a rule of your own", lambda run: name if isinstance(name, Rule) else Rule(name))
    is_own = isinstance(name, str) and name in METHODS
    method: Method = METHODS[name] if is_own else _plugins()[one_of("method", name, method_names())].load()
    return (
        method.on_plant if method.on_plant and isinstance(problem, Problem) and problem.core.model.is_plant else method
    )


def label_of(method: Any) -> str:
    return method if isinstance(method, str) else getattr(method, "name", None) or getattr(method, "__name__", "rule")


def chooser_for(method: Any, problem: Problem, settings: dict[str, Any], seed: int | None = None) -> Chooser:
    """A method as a plant's dispatcher. One that plans solves the problem now, and its timetable is followed."""
    if hasattr(method, "as_chooser"):
        method.check(problem)
        notice_agents_settings(settings)
        chooser: Chooser = method.as_chooser()
        return chooser
    found, own = get_method(method, problem), dict(settings)
    if found.chooser is None and problem.core.model.variant.hides_future:
        raise InputError(f"{label_of(method)} cannot dispatch online, where the future is hidden.")
    if found.chooser is None:
        result = solve_fixed(problem, method, Fixed(), seed=seed, **settings)
        if result.interrupted:
            raise KeyboardInterrupt
        return Follower(result.schedule)
    budget = Budget(own.pop("time_limit", None), own.pop("iterations", None))
    found.check(label_of(method), problem)
    run = PlantRun(problem, Budget(found.default_limit) if budget == Budget() else budget, seed)
    chooser = found.chooser(run, *found.configure(label_of(method), own))
    return chooser


def _notice_unused(name: str, given: dict[str, Any], unused: dict[str, str]) -> None:
    for parameter in given:
        if parameter in unused:
            _log.warning("%s makes no use of %s, since %s.", name, parameter, unused[parameter])


def notice_needless_budget(name: str, method: Method, budget: Budget) -> None:
    """Say so if a method that makes one pass has been given a budget."""
    if not method.is_search:
        given = {limit: value for limit, value in vars(budget).items() if value is not None}
        _notice_unused(name, given, dict.fromkeys(given, "it makes one pass"))


def notice_agents_settings(settings: dict[str, Any]) -> None:
    _notice_unused("An agent", settings, dict.fromkeys(settings, "it takes its best-scored action"))


def _validated(result: Result, method: Method) -> Result:
    """Validate a search's plan at once. Validating takes longer than one pass does, so a construction's or a rule's
    plan is validated when its `schedule` is first read."""
    if method.is_search:
        result.validate()
    return result


def solve_fixed(
    problem: Problem,
    chosen: Any,
    fixed: Fixed,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    start: ArrayLike | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> Result:
    name, method, budget = label_of(chosen), get_method(chosen, problem), Budget(time_limit, iterations)
    arguments = method.configure(name, parameters)
    method.check(name, problem)
    if start is not None and (not method.is_search or method.scope is ONLINE):
        raise InputError(f"{name} builds its own sequence, so it takes no start; searches such as 'ig' do.")
    budget = Budget(method.default_limit) if budget == Budget() else budget
    if method.takes_plant:
        if np.size(fixed.prefix):
            raise InputError(f"{name} gives each machine its own order, so it takes no prefix; 'ig' does.")
        plant_run = PlantRun(problem, budget, seed, start, progress)
        method.run(plant_run, *arguments)
        _notice_unused(name, parameters, plant_run.unused)
        return _validated(plant_run.result(name), method)
    run = Run(problem, budget, seed, fixed, start, progress, SEARCHING if method.is_search else (*INSERTING, "look"))
    if run.start is not None:
        run.offer(run.start)
    if run.is_free.any():
        method.run(run, *arguments)
    else:
        run.offer(run.whole_sequence(run.free_jobs()))
    _notice_unused(name, parameters, run.unused)
    return _validated(run.result(name), method)


def solve(
    problem: Problem,
    method: Any = "ig",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    start: ArrayLike | None = None,
    prefix: ArrayLike = (),
    progress: Progress | None = None,
    **parameters: Any,
) -> Result:
    """Run a method. On Ctrl-C a search returns its best so far.

    Args:
        method: a name; or on a plant, a dispatching rule of your own.
        time_limit, iterations: a search stops at whichever comes first; a construction needs neither. With
            neither, it runs for a second (`cpsat` for a minute, `gasa` by its own rule).
        seed: with `iterations` alone, the same seed repeats a run exactly.
        start: a whole sequence for a search to start from.
        prefix: jobs that must come first, in this order.
        progress: called now and then with the seconds used and the best feasible value, or NaN.
        parameters: the method's own; see docs/baselines.md.
    """
    notice_needless_budget(label_of(method), get_method(method, problem), Budget(time_limit, iterations))
    return solve_fixed(problem, method, Fixed(prefix), time_limit, iterations, seed, start, progress, **parameters)
