"""`compare`: every method on every problem with every seed."""

import contextlib
import logging
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from flowshop_baselines.comparison.cluster import check_scheduler, run_on_dask
from flowshop_baselines.comparison.executors import Answers, run_locally
from flowshop_baselines.comparison.judging import judge
from flowshop_baselines.comparison.records import Record, RunKey
from flowshop_baselines.comparison.report import Report
from flowshop_baselines.comparison.store import Store
from flowshop_baselines.comparison.study import Study
from flowshop_baselines.comparison.tasks import Task, pack_task
from flowshop_env import InputError, Problem
from flowshop_env.errors import whole
from flowshop_env.files import PathLike

Executor = Callable[[list[Task]], Answers]
RunCounter = Callable[[int, int], None]

_log = logging.getLogger("flowshop_env")


def compare(
    problems: Problem | Iterable[Problem] | Mapping[str, Problem | Iterable[Problem]],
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
        problems: one, several, or a mapping from a shop's name to its problems. The report then has `ratios`.
        methods: a list, or a mapping from labels, of baselines' names, agents, `Player`s, stable-baselines3
            models and callables. Each may be paired with its settings, as in `("ig", {"destroy": 4})`. On plants and
            online, `"tuned"` is the result of `tune_rule` on other problems of the same shop; see docs/comparing.md.
        seeds: how many, counted from 0, or which.
        time_limit, iterations, ms_per_nm: each search's budget; the last is in milliseconds × jobs × machines.
        timeout: seconds after which a run counts as hung. By default 3 × the time limit + 30, or else 600.
        workers: local processes, at most one per core.
        scheduler: the address of a Dask scheduler, in place of local processes.
        out: a folder that gets each run as it finishes, and then the report. The same call resumes from it.
        progress: called with the runs finished and the runs in all.
    """
    study = Study.of(problems, methods, seeds, time_limit, iterations, ms_per_nm, timeout)
    execute = _executor(whole("workers", workers, 1), scheduler)
    if progress and not callable(progress):
        raise InputError(f"progress must be a function of the runs finished and the runs in all, not {progress!r}.")
    settings = study.settings(is_stored=out is not None)
    with contextlib.nullcontext() if out is None else contextlib.closing(Store(out, study, settings)) as store:
        rules = _tune(study, store, scheduler)
        if study.tunings:
            settings["tuned_rules"] = rules
        is_tuned = len(rules) == len(study.tunings)
        runs = _run(study.tasks(rules), execute, store, progress) if is_tuned else []
        report = Report(runs, settings, study.problems)
        if store:
            report.save(store.folder)
    return report


def _executor(workers: int, scheduler: str | None) -> Executor:
    """Where the runs are made: on a cluster if there is a scheduler, and otherwise in local processes."""
    if scheduler == "":
        _log.warning("The scheduler's address is empty, so the runs are made in local processes.")
    if not scheduler:
        return lambda tasks: run_locally(tasks, workers)
    if workers != 1:
        _log.warning("workers=%d has no effect with a scheduler, whose own workers make the runs.", workers)
    return lambda tasks: run_on_dask(tasks, scheduler)


def _tune(study: Study, store: Store | None, scheduler: str | None) -> list[str]:
    """Find the rules that the store lacks, until Ctrl-C. Gives all that are known, in the order of the tunings."""
    rules = store.tuned_rules if store else []
    with contextlib.suppress(KeyboardInterrupt):
        if len(rules) < len(study.tunings):
            _check_that_runs_can_be_sent(study, scheduler)
        for tuning in study.tunings[len(rules) :]:
            rule = tuning.find_rule(len(rules) + 1, len(study.tunings))
            if store:
                store.add_tuned_rule(rule)
            rules.append(rule)
    return rules


def _check_that_runs_can_be_sent(study: Study, scheduler: str | None) -> None:
    """Raise now what the first runs would otherwise raise after minutes of tuning."""
    stand_ins = ["fifo"] * len(study.tunings)
    a_task_of_each = {label: task for (_, label, *_), task in study.tasks(stand_ins).items()}
    for task in a_task_of_each.values():
        pack_task(task)
    if scheduler:
        check_scheduler(scheduler)


def _run(
    tasks: dict[RunKey, Task], execute: Executor, store: Store | None, progress: RunCounter | None
) -> list[Record]:
    """Make the runs that the store lacks, until Ctrl-C. Gives all finished runs, in the order of the tasks."""
    records = {record.key: record for record in store.records} if store else {}
    missing = [key for key in tasks if key not in records]
    answers = execute([tasks[key] for key in missing])
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(answers):
        for index, answer in answers:
            key = missing[index]
            records[key] = judge(key, tasks[key], answer)
            if store:
                store.add(records[key])
            if progress:
                progress(len(records), len(tasks))
    return [records[key] for key in tasks if key in records]
