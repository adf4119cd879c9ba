"""`compare`: every method on every problem with every seed."""

import contextlib
import itertools
from collections.abc import Callable, Iterable
from typing import Any

import flowshop_env
from flowshop_baselines.comparison.entrants import as_entrants, schedule_from, solution_of
from flowshop_baselines.comparison.executors import run_locally, run_on_dask
from flowshop_baselines.comparison.report import Report
from flowshop_baselines.comparison.store import Record, Store
from flowshop_baselines.comparison.worker import Answer, Task
from flowshop_baselines.engine.clock import Budget, check_problem
from flowshop_env import InputError, Problem, ScheduleError
from flowshop_env.errors import positive, whole
from flowshop_env.files import PathLike
from flowshop_env.instances.instance import fingerprint_of
from flowshop_env.schedules.measures import late_share

UNBUDGETED_TIMEOUT = 600.0


def _by_name(problems: Any) -> dict[str, Problem]:
    """Problems by their instances' names; equal names are numbered."""
    named: dict[str, Problem] = {}
    for index, problem in enumerate(problems if isinstance(problems, Iterable) else [problems]):
        check_problem(problem)
        base = problem.instance.name or f"instance {index}"
        names = (base + f" ({count})" * (count > 1) for count in itertools.count(1))
        named[next(name for name in names if name not in named)] = problem
    if not named:
        raise InputError("There are no problems to compare on.")
    return named


def _identity(problem: Problem) -> str:
    """Fields that the variant ignores do not count, so a stored comparison outlives a reader that finds more."""
    model = problem.core.model
    users = "".join(f" {part.origin.identity}" for part in (model.variant, model.goal) if part.origin)
    return (
        f"{fingerprint_of(problem.instance, model.reads)} {problem.variant} {problem.objective} {model.options}{users}"
    )


def _judge(key: tuple[str, str, int], task: Task, answer: Answer) -> Record:
    """Evaluate an answer anew, and check its timetable against the shop's rules."""
    problem, error, schedule = task.problem, answer.error, None
    if not error:
        try:
            schedule = schedule_from(problem, **answer.solution)
            schedule.validate()
        except (InputError, ScheduleError) as fault:
            error, schedule = f"Bad sequence: {fault}", None
    history, is_online = [], problem.core.model.variant.hides_future
    if schedule and schedule.feasible:
        earlier = [[round(moment, 6), value] for moment, value in answer.history if value >= schedule.value]
        history = [*earlier, [round(answer.seconds, 6), schedule.value]]
    return Record(
        *key,
        value=schedule.value if schedule else None,
        seconds=round(answer.seconds, 6),
        feasible=bool(schedule and schedule.feasible),
        violation=schedule.violation if schedule else 0.0,
        error=error,
        best_known=problem.best_known,
        variant=problem.variant,
        objective=problem.objective,
        n_jobs=problem.n_jobs,
        n_machines=problem.n_machines,
        time_limit=task.budget.time_limit,
        iterations=task.budget.iterations,
        package_version=flowshop_env.__version__,
        fingerprint=problem.instance.fingerprint,
        sequence=schedule.sequence if schedule else None,
        machines=answer.solution.get("machines") if schedule else None,
        history=history,
        operations=solution_of(problem, schedule)["operations"] if schedule and problem.core.model.is_plant else None,
        counted_jobs=problem.n_jobs - problem.options["warm_up"] if is_online else None,
        late_share=late_share(schedule) if schedule and is_online else None,
    )


def compare(
    problems: Problem | Iterable[Problem],
    methods: Any,
    *,
    seeds: int | Iterable[int] = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    ms_per_nm: float | None = None,
    timeout: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    out: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Report:
    """Run methods side by side under one budget. On Ctrl-C it returns the runs that have finished.

    Args:
        methods: a list, or a mapping from labels, of baselines' names, agents, stable-baselines3 models and
            callables. Each may be paired with its settings, as in `("ig", {"destroy": 4})`.
        seeds: how many, counted from 0, or which.
        time_limit, iterations, ms_per_nm: each search's budget; the last is in milliseconds × jobs × machines.
        timeout: seconds after which a run counts as hung. By default 3 × the time limit + 30, or else 600.
        workers: local processes, at most one per core.
        scheduler: the address of a Dask scheduler, in place of local processes.
        out: a folder that gets each run as it finishes, and then the report. The same call resumes from it.
        progress: called with the runs finished and the runs in all.
    """
    named, entrants = _by_name(problems), as_entrants(methods)
    chosen = (
        [whole("A seed", seed, 0) for seed in seeds] if isinstance(seeds, Iterable) else range(whole("seeds", seeds, 1))
    )
    if len(set(chosen)) < max(1, len(chosen)):
        raise InputError("seeds must list at least one seed, and none twice.")
    if ms_per_nm is not None and time_limit is not None:
        raise InputError("Give time_limit or ms_per_nm, not both.")
    Budget(time_limit, iterations)
    for name, value in (("ms_per_nm", ms_per_nm), ("timeout", timeout)):
        if value is not None:
            positive(name, value)
    whole("workers", workers, 1)

    tasks: dict[tuple[str, str, int], Task] = {}
    for (name, problem), (label, entrant) in itertools.product(named.items(), entrants.items()):
        entrant.check(problem)
        limit = time_limit if ms_per_nm is None else ms_per_nm * problem.n_jobs * problem.n_machines / 1000
        patience = timeout or (3 * limit + 30 if limit else UNBUDGETED_TIMEOUT)
        tasks |= {
            (name, label, seed): Task(problem, entrant, Budget(limit, iterations), seed, patience) for seed in chosen
        }
    settings: dict[str, Any] = {
        "problems": list(dict.fromkeys(f"{problem.variant} ({problem.objective})" for problem in named.values())),
        "instances": {name: _identity(problem) for name, problem in named.items()},
        "methods": {label: entrant.identity for label, entrant in entrants.items()},
        "seeds": list(chosen),
        "time_limit": time_limit and float(time_limit),
        "ms_per_nm": ms_per_nm and float(ms_per_nm),
        "iterations": iterations and int(iterations),
    }

    first = next(iter(named.values()))
    about = {label: entrant.describe(first) for label, entrant in entrants.items()}
    settings |= {"about": {label: text for label, (text, _) in about.items()}}
    settings |= {"revisions": {label: revision for label, (_, revision) in about.items()}}

    with contextlib.ExitStack() as stack:
        store = (
            None
            if out is None
            else stack.enter_context(
                contextlib.closing(Store(out, settings, any(one.core.model.is_plant for one in named.values())))
            )
        )
        records = {record.key: record for record in store.records} if store else {}
        keys = [key for key in tasks if key not in records]
        waiting = [tasks[key] for key in keys]
        answers = run_on_dask(waiting, scheduler) if scheduler and waiting else run_locally(waiting, workers)
        with contextlib.suppress(KeyboardInterrupt), contextlib.closing(answers):
            for index, answer in answers:
                record = records[keys[index]] = _judge(keys[index], waiting[index], answer)
                if store:
                    store.add(record)
                if progress:
                    progress(len(records), len(tasks))
        report = Report([records[key] for key in tasks if key in records], settings, named)
        if store:
            report.save(store.folder)
    return report
