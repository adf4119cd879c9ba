"""Turning a method's answer into a record. A value that the method claims is never used."""

import dataclasses

import flowshop_env
from flowshop_baselines.comparison.records import Record, RunKey
from flowshop_baselines.comparison.solutions import schedule_from
from flowshop_baselines.comparison.tasks import Answer, Task
from flowshop_baselines.engines import engine_of
from flowshop_env import InputError, Schedule, ScheduleError

SECONDS_DECIMALS = 6  # times are stored in whole microseconds


def judge(key: RunKey, task: Task, answer: Answer) -> Record:
    """Evaluate an answer anew, and check its timetable against the shop's rules."""
    if answer.error:
        return _record_without_solution(key, task, answer, answer.error)
    try:
        schedule = schedule_from(task.problem, **answer.solution)
        schedule.validate()
    except (InputError, ScheduleError) as fault:
        return _record_without_solution(key, task, answer, f"Bad sequence: {fault}")
    return _record_with_solution(key, task, answer, schedule)


def _record_without_solution(key: RunKey, task: Task, answer: Answer, error: str) -> Record:
    """The record of a failed run, and the part that every record has."""
    problem = task.problem
    instance, method, seed, *member = key
    return Record(
        instance,
        method,
        seed,
        member=member[0] if member else None,
        value=None,
        seconds=round(answer.seconds, SECONDS_DECIMALS),
        feasible=False,
        violation=0.0,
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
        sequence=None,
        machines=None,
        history=[],
        **engine_of(problem.core.model).facts_of_problem(problem),
    )


def _record_with_solution(key: RunKey, task: Task, answer: Answer, schedule: Schedule) -> Record:
    problem = task.problem
    return dataclasses.replace(
        _record_without_solution(key, task, answer, error=""),
        value=schedule.value,
        feasible=bool(schedule.feasible),
        violation=schedule.violation,
        sequence=schedule.sequence,
        machines=answer.solution.get("machines"),
        history=_history(answer, schedule.value) if schedule.feasible else [],
        **engine_of(problem.core.model).facts_of_schedule(schedule),
    )


def _history(answer: Answer, value: float) -> list[list[float]]:
    """The method's own history, without claims below the true value, and then that value at the run's end."""
    credible = [(seconds, claimed) for seconds, claimed in answer.history if claimed >= value]
    return [[round(seconds, SECONDS_DECIMALS), best] for seconds, best in [*credible, (answer.seconds, value)]]
