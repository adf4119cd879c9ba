"""Solutions: a method's answer as plain lists, which can be sent, stored and evaluated again."""

from typing import Any

import numpy as np

from flowshop_baselines.engines import engine_of
from flowshop_env import Problem, Schedule
from flowshop_env.problems.plant_core import PLANT_RECORD


def solution_of(problem: Problem, answer: Any) -> dict[str, Any]:
    """An answer as plain lists. The problem's engine says which forms an answer may have."""
    return engine_of(problem.core.model).solution_of(answer)


def schedule_from(problem: Problem, operations: Any = None, **solution: Any) -> Schedule:
    """The schedule of what `solution_of` gave. A plant's times are kept as they are, and its value comes from them."""
    if operations is None:
        return problem.schedule(**solution)
    columns = {name: np.array(operations[name]) for name in PLANT_RECORD}
    return Schedule(problem, *problem.core.of_records(columns))
