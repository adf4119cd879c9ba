"""The settings of a training run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from flowshop_agents.networks.scorer import GROUP
from flowshop_baselines.methods import get_method
from flowshop_env import InputError, Instance
from flowshop_env.envs.engines import settings_for
from flowshop_env.errors import one_of, positive, whole
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.variant import get_variant

TRAINERS = ("ppo", "es")
PPO_QUEUE = 12  # rows cost time in torch. Solving sees the whole queue


@dataclass(frozen=True)
class Training:
    """What defines a run; a resumed run must have the same. `environment` holds keywords of `gym.make`."""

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
    imitate: str | None = None
    baseline: str | None = None
    network: Callable[[int], Any] | None = None
    instance: Any = None
    validation: Any = None
    environment: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        one_of("trainer", self.trainer, TRAINERS)
        model = Model.of(self.variant)
        object.__setattr__(self, "construction", self.construction or ("dispatch" if model.is_plant else "append"))
        if model.is_plant and self.trainer == "ppo":  # without passes, episodes on one instance stay in step
            usual = {"passing": False} | ({"queue_size": PPO_QUEUE} if model.variant.hides_future else {})
            object.__setattr__(self, "environment", usual | self.environment)
        if model.is_plant and self.search_generations:
            raise InputError("search_generations tunes a beam search, and a plant has none.")
        whole("seed", self.seed, 0, 2**31)
        whole("search_generations", self.search_generations, 0)
        whole("batch", self.batch, 1)
        if whole("hidden", self.hidden, GROUP, 1024) % GROUP:
            raise InputError(f"hidden must be a multiple of {GROUP}, not {self.hidden}.")
        if whole("population", self.population, 2) % 2:
            raise InputError(f"population must be even, since it comes in mirrored pairs, not {self.population}.")
        if self.learning_rate is not None:
            positive("learning_rate", self.learning_rate)
        for method in filter(None, (self.imitate, self.baseline)):
            get_method(method)
        if self.search_generations and self.env_settings().hooks:
            raise InputError("search_generations tunes the compiled beam, which cannot call hooks.")
        if self.network is not None and (self.trainer != "ppo" or self.search_generations):
            raise InputError("Evolution strategies run compiled, so they need the built-in scorer; use trainer='ppo'.")
        for name in self.environment.keys() & {"observation", "render_mode"}:
            raise InputError(f"Training sets {name} itself; leave it out.")
        self.env_settings()

    def env_keywords(self) -> dict[str, Any]:
        """By default: 30 jobs, on 5 to 20 machines unless the variant has a shop of its own; or days of 300."""
        sizes: dict[str, Any] = {}
        if self.instance is None and Model.of(self.variant).is_plant:
            sizes = {"n_jobs": 300 if get_variant(self.variant).hides_future else 30}
        elif self.instance is None:
            has_own = "stages" in get_variant(self.variant).generator or "stages" in self.environment
            sizes = {"n_jobs": 30} | ({} if has_own else {"n_machines": (5, 20)})
        chosen = {"objective": self.objective, "construction": self.construction, "instance": self.instance}
        return {"reward": "shaped", **sizes, **chosen, **self.environment}

    def env_settings(self) -> Any:
        return settings_for(self.variant, **self.env_keywords())

    def describe(self) -> dict[str, Any]:
        """As JSON values. Instances stand as their fingerprints, and functions as their names."""

        def plain(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: plain(item) for key, item in value.items()}
            if isinstance(value, list | tuple):
                return [plain(item) for item in value]
            if hasattr(value, "tolist"):
                return value.tolist()
            if isinstance(value, Instance):
                return value.fingerprint
            if callable(value):
                return getattr(value, "__qualname__", type(value).__qualname__)
            return value if isinstance(value, int | float | None) else str(value)

        described: dict[str, Any] = plain(vars(self))
        return described | {"objective": self.env_settings().model.objective}
