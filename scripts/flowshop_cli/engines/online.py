"""What the command does on online dispatching."""

from collections.abc import Mapping
from typing import Any

from flowshop_baselines.comparison.entrants import CallableEntrant
from flowshop_baselines.solving.clock import Budget
from flowshop_cli.engines.base import Engine, Facts, Lines
from flowshop_cli.engines.plant import timetable_facts, timetable_lines
from flowshop_cli.output import note
from flowshop_env import Problem, Schedule

_QUEUES = {
    True: "STILL GROWING when the arrivals ended, so the value per job depends on the day's length",
    False: "no clear growth",
    None: "too few jobs to tell whether they grow",
}


def _load_lines(facts: Facts) -> Lines:
    """Put the offered loads and the growth of the queues into words, where the day has them."""
    if facts["offered_loads"] is None:
        return {}
    loads = ", ".join(f"{load:.0%}" for load in facts["offered_loads"])
    return {
        "offered loads": f"{loads} (the work that arrived, over the machine time while it arrived)",
        "queues": _QUEUES[facts["queues_growing"]],
    }


class OnlineEngine(Engine):
    """The future is hidden, so agents and functions only dispatch. A day is too long to list each machine's jobs."""

    name = "online"
    default_method = "agent"
    compiled_methods = ("spt", "replan")

    def check_days(self, n_days: int, options: Mapping[str, Any]) -> None:
        """The days of one instance differ in their seeds, so they are all alike unless something is random."""
        if n_days > 1 and not options.get("noise") and not options.get("breakdowns"):
            note(
                "--days repeats the same day: without --option noise= or breakdowns=, nothing in it is left to chance."
            )

    def path_searches(self, budget: Budget) -> bool:
        return False

    def function_takes_seed(self, entrant: CallableEntrant) -> bool:
        """Every function is a dispatching rule here."""
        return False

    def unused_limit_advice(self, method: str) -> str:
        return ""

    def unused_seed_advice(self) -> str:
        return "To draw another day, give --option seed=NUMBER."

    def facts(self, schedule: Schedule) -> Facts:
        loads = {"offered_loads": schedule.offered_loads, "queues_growing": schedule.queues_growing}
        return timetable_facts(schedule) | loads

    def verdict(self, facts: Facts, problem: Problem) -> str:
        """No dispatcher comes near a bound that knows the whole day, so this gives the value per counted job."""
        n_counted = problem.n_jobs - facts["options"]["warm_up"]
        return f"{facts['value'] / n_counted:.2f} per job"

    def lines(self, facts: Facts, problem: Problem) -> Lines:
        return timetable_lines(facts, problem) | _load_lines(facts)
