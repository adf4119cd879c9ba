"""A policy for MaskablePPO that scores each row of an observation with the same small network."""

from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from torch import nn

from flowshop_agents.networks.policy import UnflattenedRows, mean_legal_row
from flowshop_env import InputError
from flowshop_env.errors import whole

WIDTH = 32  # hidden units; set by hand
_OUTPUT_GAIN = 0.01  # of the initial output weights, as in stable-baselines3, so that actions begin equally likely
_FIXED_KEYWORDS = ("net_arch", "ortho_init", "features_extractor_class", "features_extractor_kwargs")


class _RowNetworks(nn.Module):
    """The actor scores each legal row. The critic sees the first row, and the mean of the legal ones."""

    def __init__(self, n_actions: int, n_features: int, width: int, activation: type[nn.Module]) -> None:
        super().__init__()
        self.latent_dim_pi = n_actions  # these two names are stable-baselines3's
        self.latent_dim_vf = width
        output = nn.Linear(width, 1, bias=False)
        nn.init.orthogonal_(output.weight, _OUTPUT_GAIN)
        self.actor = nn.Sequential(nn.Linear(n_features, width), activation(), output)
        self.critic = nn.Sequential(nn.Linear(2 * n_features, width), activation())

    def forward(self, rows: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.forward_actor(rows), self.forward_critic(rows)

    def forward_actor(self, rows: torch.Tensor) -> torch.Tensor:
        is_legal = rows[..., -1] > 0  # most rows are not, and scoring those would take most of the time
        scores = self.actor(rows[is_legal])
        return rows.new_zeros(is_legal.shape).masked_scatter(is_legal, scores)

    def forward_critic(self, rows: torch.Tensor) -> torch.Tensor:
        latent: torch.Tensor = self.critic(torch.cat([rows[:, 0], mean_legal_row(rows)], dim=1))
        return latent


class RowPolicy(MaskableActorCriticPolicy):
    """A small policy for `MaskablePPO` that scores each row alike. Give it in place of `"MlpPolicy"`.

    What it learns of one row holds for all, so it learns far sooner than a network over the whole table. It suits the
    `"features"` of every environment here.

    Args:
        width: its hidden units, as in `policy_kwargs={"width": 64}`. `activation_fn` and the optimiser's settings
            apply as ever.

    Raises:
        InputError: if the observation is not a table with a row for each action, or for a keyword such as `net_arch`.
    """

    def __init__(
        self, observation_space: Any, action_space: Any, *arguments: Any, width: int = WIDTH, **keywords: Any
    ) -> None:
        shape: Any = observation_space.shape or ()
        if len(shape) != 2 or shape[0] != getattr(action_space, "n", None):
            raise InputError(f"RowPolicy needs a table with a row for each action, not {observation_space}.")
        if "use_sde" in keywords:  # which PPO and A2C always pass
            raise InputError("RowPolicy is for MaskablePPO, from sb3_contrib, since most rows are masked.")
        for name in _FIXED_KEYWORDS:
            if name in keywords:
                raise InputError(f"RowPolicy has a shape of its own, so it takes width and not {name}.")
        self._width = whole("width", width, 1)
        keywords |= {"features_extractor_class": UnflattenedRows, "net_arch": []}
        super().__init__(observation_space, action_space, *arguments, **keywords)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        parameters = super()._get_constructor_parameters() | {"width": self._width}
        return {name: value for name, value in parameters.items() if name not in _FIXED_KEYWORDS}

    def _build(self, lr_schedule: Any) -> None:
        shape: Any = self.observation_space.shape
        self.mlp_extractor = _RowNetworks(shape[0], shape[1], self._width, self.activation_fn)  # type: ignore[assignment]
        self.action_net = nn.Identity()
        self.value_net = nn.Linear(self._width, 1)
        self.optimizer = self.optimizer_class(self.parameters(), lr=lr_schedule(1), **self.optimizer_kwargs)  # type: ignore[call-arg]
