"""A stock stable-baselines3 model that is entered as it is, and so plays in the first version of an environment."""

from typing import Any

from flowshop_baselines.comparison.earlier import digest_of_arrays
from flowshop_baselines.comparison.entrants.base import Entrant
from flowshop_baselines.comparison.entrants.episode import keywords_for, play_episode
from flowshop_baselines.comparison.entrants.saved_model import SavedModel
from flowshop_baselines.solving.clock import Budget, Progress
from flowshop_env import InputError, Problem
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.instances.notices import notice_once
from flowshop_env.usercode.identity import identity_of


class ModelEntrant(Entrant):
    """A model plays one deterministic episode.

    Args:
        normalize: the `VecNormalize` of a loaded model. A model that was just trained knows its own.
        keywords: for the environment in which it plays.
    """

    summary = "a stable-baselines3 model"

    def __init__(self, model: Any, /, normalize: Any = None, **keywords: Any) -> None:
        self.label = type(model).__name__
        self.keywords = keywords
        self._saved = SavedModel(model, normalize)

    def identity(self) -> str:
        parts = [self._saved.load(), sorted(self.keywords.items()), *self._saved.normalizing_parts()]
        return f"{self._saved.name} {identity_of(parts)}"

    def earlier_identity(self) -> str:
        arrays = [tensor.cpu() for tensor in self._saved.load().policy.state_dict().values()]
        return f"{self._saved.name} {digest_of_arrays(arrays + self._saved.moments())} {self.keywords}"

    def _environment(self, problem: Problem) -> FlowShopEnv:
        """The environment of a problem. Raises unless the model observes and acts as that expects."""
        model = self._saved.load()
        observation = "features" if model.observation_space.shape else "raw"
        keywords = keywords_for(problem, {"observation": observation, **self.keywords}, f"The {self.label} model")
        env = FlowShopEnv(**keywords)
        name = problem.instance.name or "an instance"
        if env.observation_space != model.observation_space:
            raise InputError(
                f"The {self.label} model observes {model.observation_space}, but {name} gives "
                f"{env.observation_space}. A stock model fits one size; for another construction, pass "
                "(model, {'construction': ...}). Enter a model of a -v1 environment as Player(model)."
            )
        if env.action_space != model.action_space:
            raise InputError(
                f"The {self.label} model acts in {model.action_space}, but the environment of {name} takes "
                f"{env.action_space}, so its actions would mean something else there. A model that was trained "
                "through a wrapper must play through it: enter it as Player(model, wrap=...)."
            )
        return env

    def check(self, problem: Problem) -> None:
        for name, trained, played in self._saved.other_rules_of_play(self._environment(problem), self.keywords):
            notice_once(
                f"The {self.label} model's own environment has {name}={trained!r}, but here it plays with "
                f"{played!r}. To keep its own, pass (model, {{{name!r}: {trained!r}}})."
            )

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        env = self._environment(problem)
        return play_episode(env, self._saved.policy_in(env), seed)
