"""A stock stable-baselines3 model."""

import io
import pickle
from typing import Any

import numpy as np

from flowshop_baselines.comparison.earlier import digest_of_arrays
from flowshop_baselines.comparison.entrants.base import Entrant, names_parameter
from flowshop_baselines.solving.clock import Budget, Progress
from flowshop_env import InputError, Problem
from flowshop_env.envs.settings import Settings
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.instances.notices import notice_once
from flowshop_env.usercode.identity import identity_of


class ModelEntrant(Entrant):
    """A model plays one deterministic episode. It travels to a worker in its own saved form.

    Args:
        normalize: the `VecNormalize` of a loaded model. A model that was just trained knows its own.
        keywords: for the environment in which it plays.
    """

    summary = "a stable-baselines3 model"

    def __init__(self, model: Any, /, normalize: Any = None, **keywords: Any) -> None:
        self.label = type(model).__name__
        self.keywords = keywords
        self._model = model
        self._trained_with = _rules_of_own_environment(model)
        self._model_class = type(model)
        self._saved_model = io.BytesIO()
        model.save(self._saved_model)
        self._saved_normalizer = pickle.dumps(_normalizer_of(model, normalize))  # a pickle leaves out its environment

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_model": None}

    def _loaded_model(self) -> Any:
        if self._model is None:
            self._model = self._model_class.load(io.BytesIO(self._saved_model.getvalue()), device="cpu")
        return self._model

    def identity(self) -> str:
        parts = [self._loaded_model(), sorted(self.keywords.items())]
        normalizer = pickle.loads(self._saved_normalizer)
        if normalizer:
            parts += [_moments(normalizer), normalizer.clip_obs, normalizer.epsilon]
        return f"{self._model_class.__name__} {identity_of(parts)}"

    def earlier_identity(self) -> str:
        arrays = [tensor.cpu() for tensor in self._loaded_model().policy.state_dict().values()]
        normalizer = pickle.loads(self._saved_normalizer)
        if normalizer:
            arrays += _moments(normalizer)
        return f"{self._model_class.__name__} {digest_of_arrays(arrays)} {self.keywords}"

    def _environment(self, problem: Problem) -> FlowShopEnv:
        """The environment of a problem. Raises unless the model observes and acts as that expects."""
        model = self._loaded_model()
        posed = {"variant": problem.variant, "instance": problem.instance, "objective": problem.objective}
        posed |= problem.core.model.options
        self._check_keywords_agree_with(posed)
        observation = "features" if model.observation_space.shape else "raw"
        keywords: dict[str, Any] = {"observation": observation, **self.keywords, **posed}
        env = FlowShopEnv(**keywords)
        name = problem.instance.name or "an instance"
        if env.observation_space != model.observation_space:
            raise InputError(
                f"The {self.label} model observes {model.observation_space}, but {name} gives "
                f"{env.observation_space}. A stock model fits one size; for another construction, pass "
                "(model, {'construction': ...})."
            )
        if env.action_space != model.action_space:
            raise InputError(
                f"The {self.label} model acts in {model.action_space}, but the environment of {name} takes "
                f"{env.action_space}, so its actions would mean something else there. A model that was trained "
                "through a wrapper must play through it: do that in a function of your own, or online in a loop "
                "over the wrapped environment."
            )
        return env

    def _check_keywords_agree_with(self, posed: dict[str, Any]) -> None:
        for name, value in self.keywords.items():
            if name in posed and not np.array_equal(value, posed[name]):
                raise InputError(
                    f"The {self.label} model is paired with {name}={value!r}, but the problem has {posed[name]!r}. "
                    "Leave that setting out, or give it to make_problem."
                )

    def check(self, problem: Problem) -> None:
        played_with = self._environment(problem).core.settings.rules_of_play
        for name, trained in self._trained_with.items():
            if name not in self.keywords and played_with.get(name, trained) != trained:
                notice_once(
                    f"The {self.label} model's own environment has {name}={trained!r}, but here it plays with "
                    f"{played_with[name]!r}. To keep its own, pass (model, {{{name!r}: {trained!r}}})."
                )

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        env = self._environment(problem)
        model = self._loaded_model()
        normalizer = pickle.loads(self._saved_normalizer)
        takes_masks = names_parameter(model.predict, "action_masks")
        observation, _ = env.reset(seed=seed)
        recurrent_state = None
        done = False
        while not done:
            if normalizer:
                observation = normalizer.normalize_obs(observation)
            masks = {"action_masks": env.action_masks()} if takes_masks else {}
            action, recurrent_state = model.predict(observation, state=recurrent_state, deterministic=True, **masks)
            observation, _, done, _, _ = env.step(action)
        return env.schedule()


def _rules_of_own_environment(model: Any) -> dict[str, Any]:
    """The `rules_of_play` of the environment that a model holds, if that is one of ours and in this process."""
    vector: Any = getattr(model.get_env(), "unwrapped", None)
    env = vector.envs[0].unwrapped if hasattr(vector, "envs") else vector
    settings = getattr(getattr(env, "core", None), "settings", None)
    return settings.rules_of_play if isinstance(settings, Settings) else {}


def _normalizer_of(model: Any, given: Any) -> Any:
    """The `VecNormalize` that the model's observations pass through, or None if they reach it as they are."""
    normalizer = given or model.get_vec_normalize_env()
    if normalizer is None:
        return None
    if not hasattr(normalizer, "norm_obs"):
        raise InputError(f"normalize must be a VecNormalize, as VecNormalize.load gives, not {type(given).__name__}.")
    return normalizer if normalizer.norm_obs else None


def _moments(normalizer: Any) -> list[Any]:
    """The mean and the variance of each part of the observations."""
    statistics = normalizer.obs_rms
    parts = statistics.values() if isinstance(statistics, dict) else [statistics]
    return [array for part in parts for array in (part.mean, part.var)]
