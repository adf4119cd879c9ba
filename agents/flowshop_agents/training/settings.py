"""The settings of a training run."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from flowshop_agents.agent import Agent
from flowshop_agents.engine import TrainingDefaults, engine_of
from flowshop_agents.networks.scorer import UNITS_AT_ONCE
from flowshop_agents.training.description import as_json
from flowshop_baselines.methods import check_method, get_method
from flowshop_env import InputError
from flowshop_env.envs.making import settings_for
from flowshop_env.errors import one_of, positive, whole
from flowshop_env.instances.notices import notice_unused
from flowshop_env.models.model import Model

TRAINERS = ("ppo", "es")
MAX_SEED = 2**31
MAX_HIDDEN = 1024
#: The iterations of a baseline that searches, when it is imitated or measured against. Set by hand: more make a
#: stronger baseline, and a slower start.
BASELINE_ITERATIONS = 5


class Limits(NamedTuple):
    """A run's budget. It ends at whichever comes first, and one that is not set is infinite."""

    seconds: float
    timesteps: float


@dataclass(frozen=True)
class Training:
    """What defines a run; a resumed run must have the same. docs/agents.md explains each field.

    `environment` holds the keywords of `gym.make`.
    """

    variant: str
    objective: str | None = None
    construction: str | None = None
    trainer: str = "ppo"
    seed: int = 0
    hidden: int = 16
    learning_rate: float | None = None
    population: int = 64
    batch: int = 8
    search_generations: int = 0
    imitate: Any = None
    baseline: Any = None
    network: Callable[[int], Any] | None = None
    instance: Any = None
    validation: Any = None
    environment: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, variant: str, keywords: Mapping[str, Any]) -> "Training":
        """Make the settings from the keywords of `train`. Those that name no field go to the environment."""
        own_names = {one.name for one in fields(cls)} - {"environment"}
        own = {name: value for name, value in keywords.items() if name in own_names}
        environment = {name: value for name, value in keywords.items() if name not in own_names}
        model = Model.of(variant)
        own["construction"] = own.get("construction") or model.engine.default_construction
        if own.get("trainer", cls.trainer) == "ppo":
            environment = {**engine_of(model).training.ppo_keywords, **environment}
        return cls(variant, environment=environment, **own)

    def __post_init__(self) -> None:
        one_of("trainer", self.trainer, TRAINERS)
        self._check_numbers()
        self._check_methods()
        self._check_environment()
        self._check_combinations()

    def _check_numbers(self) -> None:
        whole("seed", self.seed, 0, MAX_SEED)
        whole("search_generations", self.search_generations, 0)
        whole("batch", self.batch, 1)
        if whole("hidden", self.hidden, UNITS_AT_ONCE, MAX_HIDDEN) % UNITS_AT_ONCE != 0:
            raise InputError(f"hidden must be a multiple of {UNITS_AT_ONCE}, not {self.hidden}.")
        if whole("population", self.population, 2) % 2 != 0:
            raise InputError(f"population must be even, since it comes in mirrored pairs, not {self.population}.")
        if self.learning_rate is not None:
            positive("learning_rate", self.learning_rate)

    def _check_methods(self) -> None:
        if isinstance(self.baseline, Agent):
            raise InputError("baseline takes a method's name or a rule, not an agent. The shipped one is 'agent'.")
        for method in (self.imitate, self.baseline):
            if method:
                check_method(method)

    def _check_environment(self) -> None:
        for name in ("version", "n_options"):
            if name in self.environment:
                raise InputError(f"train uses the -v0 environments, so it takes no {name}. For -v1, see RowPolicy.")
        for name in ("observation", "render_mode"):
            if name in self.environment:
                raise InputError(f"Training sets {name} itself; leave it out.")
        _ = self.env_settings  # making them checks the keywords

    def _check_combinations(self) -> None:
        if self.search_generations and not self.defaults.has_beam_search:
            raise InputError("search_generations tunes a beam search, and a plant has none.")
        if self.search_generations and self.env_settings.hooks:
            raise InputError("search_generations tunes the compiled beam, which cannot call hooks.")
        if self.network is None:
            return
        is_made_already = hasattr(type(self.network), "state_dict")
        if is_made_already or not callable(self.network):
            raise InputError("network must be a class or a function that makes a torch module from n_features.")
        if self.trainer != "ppo":
            raise InputError("Evolution strategies run compiled, so they need the built-in scorer; use trainer='ppo'.")
        if self.search_generations:
            raise InputError("search_generations tunes the compiled beam, which needs the built-in scorer.")

    @property
    def defaults(self) -> TrainingDefaults:
        """The defaults of the variant's engine."""
        return engine_of(Model.of(self.variant)).training

    @property
    def needs_torch(self) -> bool:
        """Whether any part of the run uses torch."""
        return self.trainer == "ppo" or bool(self.imitate)

    def env_keywords(self) -> dict[str, Any]:
        """Give all keywords of the environment: the user's, over training's defaults."""
        keywords: dict[str, Any] = {"reward": "shaped"}
        if self.instance is None:
            keywords |= self.defaults.sizes(Model.of(self.variant), self.environment)
        keywords |= {"objective": self.objective, "construction": self.construction, "instance": self.instance}
        return keywords | self.environment

    @functools.cached_property
    def env_settings(self) -> Any:
        """The checked settings of the environment."""
        return settings_for(self.variant, **self.env_keywords())

    def describe(self) -> dict[str, Any]:
        """Give the settings as JSON values."""
        described = {one.name: as_json(getattr(self, one.name)) for one in fields(self)}
        return described | {"objective": self.env_settings.model.objective}


def baseline_budget(method: Any, model: Model) -> dict[str, Any]:
    """Give the keywords that limit a baseline: a few iterations if it searches, and otherwise none."""
    return {"iterations": BASELINE_ITERATIONS} if get_method(method, model).is_search else {}


def notice_unused_keywords(training: Training, given: Mapping[str, Any], device: str) -> None:
    """Give a notice for each keyword of `train` that has no effect on this run."""
    reasons = {
        "invalid_action": "training takes legal actions only",
        "fixed_info": "training does not read the environment's info",
    }
    if training.trainer == "ppo":
        reasons["population"] = "it counts the networks of a generation under trainer='es'"
        reasons["batch"] = "it counts the instances of a generation under trainer='es'"
    if training.trainer == "es" and not training.env_settings.hooks.reward:
        reasons["reward"] = "trainer='es' ranks whole episodes by the objective, unless the reward is your own function"
    if training.network is not None:
        reasons["hidden"] = "it sizes the built-in scorer, and network= takes that one's place"
    for name, reason in reasons.items():
        if name in given:
            notice_unused(name, given[name], reason)
    if str(device) != "cpu" and not training.needs_torch:
        notice_unused("device", device, "trainer='es' runs compiled on the CPU, without torch")
