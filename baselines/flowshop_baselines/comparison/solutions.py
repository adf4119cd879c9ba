"""Solutions: a method's answer as plain lists, which can be sent, stored and evaluated again."""

from typing import Any

import numpy as np

from flowshop_baselines.engines import engine_of
from flowshop_env import Problem, Schedule
from flowshop_env.problems.plant_core import PLANT_RECORD


def needs_timetable(problem: Problem) -> bool:
    """Whether a sequence is too little to describe a schedule, as on a plant, where each machine has its own order."""
    return engine_of(problem.core.model).keeps_timetables


def is_online(problem: Problem) -> bool:
    """Whether the problem hides its future from a method."""
    return bool(problem.core.model.variant.hides_future)


def solution_of(problem: Problem, answer: Any) -> dict[str, Any]:
    """An answer as plain lists.

    The answer is a sequence, or has `sequence` and perhaps `machines`. On a plant it may also be a timetable, have one
    as its `schedule`, or have `orders`.
    """
    if needs_timetable(problem):
        timetable: Any = answer if hasattr(answer, "operations") else getattr(answer, "schedule", None)
        if hasattr(timetable, "operations"):
            return {"operations": {name: timetable.operations[name].tolist() for name in PLANT_RECORD}}
        if hasattr(answer, "orders"):
            return {"orders": [np.asarray(order).tolist() for order in answer.orders]}
    sequence = getattr(answer, "sequence", answer)
    machines = getattr(answer, "machines", None)
    return {
        "sequence": np.asarray(sequence).tolist(),
        "machines": None if machines is None else np.asarray(machines).tolist(),
    }


def schedule_from(problem: Problem, operations: Any = None, **solution: Any) -> Schedule:
    """The schedule of what `solution_of` gave. A plant's times are kept as they are, and its value comes from them."""
    if operations is None:
        return problem.schedule(**solution)
    columns = {name: np.array(operations[name]) for name in PLANT_RECORD}
    return Schedule(problem, *problem.core.of_records(columns))
