"""Recognising a problem again, so that its stored runs are never taken for those of another."""

from collections.abc import Callable
from typing import Any

from flowshop_baselines.comparison.earlier import digest_of_code
from flowshop_env import Problem
from flowshop_env.instances.instance import FIELDS, fingerprint_of
from flowshop_env.usercode.identity import identity_of


def identity_of_problem(problem: Problem, is_read_whole: bool) -> str:
    """Text that changes with the instance, the variant, the objective or an option.

    Args:
        is_read_whole: whether a method can read any field of the instance. Otherwise the fields that the variant
            ignores do not count, so that a stored comparison outlives a file reader that finds more of them.
    """
    model = problem.core.model
    words = [_description(problem, lambda origin: origin.identity)]
    if model.goal.origin:  # the same function gives other values when it does not ask for the due dates
        words += sorted(model.goal.needs)
    if is_read_whole:
        fields = {name: getattr(problem.instance, name) for name in FIELDS if name != "shifts"}  # downtime lists those
        words.append(identity_of({name: value for name, value in fields.items() if value is not None}))
    return " ".join(words)


def earlier_identity_of_problem(problem: Problem) -> str:
    """The identity that folders of earlier releases hold for a problem; see `earlier.py`."""
    return _description(problem, lambda origin: digest_of_code(origin.function))


def _description(problem: Problem, digest_of_origin: Callable[[Any], str]) -> str:
    """The numbers that the variant reads, the model's names and options, and a digest of each function of a user's."""
    model = problem.core.model
    words = [fingerprint_of(problem.instance, model.reads), problem.variant, problem.objective, str(model.options)]
    words += [digest_of_origin(part.origin) for part in (model.variant, model.goal) if part.origin]
    return " ".join(words)
