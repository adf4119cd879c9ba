"""A plant's week, days off and setups in words, so that a planner can check what a file was read as."""

import datetime
from collections.abc import Callable, Sequence

import numpy as np

from flowshop_cli.wording import first_names, shown
from flowshop_env import Instance
from flowshop_env.compiled.rng import Array
from flowshop_env.formats.sheets.weekdays import DAY_NAMES, days_in_words
from flowshop_env.instances.clock import UNITS, WEEK, Clock, joined
from flowshop_env.instances.instance import stage_counts
from flowshop_env.instances.labels import job_labels, machine_labels
from flowshop_env.instances.options import Names
from flowshop_env.instances.tables.times_of_day import DAY, as_clock_time

#: How many setups are listed for a machine. Set by hand, so that five families are listed in full.
_MOST_PAIRS = 20


def _by_machines(instance: Instance, names: Names, describe: Callable[[int], str]) -> list[str]:
    """Describe each machine, with one line for all those that are alike."""
    machines_of: dict[str, list[int]] = {}
    for machine in range(instance.n_machines):
        machines_of.setdefault(describe(machine), []).append(machine)
    return [f"{_machines_in_words(instance, names, machines)}: {text}" for text, machines in machines_of.items()]


def _machines_in_words(instance: Instance, names: Names, machines: list[int]) -> str:
    """Name some machines. A whole stage of several goes by its name, if it has one."""
    if len(machines) == instance.n_machines > 1:
        return "all machines"
    labels = machine_labels(instance)
    bounds = np.cumsum([0, *stage_counts(instance)])
    for stage, name in enumerate(names.stages):
        own = range(bounds[stage], bounds[stage + 1])
        if len(own) > 1 and set(own) <= set(machines):
            labels[own.start : own.stop] = [f"all of {name}"] * len(own)
    return ", ".join(dict.fromkeys(labels[machine] for machine in machines))


def week_lines(instance: Instance, names: Names) -> list[str]:
    """Say when each machine works. Without shifts there are no lines."""
    shifts = instance.shifts
    if shifts is None:
        return []
    clock = Clock.of(instance.start, instance.time_unit)

    def describe(machine: int) -> str:
        rows = shifts.rows[shifts.rows[:, 0] == machine]
        if machine not in shifts.pauses[:, 0]:
            return "around the clock"
        if clock is not None and shifts.period * UNITS[clock.unit] == WEEK:
            return _week_in_words(rows, clock)
        spans = ", ".join(f"{shown(start)} to {shown(end)}" for _, start, end in rows)
        return f"{spans}, and again every {shown(shifts.period)}"

    return _by_machines(instance, names, describe)


