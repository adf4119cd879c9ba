"""Schedules written out by hand, for tests that must not lean on the kernels' timetables."""

import numpy as np

from flowshop_env import Schedule

FIELDS = ("job", "machine", "start", "end", "leave", "stage", "setup", "enter")
TIMES = ("start", "end", "leave", "setup", "enter")
PLANTS = ("plant", "online")


def operation(job, machine, start, end, **others):
    """An operation. Unless told otherwise, it enters as it starts, leaves as it ends, and has no setup."""
    usual = {"job": job, "machine": machine, "start": start, "end": end, "enter": start, "leave": end, "setup": 0}
    return usual | others


def hand_made(problem, operations, value=None, *, sequence=None, violation=0, is_partial=False):
    """A schedule of some operations.

    By default the value is the last end, and the sequence has the jobs in the order of their first rows.
    """
    counts = problem.instance.stages or [1] * problem.n_machines
    stage_of = dict(enumerate(stage for stage, count in enumerate(counts) for _ in range(count)))
    rows = [{"stage": stage_of.get(row["machine"], 0), **row} for row in operations]
    fields = FIELDS if problem.variant in PLANTS else FIELDS[:-1]
    is_whole = all(isinstance(row[name], int) for row in rows for name in TIMES)
    record = [(name, np.int64 if is_whole or name not in TIMES else np.float64) for name in fields]
    records = np.array([tuple(row[name] for name in fields) for row in rows], record).view(np.recarray)
    if value is None:
        value = max((row["end"] for row in rows), default=0)
    if sequence is None:
        sequence = list(dict.fromkeys(row["job"] for row in rows))
    return Schedule(problem, sequence, value, violation, records, is_partial)
