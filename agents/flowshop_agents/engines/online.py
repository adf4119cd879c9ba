"""Agents online. They dispatch as in the plant, but each day is played once, since its future is hidden."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from flowshop_agents.agent import Agent
from flowshop_agents.engines.plant import SHIPPED_PASS, PlantEngine
from flowshop_baselines.searches.beam import Widths
from flowshop_baselines.solving.method import Method
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import InputError

#: The scenarios of every closing report. Each one adds to the wait at the end of a run, so these stand for the rest.
REPORTED_SCENARIOS = ("line", "plant", "mixed")


def _scenarios_to_report(keywords: Mapping[str, Any]) -> tuple[str, ...]:
    trained_on = keywords.get("scenario")
    if trained_on is None or trained_on in REPORTED_SCENARIOS:
        return REPORTED_SCENARIOS
    return (*REPORTED_SCENARIOS, trained_on)


class OnlineEngine(PlantEngine):
    """Training meets long days, and reports its gap on a few scenarios."""

    name = "online"
    methods: Mapping[str, Method] = {"agent": SHIPPED_PASS}
    training = dataclasses.replace(
        PlantEngine.training,
        sizes=lambda model, keywords: {"n_jobs": 300},
        ppo_keywords={"passing": False, "queue_size": 12},  # each row of an observation costs time in torch
        discount=0.995,  # a day is long, and a decision matters little for jobs that come much later
        n_validation=32,
        redraws_listed=True,
        family_keyword="scenario",
        families=_scenarios_to_report,
        baseline_per_family=True,
    )

    def play(self, agent: Agent, run: PlantRun, widths: Widths | None = None) -> None:
        if widths is not None:
            raise InputError("Online there is nothing to search, since the future is hidden; give the agent no budget.")
        super().play(agent, run)

    def check_sampling(self) -> None:
        raise InputError("The best of several tries at one day would be hindsight; online there is one pass.")
