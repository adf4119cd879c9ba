"""What the agents need to know of an engine. `flowshop_agents/engines` has one file for each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from flowshop_baselines.searches.beam import Widths
from flowshop_baselines.solving.method import Method
from flowshop_env import Problem
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.settings import Settings
from flowshop_env.models.model import Model


@dataclass(frozen=True)
class TrainingDefaults:
    """How training goes on one engine. All the numbers were set by hand.

    Attributes:
        sizes: gives the sizes of generated instances, from the model and the user's keywords for the environment.
        add_prior: writes what is known beforehand into an untrained scorer's table.
        has_beam_search: whether there is a guide for `search_generations` to tune.
        ppo_keywords: the environment's keywords under PPO, where the user gives no others.
        discount: PPO's gamma.
        evolution_noise: the standard deviation of a perturbation. More explores further, and measures less exactly.
        evolution_rate: the first learning rate of evolution strategies.
        n_validation: how many instances are drawn to validate on. More choose the best weights better, and take longer.
        redraws_listed: whether an episode on a listed instance still has a future of its own, drawn at random.
        family_keyword: the environment's keyword that chooses a family of instances.
        families: gives that keyword's values for the closing report, from the user's keywords for the environment.
        baseline_per_family: whether a usual baseline replaces the run's own on a family where it does better.
        tunes_baseline: whether the usual baselines are dispatching rules, which `tune_rule` can fit.
    """

    sizes: Callable[[Any, Mapping[str, Any]], dict[str, Any]]
    add_prior: Callable[[Array, Settings], None]
    has_beam_search: bool
    ppo_keywords: Mapping[str, Any]
    discount: float
    evolution_noise: float
    evolution_rate: float
    n_validation: int
    redraws_listed: bool
    family_keyword: str
    families: Callable[[Mapping[str, Any]], tuple[str, ...]]
    baseline_per_family: bool
    tunes_baseline: bool


class Bench(NamedTuple):
    """Some validation problems, made ready for compiled passes."""

    player: Any
    layouts: list[Any]  # each problem's shop or plant
    least_scales: list[float]  # the least that each problem's gap is divided by


class Engine:
    """Shared code reaches it through `engine_of(model)`, and never asks which one it has.

    Attributes:
        name: as in `flowshop_env.engines`.
        methods: what "agent" and "agent-beam" mean on it, as far as they apply.
        training: its defaults for `train`.
        contest_class: plays a generation of evolution strategies in compiled code.
    """

    name: str
    methods: Mapping[str, Method]
    training: TrainingDefaults
    contest_class: Any

    def play(self, agent: Any, run: Any, widths: Widths | None = None) -> None:
        """Offer a run an agent's greedy pass. With `widths`, search from there."""
        raise NotImplementedError

    def check_sampling(self) -> None:
        """Raise an `InputError` if the best of several episodes would be no fair answer."""

    def offer_episode(self, run: Any, batch: Any, env: int) -> None:
        """Offer a run the finished episode of one environment."""
        raise NotImplementedError

    def usual_baselines(self, model: Any) -> list[str]:
        """Name the one-pass methods that may do best on a model's problems."""
        raise NotImplementedError

    def bench(self, settings: Any, problems: list[Problem]) -> Bench:
        """Make validation problems ready for agents that read the columns of an environment's settings."""
        raise NotImplementedError


#: By name. Importing `flowshop_agents` fills it.
ENGINES: dict[str, Engine] = {}


def engine_of(model: Model) -> Engine:
    """The agents' part of a model's engine."""
    return ENGINES[model.engine.name]
