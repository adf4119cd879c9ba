"""The settings of the `-v1` environments."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from flowshop_env.envs.plant.online_settings import OnlineSettings
from flowshop_env.envs.plant.settings import PlantSettings
from flowshop_env.errors import positive, whole
from flowshop_env.instances.notices import notice_once, notice_unused
from flowshop_env.plant.drawing import can_draw
from flowshop_env.plant.outlook import typical_cost
from flowshop_env.plant.shortlist_features import NAMES

#: How many pairs are shown. Set by hand: more rows hide fewer pairs, but slow a learner down.
N_OPTIONS = 24
FEWEST_OPTIONS = 2  # one for the best pair, and one for the job that has waited longest
MOST_OPTIONS = 10_000
ODD_SCALE = 10  # a unit of reward that is off by this factor gets a notice. Set by hand


@dataclass(frozen=True, kw_only=True)
class ShortlistSettings(PlantSettings):
    """The settings of `Plant-v1`. An action is one of `n_options` pairs, and the last action waits."""

    version: ClassVar[int] = 1
    default_reward: ClassVar[str] = "shaped"
    own_keywords: ClassVar[tuple[str, ...]] = ("passing", "n_options", "reward_scale")

    n_options: int
    reward_scale: float | None

    @classmethod
    def version_fields(cls, keywords: dict[str, Any]) -> dict[str, Any]:
        n_options = whole("n_options", keywords.get("n_options", N_OPTIONS), FEWEST_OPTIONS, MOST_OPTIONS)
        reward_scale = keywords.get("reward_scale")
        if reward_scale is not None:
            reward_scale = positive("reward_scale", reward_scale)
            if keywords.get("reward", "shaped") != "shaped":
                notice_unused("reward_scale", reward_scale, "it is the unit of the reward 'shaped'")
        return {"n_options": n_options, "reward_scale": reward_scale, "whole_shop": True}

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
        return self.reward_scale or 0.0


@dataclass(frozen=True, kw_only=True)
class OnlineShortlistSettings(ShortlistSettings, OnlineSettings):
    """The settings of `Online-v1`."""

    own_keywords: ClassVar[tuple[str, ...]] = ("passing", "n_options", "reward_scale", "max_jobs")

    def typical_cost(self) -> float:
        """The first job of a day says little, so the unit comes from a whole day that is drawn apart from any episode.

        With a single instance, that would tell of its future.
        """
        if self.reward_scale or self.reward != "shaped":
            return super().typical_cost()
        plant = self.draw(np.random.default_rng(0)).core.plant
        of_whole_day = float(typical_cost(plant, plant.n_jobs))
        if len(self.pool) != 1:
            return of_whole_day
        of_first_jobs = typical_cost(plant, np.count_nonzero(plant.releases == plant.releases.min()))
        if not 1 / ODD_SCALE < of_first_jobs / of_whole_day < ODD_SCALE:
            notice_once(
                "The day's first jobs are unlike its others, so the shaped reward is far from order 1. "
                f"To learn from it, pass reward_scale={of_whole_day:.3g}."
            )
        return 0.0
