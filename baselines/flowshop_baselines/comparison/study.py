"""A study: the problems, methods, seeds and budget of one comparison, checked before anything runs."""

import itertools
import logging
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from flowshop_baselines.comparison.entrants import Entrant, as_entrants
from flowshop_baselines.comparison.entrants.baseline import Baseline
from flowshop_baselines.comparison.identities import identity_of_problem
from flowshop_baselines.comparison.records import RunKey, planned_keys
from flowshop_baselines.comparison.shops import Shops, named_problems
from flowshop_baselines.comparison.tasks import Task
from flowshop_baselines.comparison.tunings import Tuning, plan_tunings
from flowshop_baselines.dispatching.tuned_rule import without_unused_parameters
from flowshop_baselines.solving.clock import Budget
from flowshop_env import InputError, Problem
from flowshop_env.errors import positive, whole

# When a run counts as hung. All three were set by hand: a longer wait fails fewer slow runs, and loses more time on
# each hung one.
TIMEOUT_PER_TIME_LIMIT = 3
TIMEOUT_MARGIN = 30.0  # seconds
UNBUDGETED_TIMEOUT = 600.0  # seconds, without a time limit

_log = logging.getLogger("flowshop_env")


@dataclass(frozen=True)
class Study:
    """Every method is to run on every problem with every seed. `compare` describes the limits."""

    problems: dict[str, Problem]  # by the instance's name
    shops: Shops  # empty unless the problems were given by shop
    entrants: dict[str, Entrant]  # by label
    tunings: list[Tuning]
    seeds: list[int]
    time_limit: float | None
    iterations: int | None
    ms_per_nm: float | None
    timeout: float | None

    @classmethod
    def of(
        cls,
        problems: Any,
        methods: Any,
        seeds: Any = 1,
        time_limit: Any = None,
        iterations: Any = None,
        ms_per_nm: Any = None,
        timeout: Any = None,
    ) -> "Study":
        """Check the arguments of `compare`, and give a notice for any that will have no effect."""
        if ms_per_nm is not None and time_limit is not None:
            raise InputError("Give time_limit or ms_per_nm, not both.")
        named, shops = named_problems(problems)
        if not named:
            raise InputError("There are no problems to compare on.")
        entrants = as_entrants(methods)
        for problem, entrant in itertools.product(named.values(), entrants.values()):
            entrant.check(problem)
        study = cls(
            problems=named,
            shops=shops,
            entrants=entrants,
            tunings=plan_tunings(entrants, named, shops),
            seeds=_listed_seeds(seeds),
            time_limit=_checked_time_limit(time_limit),
            iterations=None if iterations is None else whole("iterations", iterations, 0),
            ms_per_nm=None if ms_per_nm is None else positive("ms_per_nm", ms_per_nm),
            timeout=None if timeout is None else positive("timeout", timeout),
        )
        _note_unused_limits(study)
        _note_fixed_keywords(study)
        _note_short_timeout(study)
        return study

    def time_limit_on(self, problem: Problem) -> float | None:
        """The seconds that a search gets on a problem."""
        if self.ms_per_nm is None:
            return self.time_limit
        return self.ms_per_nm * problem.n_jobs * problem.n_machines / 1000

    def timeout_on(self, problem: Problem) -> float:
        """The seconds after which a run on a problem counts as hung."""
        if self.timeout is not None:
            return self.timeout
        time_limit = self.time_limit_on(problem)
        if time_limit is None:
            return UNBUDGETED_TIMEOUT
        return TIMEOUT_PER_TIME_LIMIT * time_limit + TIMEOUT_MARGIN

    def tasks(self, tuned_rules: Sequence[str] = ()) -> dict[RunKey, Task]:
        """A task for each run, ordered by problem, then method, then seed. It takes the rule of each of `tunings`."""
        rules: dict[tuple[str, str], Entrant] = {}
        for tuning, rule in zip(self.tunings, tuned_rules, strict=True):
            for name in tuning.tested_on:
                rules[name, tuning.method] = Baseline(without_unused_parameters(rule, self.problems[name]), {})
        tasks = {}
        for key in planned_keys(self.problems, self.pool_sizes, self.seeds):
            name, label, seed, *member = key
            problem = self.problems[name]
            entrant = rules.get((name, label), self.entrants[label])
            player = entrant.members[member[0]] if member else entrant
            budget = Budget(self.time_limit_on(problem), self.iterations)
            tasks[key] = Task(problem, player, budget, seed, self.timeout_on(problem))
        return tasks

    @property
    def pool_sizes(self) -> dict[str, int]:
        """Each method's number of members, which is 0 unless it is a pool."""
        return {label: len(entrant.members) for label, entrant in self.entrants.items()}

    def settings(self, is_stored: bool = True) -> dict[str, Any]:
        """What settings.json and a report hold about the study.

        A method's identity takes a walk through all the data that it reaches, so only a stored study has them.
        """
        problems = self.problems.values()
        kinds = [f"{problem.variant} ({problem.objective})" for problem in problems]
        is_read_whole = any(entrant.reads_whole_instance for entrant in self.entrants.values())
        first_problem = next(iter(problems))
        descriptions = {label: entrant.describe(first_problem) for label, entrant in self.entrants.items()}
        settings: dict[str, Any] = {
            "problems": list(dict.fromkeys(kinds)),
            "instances": {name: identity_of_problem(problem, is_read_whole) for name, problem in self.problems.items()},
            "methods": {label: entrant.identity() if is_stored else label for label, entrant in self.entrants.items()},
            "seeds": self.seeds,
            "time_limit": self.time_limit,
            "ms_per_nm": self.ms_per_nm,
            "iterations": self.iterations,
            "about": {label: summary for label, (summary, _) in descriptions.items()},
            "revisions": {label: revision for label, (_, revision) in descriptions.items()},
        }
        if self.shops:
            settings["shops"] = self.shops
        if any(self.pool_sizes.values()):
            settings["pools"] = {label: size for label, size in self.pool_sizes.items() if size}
        if self.tunings:
            settings["tunings"] = [tuning.settings() for tuning in self.tunings]
        return settings


