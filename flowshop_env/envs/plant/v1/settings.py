"""The settings of the `-v1` environments."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from flowshop_env.envs.plant.online_settings import OnlineSettings
from flowshop_env.envs.plant.settings import PlantSettings
from flowshop_env.errors import whole
from flowshop_env.plant.drawing import can_draw
from flowshop_env.plant.outlook import typical_cost_of_day
from flowshop_env.plant.shortlist_features import NAMES

#: How many pairs are shown. Set by hand: more rows hide fewer pairs, but slow a learner down.
N_OPTIONS = 24
FEWEST_OPTIONS = 2  # one for the best pair, and one for the job that has waited longest
MOST_OPTIONS = 10_000


@dataclass(frozen=True, kw_only=True)
class ShortlistSettings(PlantSettings):
    """The settings of `Plant-v1`. An action is one of `n_options` pairs, and the last action waits."""

    version: ClassVar[int] = 1
    default_reward: ClassVar[str] = "shaped"
    own_keywords: ClassVar[tuple[str, ...]] = ("passing", "n_options")

    n_options: int

    @classmethod
    def version_fields(cls, keywords: dict[str, Any]) -> dict[str, Any]:
        n_options = whole("n_options", keywords.get("n_options", N_OPTIONS), FEWEST_OPTIONS, MOST_OPTIONS)
        return {"n_options": n_options, "whole_shop": True}

    @property
    def n_actions(self) -> int:
        return self.n_options + 1

    @property
    def default_columns(self) -> tuple[str, ...]:
        return NAMES

    @property
    def draws_in_kernel(self) -> bool:
        """Whether the compiled generator draws the instances."""
        return not self.pool and not self.sampler and can_draw(self.design, self.model)

    def typical_cost(self) -> float:
        """The unit of the shaped reward, or 0 if each episode takes it from the jobs that are known at its start."""
        return 0.0


@dataclass(frozen=True, kw_only=True)
class OnlineShortlistSettings(ShortlistSettings, OnlineSettings):
    """The settings of `Online-v1`."""

    own_keywords: ClassVar[tuple[str, ...]] = ("passing", "n_options", "max_jobs")

    def typical_cost(self) -> float:
        """The first job of a day says little, so the unit comes from a whole day that is drawn apart from any episode.

        With a single instance, that would tell of its future.
        """
        if len(self.pool) == 1:
            return 0.0
        return float(typical_cost_of_day(self.draw(np.random.default_rng(0)).core.plant))