def _week_in_words(rows: Array, clock: Clock) -> str:
    """Write one machine's shifts as in "Mon-Fri 06:00-14:00; off on Sat-Sun". A night goes by the day it begins on."""
    seconds = np.round(rows * [0, UNITS[clock.unit], UNITS[clock.unit]])
    # A shift may run over the end of the first week, so it is taken whole from the second of three.
    weeks = joined(np.concatenate([seconds + [0, week * WEEK, week * WEEK] for week in range(3)]))
    shifts = weeks[(weeks[:, 1] >= WEEK) & (weeks[:, 1] < 2 * WEEK), 1:] + clock.seconds_into_week
    hours: dict[int, list[str]] = {}
    worked_days: set[int] = set()
    for start, end in sorted(shifts.tolist(), key=lambda shift: shift[0] % WEEK):
        day = int(start // DAY)
        last_day = int((end - 1) // DAY)
        end_text = as_clock_time(end - last_day * DAY)
        if end - start > DAY:
            end_text = f"{DAY_NAMES[last_day % 7][:3]} {end_text}"
        hours.setdefault(day % 7, []).append(f"{as_clock_time(start % DAY)}-{end_text}")
        worked_days |= {other % 7 for other in range(day, last_day + 1)}

    days_of: dict[str, set[int]] = {}
    for day, spans in hours.items():
        days_of.setdefault(", ".join(spans), set()).add(day)
    parts = [f"{days_in_words(frozenset(days))} {text}" for text, days in days_of.items()]
    if free_days := frozenset(range(7)) - worked_days:
        parts.append(f"off on {days_in_words(free_days)}")
    return "; ".join(parts)


def time_off_lines(instance: Instance, names: Names) -> list[str]:
    """List the holidays and the other one-off downtime, in order of time."""
    if instance.one_off_downtime is None:
        return []
    machines_of: dict[tuple[float, float], list[int]] = {}
    for machine, start, end in instance.one_off_downtime.tolist():
        machines_of.setdefault((start, end), []).append(int(machine))
    clock = Clock.of(instance.start, instance.time_unit)
    return [
        f"{_machines_in_words(instance, names, machines)}: {_span_in_words(start, end, clock)}"
        for (start, end), machines in sorted(machines_of.items())
    ]


def _span_in_words(start: float, end: float, clock: Clock | None) -> str:
    if clock is None:
        return f"{shown(start)} to {shown(end)}"
    first = clock.moment(start)
    if end >= clock.for_ever_from:
        return f"from {moment_in_words(first)}, for ever"
    last = clock.moment(end)
    if first.time() != datetime.time() or last.time() != datetime.time():
        return f"{moment_in_words(first)} to {moment_in_words(last)}"
    days = sorted({first, last - datetime.timedelta(days=1)})
    return "all of " + " to ".join(f"{day:%a %Y-%m-%d}" for day in days)


def moment_in_words(moment: datetime.datetime) -> str:
    """Write a moment with its weekday."""
    return f"{moment:%a %Y-%m-%d %H:%M}"


def setup_lines(instance: Instance, names: Names) -> list[str]:
    """Say what each machine's setups are. Without any setups there are no lines."""
    table = instance.setups if instance.family_setups is None else instance.family_setups
    if table is None and instance.initial_setups is None:
        return []
    is_by_family = instance.family_setups is not None
    labels: Sequence[str] = job_labels(instance)
    labels_of_jobs = labels
    if is_by_family and table is not None and instance.families is not None:
        labels = names.families or [f"family {family}" for family in range(table.shape[1])]
        labels_of_jobs = [labels[family] for family in instance.families]

    def describe(machine: int) -> str:
        parts = [] if table is None else _changes_in_words(table[machine], labels, is_by_family)
        if instance.initial_setups is not None and instance.initial_setups[machine].any():
            times = dict(zip(labels_of_jobs, instance.initial_setups[machine].tolist(), strict=True))
            parts.append(f"before the first job {_times_in_words(times)}")
        return "; ".join(parts) or "none"

    return _by_machines(instance, names, describe)


def _changes_in_words(times: Array, labels: Sequence[str], is_by_family: bool) -> list[str]:
    """Describe one machine's (before, after) setups."""
    parts = []
    changes = times[~np.eye(len(times), dtype=bool)]
    if changes.any() and (changes.min() == changes.max() or len(changes) > _MOST_PAIRS):
        extremes = " to ".join(map(shown, sorted({changes.min(), changes.max()})))
        parts.append(f"between {'families' if is_by_family else 'jobs'} {extremes}")
    elif changes.any():
        pairs = [(before, after) for before, after in np.ndindex(times.shape) if before != after]
        parts.append(", ".join(f"{labels[one]} to {labels[other]} {shown(times[one, other])}" for one, other in pairs))
    if is_by_family and times.diagonal().any():
        parts.append(f"within a family {_times_in_words(dict(zip(labels, times.diagonal().tolist(), strict=True)))}")
    return parts


def _times_in_words(times: dict[str, float]) -> str:
    """Write one time if all are equal, and otherwise each with its label."""
    if len(set(times.values())) == 1:
        return shown(next(iter(times.values())))
    return first_names([f"{shown(time)} for {label}" for label, time in times.items()])
