"""The record of one run, as a line of runs.jsonl and as a row of results.csv."""

import dataclasses
import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from flowshop_baselines.comparison.solutions import schedule_from
from flowshop_env import Problem, Schedule
from flowshop_env.schedules.timetables import as_csv

#: The instance's name, the method's label and the seed; and then, if the method is a pool, the member.
RunKey = tuple[Any, ...]
COLUMNS = (
    *("instance", "method", "seed", "value", "seconds", "feasible", "violation", "error", "best_known"),
    *("variant", "objective", "n_jobs", "n_machines", "time_limit", "iterations", "package_version", "fingerprint"),
    *("sequence", "machines", "gap", "shop", "offered_loads", "busiest_load", "queues_growing", "member"),
)


@dataclass(frozen=True)
class Record:
    """One run. If it failed, `error` says how, and it has no value.

    Attributes:
        history: pairs of seconds and the best value by then. The last pair is the run's end.
        operations: on a plant, each column of the timetable.
        counted_jobs: online, the number of jobs after the warm-up.
        late_share: online, the share of those jobs that is late.
        gap: in %, to the report's reference. A report fills it in, since the reference may move until all runs are in.
        shop: the name of the instance's shop, if the comparison has shops. A report fills it in too.
        offered_loads, queues_growing: online, those of the run's `Schedule`. Runs of earlier releases lack them.
        member: if the method is a `Player` with a list of policies, the place in it of the one that played.
    """

    instance: str
    method: str
    seed: int
    value: float | None
    seconds: float
    feasible: bool
    violation: float
    error: str
    best_known: float | None
    variant: str
    objective: str
    n_jobs: int
    n_machines: int
    time_limit: float | None
    iterations: int | None
    package_version: str
    fingerprint: str
    sequence: list[int] | None
    machines: list[list[int]] | None
    history: list[list[float]]
    operations: dict[str, list[float]] | None = field(default=None, repr=False)
    counted_jobs: int | None = None
    late_share: float | None = None
    gap: float | None = None
    shop: str | None = None
    offered_loads: list[float] | None = None
    queues_growing: bool | None = None
    member: int | None = None

    @property
    def key(self) -> RunKey:
        key = (self.instance, self.method, self.seed)
        return key if self.member is None else (*key, self.member)

    @property
    def busiest_load(self) -> float | None:
        """The highest of the offered loads."""
        return max(self.offered_loads) if self.offered_loads else None

    def cells(self) -> list[Any]:
        """Its row of results.csv."""
        values = dict(vars(self))
        values["sequence"] = " ".join(map(str, self.sequence or ()))
        values["busiest_load"] = self.busiest_load
        if self.offered_loads:
            values["offered_loads"] = json.dumps(self.offered_loads)
        if self.machines:
            values["machines"] = json.dumps(self.machines)
        return [values[column] for column in COLUMNS]

    def to_json(self) -> str:
        """Its line of runs.jsonl. Optional fields without a value are left out, since version 1 does not know them."""
        optional = {one.name for one in dataclasses.fields(self) if one.default is None}
        stored = {name: value for name, value in vars(self).items() if value is not None or name not in optional}
        return json.dumps(stored)


def planned_keys(instances: Iterable[str], pool_sizes: Mapping[str, int], seeds: Sequence[int]) -> list[RunKey]:
    """The key of each run of a comparison, in order. `pool_sizes` has each method, with 0 unless it is a pool."""
    keys: list[RunKey] = []
    for instance, (method, pool_size), seed in itertools.product(instances, pool_sizes.items(), seeds):
        if pool_size:
            keys += [(instance, method, seed, member) for member in range(pool_size)]
        else:
            keys.append((instance, method, seed))
    return keys


def schedule_of_run(problem: Problem, run: Record) -> Schedule:
    """The schedule of a run that did not fail."""
    return schedule_from(problem, run.operations, sequence=run.sequence, machines=run.machines)


def results_csv(records: list[Record]) -> str:
    """The text of results.csv."""
    return as_csv([COLUMNS, *(record.cells() for record in records)])
