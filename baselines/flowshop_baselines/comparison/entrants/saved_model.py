"""A stable-baselines3 model in its own saved form, in which it travels to a worker."""

import io
import pickle
from collections.abc import Callable, Collection, Iterator
from typing import Any

from flowshop_baselines.comparison.entrants.base import names_parameter
from flowshop_env import InputError
from flowshop_env.envs.settings import Settings


class SavedModel:
    """A model as it was when this was made, with the statistics by which it normalises observations."""

    def __init__(self, model: Any, normalize: Any = None) -> None:
        self.name = type(model).__name__
        self._trained_with = _rules_of_own_environment(model)
        self._model = model
        self._model_class = type(model)
        self._saved_model = io.BytesIO()
        model.save(self._saved_model)
        self._saved_normalizer = pickle.dumps(_normalizer_of(model, normalize))  # a pickle leaves out its environment

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_model": None}

    def load(self) -> Any:
        """Give the model."""
        if self._model is None:
            self._model = self._model_class.load(io.BytesIO(self._saved_model.getvalue()), device="cpu")
        return self._model

    def moments(self) -> list[Any]:
        """The mean and the variance of each part of the observations. There are none if it does not normalise them."""
        normalizer = pickle.loads(self._saved_normalizer)
        if not normalizer:
            return []
        statistics = normalizer.obs_rms
        parts = statistics.values() if isinstance(statistics, dict) else [statistics]
        return [array for part in parts for array in (part.mean, part.var)]

    def normalizing_parts(self) -> list[Any]:
        """All that its normalising depends on, for an identity."""
        normalizer = pickle.loads(self._saved_normalizer)
        return [self.moments(), normalizer.clip_obs, normalizer.epsilon] if normalizer else []

    def other_rules_of_play(self, env: Any, chosen: Collection[str]) -> Iterator[tuple[str, Any, Any]]:
        """Each keyword in which an environment differs from the model's own, with both values, the model's first.

        Those that the user has `chosen` are left out.
        """
        played_with = env.unwrapped.core.settings.rules_of_play
        for name, trained in self._trained_with.items():
            if name not in chosen and played_with.get(name, trained) != trained:
                yield name, trained, played_with[name]

    def policy_in(self, env: Any) -> Callable[[Any], Any]:
        """Its deterministic policy for one episode. It obeys the outermost masks, if it takes any."""
        model = self.load()
        normalizer = pickle.loads(self._saved_normalizer)
        takes_masks = names_parameter(model.predict, "action_masks")
        recurrent_state = None

        def policy(observation: Any) -> Any:
            nonlocal recurrent_state
            if normalizer:
                observation = normalizer.normalize_obs(observation)
            masks = {"action_masks": env.get_wrapper_attr("action_masks")()} if takes_masks else {}
            action, recurrent_state = model.predict(observation, state=recurrent_state, deterministic=True, **masks)
            return action

        return policy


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
