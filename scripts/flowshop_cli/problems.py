"""Turning a source and the flags about the problem into problems."""

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from flowshop_baselines.comparison.store import RUNS
from flowshop_cli.engines import engine_of
from flowshop_cli.output import note
from flowshop_env import InputError, Instance, Problem, generate, make_problem
from flowshop_env.errors import whole
from flowshop_env.instances.instance import PLANT_FIELDS
from flowshop_env.instances.plants import SCENARIOS, DayDesign
from flowshop_env.models.variant import VARIANTS
from flowshop_env.problems.generation import keywords_of


@dataclass(frozen=True)
class Posing:
    """What the user said about the problem: the values of --variant, --objective and --option."""

    variant: str | None
    objective: str | None
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        for name in ("variant", "instance", "objective"):
            if name in self.options:
                raise InputError(f"{name} is not an option of a variant.")

    def with_options(self, **options: Any) -> "Posing":
        """Give a copy with these options set too."""
        return dataclasses.replace(self, options={**self.options, **options})

    def day_seeds(self, n_days: int) -> range:
        """Give the seeds of some online days. The option `seed` is the first day's."""
        first = whole("seed", self.options.get("seed", 0), 0)
        return range(first, first + n_days)

    def aims_at_no_late_job(self, instance: Instance, variant: str) -> bool:
        """Whether tardiness ranks first though nobody asked. The engine decides that, if all is left to the data."""
        if self.variant or self.objective is not None or "max_tardiness" in self.options:
            return False
        return engine_of(variant).ranks_tardiness_first(instance)


class Guess(NamedTuple):
    """A variant that suits the data, and why."""

    variant: str
    reason: str


def _suited_variants(instance: Instance, objective: str | None) -> list[Guess]:
    """List the variants that something in the data or the objective calls for, the most pressing first."""
    guesses = []
    plant_data = [name for name in PLANT_FIELDS if name != "weights" and getattr(instance, name) is not None]
    if plant_data:
        guesses.append(Guess("plant", f"the data has {', '.join(plant_data).replace('_', ' ')}"))
    if objective is not None and objective.startswith("weighted"):
        guesses.append(Guess("plant", "the objective is weighted"))
    if instance.stages is not None:
        guesses.append(Guess("hybrid", "the data has stages"))
    if instance.setups is not None:
        guesses.append(Guess("setup", "the data has setups"))
    if objective == "cycle_time":
        guesses.append(Guess("cyclic", "the objective is the cycle time"))
    if instance.due_dates is not None and objective != "total_tardiness":
        guesses.append(Guess("max_tardiness", "the data has due dates"))
    return guesses


def guess_variant(instance: Instance, objective: str | None) -> Guess:
    """Choose the variant that fits the data and has the objective."""
    for guess in _suited_variants(instance, objective):
        if objective is None or objective in VARIANTS[guess.variant].objectives:
            return guess
    return Guess("permutation", "the data has no stages or setups")


def pose(instance: Instance, variant: str, posing: Posing) -> Problem:
    """Make an instance's problem for a variant, which is the user's choice or else a guess."""
    options = dict(posing.options)
    if posing.aims_at_no_late_job(instance, variant):
        options["max_tardiness"] = 0
    return make_problem(variant, instance, posing.objective, **options)


def is_users_path(name: str) -> bool:
    """Whether a name is that of a file or a folder, other than one that `flowshop compare --out` has written."""
    return os.path.exists(name) and not os.path.exists(os.path.join(name, RUNS))


def is_scenario(source: str) -> bool:
    """Whether a source names a scenario of generated days. A file of that name goes first."""
    return source in SCENARIOS and not is_users_path(source)


def note_unread_flags(reading: Mapping[str, Any]) -> None:
    """Give a notice for each flag for reading files, where the only sources are scenarios."""
    for name, value in reading.items():
        if value is not None:
            flag = "column" if name == "columns" else name.replace("_", "-")
            note(f"--{flag} is not used: it is for reading files, and a scenario is generated.")


def scenario_days(scenario: str, posing: Posing, n_days: int) -> list[Problem]:
    """Generate days of a scenario. The options may be the generator's as well as the variant's."""
    if posing.variant not in (None, "online"):
        raise InputError(f"{scenario} is a scenario of the online variant, not an instance for {posing.variant}.")
    if posing.options.get("scenario", scenario) != scenario:
        raise InputError(
            f"The source is the scenario {scenario}, but --option says scenario={posing.options['scenario']}. "
            "Name the scenario as the source, and leave the option out."
        )
    generator_settings: dict[str, Any] = {"scenario": scenario}
    options: dict[str, Any] = {"noise": SCENARIOS[scenario]}
    for name, value in posing.options.items():
        if name in keywords_of(DayDesign):
            generator_settings[name] = value
        else:
            options[name] = value

    days = []
    for seed in posing.day_seeds(n_days):
        instance = generate("online", seed=seed, **generator_settings).replace(name=f"{scenario}-{seed}")
        days.append(make_problem("online", instance, posing.objective, **(options | {"seed": seed})))
    return days
