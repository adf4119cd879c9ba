"""Agents online. They dispatch as in the plant, but each day is played once, since its future is hidden."""

import dataclasses
from collections.abc import Mapping

from flowshop_agents.agent import Agent
from flowshop_agents.engines.plant import SHIPPED_PASS, PlantEngine
from flowshop_baselines.searches.beam import Widths
from flowshop_baselines.solving.method import Method
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import InputError
from flowshop_env.instances.plants import SCENARIOS


class OnlineEngine(PlantEngine):
    """Training meets long days, and reports its gap on each scenario."""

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
        families=tuple(SCENARIOS),
        baseline_per_family=True,
    )

    def play(self, agent: Agent, run: PlantRun, widths: Widths | None = None) -> None:
        if widths is not None:
            raise InputError("Online there is nothing to search, since the future is hidden; give the agent no budget.")
        super().play(agent, run)

    def check_sampling(self) -> None:
        raise InputError("The best of several tries at one day would be hindsight; online there is one pass.")
