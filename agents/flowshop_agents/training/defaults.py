"""What differs between the engines when an agent trains. All the numbers here were set by hand."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from flowshop_agents.networks.dispatching import add_spt_unit
from flowshop_agents.networks.scorer import add_veto
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.settings import Settings
from flowshop_env.instances.plants import SCENARIOS
from flowshop_env.instances.times import SEEN, UNSEEN
from flowshop_env.sequencing.model import Model


@dataclass(frozen=True)
class TrainingDefaults:
    """How training goes on one engine.

    Attributes:
        construction: the one to use where the user names none.
        sizes: gives the sizes of generated instances, from the model and the user's keywords for the environment.
        add_prior: writes what is known beforehand into an untrained scorer's table.
        has_beam_search: whether there is a guide for `search_generations` to tune.
        ppo_keywords: the environment's keywords under PPO, where the user gives no others.
        discount: PPO's gamma.
        evolution_noise: the standard deviation of a perturbation. More explores further, and measures less exactly.
        evolution_rate: the first learning rate of evolution strategies.
        n_validation: how many instances are drawn to validate on. More choose the best weights better, and take longer.
        redraws_listed: whether an episode on a listed instance still has a future of its own, drawn at random.
        family_keyword, families: the environment's keyword that chooses a family of instances, and its values.
        baseline_per_family: whether each family is measured against its own best baseline.
    """

    construction: str
    sizes: Callable[[Model, Mapping[str, Any]], dict[str, Any]]
    add_prior: Callable[[Array, Settings], None]
    has_beam_search: bool
    ppo_keywords: Mapping[str, Any]
    discount: float
    evolution_noise: float
    evolution_rate: float
    n_validation: int
    redraws_listed: bool
    family_keyword: str
    families: tuple[str, ...]
    baseline_per_family: bool


def _sequence_sizes(model: Model, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """30 jobs on 5 to 20 machines, unless the variant or the user gives the stages."""
    if "stages" in model.variant.generator or "stages" in keywords:
        return {"n_jobs": 30}
    return {"n_jobs": 30, "n_machines": (5, 20)}


def _sequence_prior(weights: Array, settings: Settings) -> None:
    """Rule out the actions that break a tardiness limit, if a column shows them."""
    if "breaks_limit" in settings.columns and settings.model.variant.rules.tardiness_limit:
        add_veto(weights, settings.feature_names.index("breaks_limit"))


def _plant_prior(weights: Array, settings: Settings) -> None:
    add_spt_unit(weights, settings.feature_names)


SEQUENCE = TrainingDefaults(
    construction="append",
    sizes=_sequence_sizes,
    add_prior=_sequence_prior,
    has_beam_search=True,
    ppo_keywords={},
    discount=1.0,
    evolution_noise=0.08,
    evolution_rate=0.03,
    n_validation=64,
    redraws_listed=False,
    family_keyword="distribution",
    families=(*SEEN, *UNSEEN),
    baseline_per_family=False,
)
PLANT = replace(
    SEQUENCE,
    construction="dispatch",
    sizes=lambda model, keywords: {"n_jobs": 30},
    add_prior=_plant_prior,
    has_beam_search=False,
    ppo_keywords={"passing": False},  # without passes, the episodes on one instance stay in step
    evolution_noise=0.13,
    evolution_rate=0.06,
)
ONLINE = replace(
    PLANT,
    sizes=lambda model, keywords: {"n_jobs": 300},
    ppo_keywords={"passing": False, "queue_size": 12},  # each row of an observation costs time in torch
    discount=0.995,  # a day is long, and a decision matters little for jobs that come much later
    n_validation=32,
    redraws_listed=True,
    family_keyword="scenario",
    families=tuple(SCENARIOS),
    baseline_per_family=True,
)


def defaults_for(model: Model) -> TrainingDefaults:
    """Give the defaults of a model's engine."""
    if model.variant.hides_future:
        return ONLINE
    return PLANT if model.is_plant else SEQUENCE