def _checked_time_limit(time_limit: Any) -> float | None:
    """The limit as a plain number. An int stays one, since a user's function may count on that."""
    if time_limit is None:
        return None
    seconds = positive("time_limit", time_limit)
    return int(time_limit) if isinstance(time_limit, numbers.Integral) else seconds


def _listed_seeds(seeds: Any) -> list[int]:
    """The seeds, from their number or from a list of them."""
    if not isinstance(seeds, Iterable):
        return list(range(whole("seeds", seeds, 1)))
    listed = [whole("A seed", seed, 0) for seed in seeds]
    if not listed or len(set(listed)) < len(listed):
        raise InputError("seeds must list at least one seed, and none twice.")
    return listed


def _limits_used(study: Study, problem: Problem) -> set[str]:
    """Those of `time_limit` and `iterations` that reach at least one method on a problem."""
    return {name for entrant in study.entrants.values() for name in entrant.limits_used(problem)}


def _note_unused_limits(study: Study) -> None:
    used = {name for problem in study.problems.values() for name in _limits_used(study, problem)}
    if "time_limit" in used:
        used.add("ms_per_nm")
    for name in ("time_limit", "ms_per_nm", "iterations"):
        if getattr(study, name) is not None and name not in used:
            _log.warning("%s has no effect, since none of these methods takes such a limit.", name)


def _note_fixed_keywords(study: Study) -> None:
    has_time_limit = study.time_limit is not None or study.ms_per_nm is not None
    is_given = {"seed": study.seeds != [0], "time_limit": has_time_limit, "iterations": study.iterations is not None}
    for label, entrant in study.entrants.items():
        for name in sorted(entrant.fixed_keywords()):
            if is_given[name]:
                _log.warning("%s runs with the %s in its own settings, not the one that the report shows.", label, name)


def _note_short_timeout(study: Study) -> None:
    for problem in study.problems.values():
        time_limit = study.time_limit_on(problem)
        if time_limit is not None and study.timeout_on(problem) <= time_limit:
            message = "The timeout of %g s is within the time limit of %g s, so a search that uses its time will fail."
            _log.warning(message, study.timeout, time_limit)
            return
