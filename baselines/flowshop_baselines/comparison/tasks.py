"""What goes to a worker process, and what comes back."""

import pickle
from dataclasses import dataclass
from typing import Any

from flowshop_baselines.comparison.entrants import Entrant
from flowshop_baselines.solving.clock import Budget
from flowshop_env import InputError, Problem
from flowshop_env.usercode.packing import pack


@dataclass(frozen=True)
class Task:
    """One run that is still to be made. After `timeout` seconds it counts as hung."""

    problem: Problem
    entrant: Entrant
    budget: Budget
    seed: int
    timeout: float


@dataclass(frozen=True)
class Answer:
    """What a method claims, or how it failed. The caller evaluates the solution again."""

    seconds: float
    solution: Any = None  # see `solution_of`
    history: Any = ()  # pairs of seconds and the best value by then
    error: str = ""


def pack_task(task: Task) -> bytes:
    """A task as bytes, with the user's code in it."""
    try:
        return pack(task)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"The method {task.entrant.label} cannot be sent to a worker process: {error}") from None
