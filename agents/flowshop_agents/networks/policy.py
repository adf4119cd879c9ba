"""A MaskablePPO policy whose logits are a scorer's output."""

from collections.abc import Callable
from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from flowshop_agents.networks.modules import row_scores
from flowshop_agents.networks.scorer import LOGIT_GAIN

CRITIC_UNITS = 32  # set by hand: a larger critic could fit more, and would cost time at every step
ADAM_EPSILON = 1e-5  # as in stable-baselines3's own policies


class UnflattenedRows(BaseFeaturesExtractor):
    """Passes observations on as they are, where the usual extractor would flatten them."""

    def __init__(self, observation_space: Any) -> None:
        super().__init__(observation_space, observation_space.shape[-1])

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        return rows


def mean_legal_row(rows: torch.Tensor) -> torch.Tensor:
    """Map (batch, rows, features) to the mean of each observation's legal rows."""
    totals = rows.sum(dim=1)  # the rows of masked actions are all zeros
    n_legal = totals[:, -1:].clamp(min=1)
    return totals / n_legal


class _ActorAndCritic(nn.Module):
    """The actor scores each row. The critic sees the mean of the legal rows. The names are stable-baselines3's."""

    latent_dim_vf = CRITIC_UNITS

    def __init__(self, scorer: nn.Module, n_actions: int, n_features: int) -> None:
        super().__init__()
        self.latent_dim_pi = n_actions
        self.scorer = scorer
        self.critic = nn.Sequential(nn.Linear(n_features, CRITIC_UNITS), nn.Tanh())

    def forward(self, rows: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.forward_actor(rows), self.forward_critic(rows)

    def forward_actor(self, rows: torch.Tensor) -> torch.Tensor:
        return row_scores(self.scorer, rows) * LOGIT_GAIN

    def forward_critic(self, rows: torch.Tensor) -> torch.Tensor:
        latent: torch.Tensor = self.critic(mean_legal_row(rows))
        return latent


class ScorerPolicy(MaskableActorCriticPolicy):
    """`scorer` is a function that gives the module to train."""

    def __init__(self, *arguments: Any, scorer: Callable[[], nn.Module], **keywords: Any) -> None:
        self._make_scorer = scorer
        keywords.update(features_extractor_class=UnflattenedRows, ortho_init=False)
        super().__init__(*arguments, **keywords)

    def _build_mlp_extractor(self) -> None:
        shape: Any = self.observation_space.shape
        self.mlp_extractor = _ActorAndCritic(self._make_scorer(), *shape)  # type: ignore[assignment]

    def _build(self, lr_schedule: Any) -> None:
        self._build_mlp_extractor()
        self.action_net = nn.Identity()  # a dense head would tie the agent to one size
        self.value_net = nn.Linear(CRITIC_UNITS, 1)
        nn.init.zeros_(self.value_net.weight)
        self.optimizer = torch.optim.Adam(self.parameters(), lr=lr_schedule(1), eps=ADAM_EPSILON)
