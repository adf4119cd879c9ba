"""Turning the sources of `flowshop compare` into shops, each with its problems."""

from typing import Any, NamedTuple

from flowshop_cli.engines import engine_of
from flowshop_cli.output import note
from flowshop_cli.problems import (
    Posing,
    guess_variant,
    is_scenario,
    is_users_path,
    note_unread_flags,
    pose,
    scenario_days,
)
from flowshop_env import InputError, Instance, Problem, load_all
from flowshop_env.errors import whole
from flowshop_env.instances.plants import TEST_BED

DAYS_OF_A_SCENARIO = 20  # unless --days says otherwise
#: On six scenarios, rules tuned on 10 days did as well on unseen days as those tuned on 20, and 4% better than on 5.
TUNING_DAYS = 10
WHOLE_TEST_BED = "testbed"
OTHER_SOURCES = "instances"  # the shop of all that is compared beside the scenarios


class Sources(NamedTuple):
    """The sources, with what the user said about their problems. `days` is None unless --days was given."""

    scenarios: list[str]
    instances: list[Instance]
    posing: Posing
    days: int | None

    def problems(self) -> dict[str, list[Problem]] | list[Problem]:
        """Give the problems to compare on. They are sorted into shops if some source is a scenario."""
        if not self.scenarios:
            return self._instance_problems()
        n_days = self.days or DAYS_OF_A_SCENARIO
        shops = {scenario: scenario_days(scenario, self.posing, n_days) for scenario in self.scenarios}
        if self.instances:
            shops[OTHER_SOURCES] = self._instance_problems()
        return shops

    def tuning_days(self) -> dict[str, list[Problem]] | None:
        """Give further days of each scenario, whose seeds follow those that are compared on."""
        if not self.scenarios:
            return None
        tested_seeds = self.posing.day_seeds(self.days or DAYS_OF_A_SCENARIO)
        later = self.posing.with_options(seed=tested_seeds.stop)
        return {scenario: scenario_days(scenario, later, TUNING_DAYS) for scenario in self.scenarios}

    def _instance_problems(self) -> list[Problem]:
        """Give a problem for each instance. With `days`, give that many for each, which differ in their seeds."""
        posing = self.posing
        variant = _common_variant(self.instances, posing)
        if self.days is None:
            return [pose(instance, variant, posing) for instance in self.instances]
        engine_of(variant).check_days(self.days, posing.options)
        seeds = posing.day_seeds(self.days)
        return [pose(one, variant, posing.with_options(seed=seed)) for one in self.instances for seed in seeds]


def _common_variant(instances: list[Instance], posing: Posing) -> str:
    """Give the variant that the user chose, or else the one that suits all the instances."""
    if posing.variant:
        return posing.variant
    guesses = sorted({guess_variant(instance, posing.objective).variant for instance in instances})
    if len(guesses) > 1:
        raise InputError(f"The instances suit different variants ({', '.join(guesses)}); choose with --variant.")
    return guesses[0]


def read_sources(sources: list[str], posing: Posing, days: int | None, reading: dict[str, Any]) -> Sources:
    """Tell the scenarios from the other sources, and load those."""
    if days is not None:
        whole("--days", days, 1)
    scenarios: list[str] = []
    instances: list[Instance] = []
    for source in sources:
        if source == WHOLE_TEST_BED and not is_users_path(source):
            scenarios += TEST_BED
        elif is_scenario(source):
            scenarios.append(source)
        else:
            instances += load_all(source, **reading)
    if not instances:
        note_unread_flags(reading)
    distinct = list(dict.fromkeys(scenarios))
    for scenario in distinct:
        if scenarios.count(scenario) > 1:
            note(f"The sources have the scenario {scenario} more than once, and it runs once. --days adds days.")
    return Sources(distinct, instances, posing, days)
