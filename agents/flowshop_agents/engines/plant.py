"""Agents in the plant. An agent makes each dispatching decision, and the plant's search may go on from its plan."""

from collections.abc import Mapping
from typing import Any

from flowshop_agents.agent import Agent
from flowshop_agents.engine import Bench, Engine, TrainingDefaults
from flowshop_agents.networks.dispatching import PlantPlayer, add_spt_unit
from flowshop_agents.playing.plant import chooser_of, play_plant
from flowshop_agents.shipped_players import PASS_SUMMARY, SEARCH_SUMMARY, best_agent, first_agent, has_shipped_agent
from flowshop_agents.training.contests import PlantContest
from flowshop_agents.training.validation import tardiness_cushion
from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.rules import RULES
from flowshop_baselines.searches.beam import Widths
from flowshop_baselines.solving.method import DispatchingMethod, Method, PlantMethod
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Problem
from flowshop_env.instances.times import SEEN, UNSEEN

_LEAST_SCALE = 1e-9  # keeps a gap from dividing by 0


def _shipped_chooser(run: PlantRun) -> Chooser:
    return chooser_of(best_agent(run.problem))


def _shipped_search(run: PlantRun) -> None:
    play_plant(best_agent(run.problem), run, Widths())


def _starts_for_auto(run: PlantRun) -> list[Chooser]:
    if not has_shipped_agent(run.problem):
        return []
    return [chooser_of(first_agent(run.problem))]


SHIPPED_PASS = DispatchingMethod(PASS_SUMMARY, _shipped_chooser, requires=best_agent)


class PlantEngine(Engine):
    """An untrained agent plays the rule `spt`, and training is measured against the best rule, tuned."""

    name = "plant"
    methods: Mapping[str, Method] = {
        "agent": SHIPPED_PASS,
        "agent-beam": PlantMethod(
            SEARCH_SUMMARY,
            _shipped_search,
            is_search=True,
            requires=best_agent,
            contenders=_starts_for_auto,
            plans_the_rest=True,
            revision=3,
        ),
    }
    training = TrainingDefaults(
        sizes=lambda model, keywords: {"n_jobs": 30},
        add_prior=lambda weights, settings: add_spt_unit(weights, settings.feature_names),
        has_beam_search=False,
        ppo_keywords={"passing": False},  # without passes, the episodes on one instance stay in step
        discount=1.0,
        evolution_noise=0.13,
        evolution_rate=0.06,
        n_validation=64,
        redraws_listed=False,
        family_keyword="distribution",
        families=lambda keywords: (*SEEN, *UNSEEN),
        baseline_per_family=False,
        tunes_baseline=True,
    )
    contest_class = PlantContest

    def play(self, agent: Agent, run: PlantRun, widths: Widths | None = None) -> None:
        play_plant(agent, run, widths)

    def offer_episode(self, run: PlantRun, batch: Any, env: int) -> None:
        run.offer(batch.ledger.floors[env])

    def usual_baselines(self, model: Any) -> list[str]:
        has_due_dates = "due_dates" in model.needs
        return [name for name, rule in RULES.items() if has_due_dates or not rule.needs_due_dates]

    def bench(self, settings: Any, problems: list[Problem]) -> Bench:
        model = settings.model
        plants = [problem.core.plant for problem in problems]
        return Bench(
            player=PlantPlayer(settings.feature_names, settings.passing, model.options.get("penalty", 0)),
            layouts=plants,
            least_scales=[max(tardiness_cushion(plant), _LEAST_SCALE) for plant in plants],
        )
