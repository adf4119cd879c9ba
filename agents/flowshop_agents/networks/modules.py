"""The torch side of an agent: the scorer as a module, and a MaskablePPO policy whose logits are a scorer's output."""

import copy
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from flowshop_agents.networks.scorer import LOGIT_GAIN
from flowshop_env import InputError
from flowshop_env.compiled.rng import Array


class Scorer(nn.Module):
    """The built-in scorer, on the same weight table as the compiled one. (..., rows, features) to (..., rows)."""

    def __init__(self, weights: Array) -> None:
        super().__init__()
        self.scorer = nn.Parameter(torch.tensor(weights))

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        return torch.relu(rows @ self.scorer[:-1]) @ self.scorer[-1]


def weights_of(module: nn.Module) -> dict[str, Array]:
    return {name: tensor.detach().cpu().numpy().copy() for name, tensor in module.state_dict().items()}


def restore(module: nn.Module, weights: Mapping[str, Array]) -> nn.Module:
    try:
        module.load_state_dict({name: torch.as_tensor(array) for name, array in weights.items()})
    except RuntimeError as error:
        raise InputError(f"The saved weights do not fit this network: {error}") from None
    return module


def frozen_copy(module: nn.Module) -> nn.Module:
    return copy.deepcopy(module).cpu()


def row_scores(module: nn.Module, rows: torch.Tensor) -> torch.Tensor:
    scores: torch.Tensor = module(rows)
    if scores.shape not in (rows.shape[:2], (*rows.shape[:2], 1)):
        raise InputError(
            f"A network must map (batch, rows, features) to (batch, rows), "
            f"but it mapped {tuple(rows.shape)} to {tuple(scores.shape)}."
        )
    return scores.reshape(rows.shape[:2])


def run_network(module: nn.Module, rows: Array) -> Array:
    with torch.no_grad():
        batch = torch.as_tensor(rows, dtype=torch.float32).reshape(-1, *rows.shape[-2:])
        return row_scores(module.eval(), batch).numpy().reshape(rows.shape[:-1])


class _Rows(BaseFeaturesExtractor):
    """Passes observations on unflattened."""

    def __init__(self, observation_space: Any) -> None:
        super().__init__(observation_space, observation_space.shape[-1])

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        return rows


class _Heads(nn.Module):
    """The actor scores each row. The critic sees the mean of the legal rows."""

    latent_dim_vf = 32

    def __init__(self, scorer: nn.Module, n_actions: int, n_features: int) -> None:
        super().__init__()
        self.latent_dim_pi = n_actions
        self.scorer = scorer
        self.critic = nn.Sequential(nn.Linear(n_features, self.latent_dim_vf), nn.Tanh())

    def forward(self, rows: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.forward_actor(rows), self.forward_critic(rows)

    def forward_actor(self, rows: torch.Tensor) -> torch.Tensor:
        return row_scores(self.scorer, rows) * LOGIT_GAIN

    def forward_critic(self, rows: torch.Tensor) -> torch.Tensor:
        totals = rows.sum(dim=1)
        latent: torch.Tensor = self.critic(totals / totals[:, -1:].clamp(min=1))
        return latent


class ScorerPolicy(MaskableActorCriticPolicy):
    def __init__(self, *arguments: Any, scorer: Callable[[], nn.Module], **keywords: Any) -> None:
        self._make_scorer = scorer
        keywords.update(features_extractor_class=_Rows, ortho_init=False)
        super().__init__(*arguments, **keywords)

    def _build_mlp_extractor(self) -> None:
        shape: Any = self.observation_space.shape
        self.mlp_extractor = _Heads(self._make_scorer(), *shape)  # type: ignore[assignment]

    def _build(self, lr_schedule: Any) -> None:
        self._build_mlp_extractor()
        self.action_net = nn.Identity()  # a dense head would tie the agent to one size
        self.value_net = nn.Linear(_Heads.latent_dim_vf, 1)
        nn.init.zeros_(self.value_net.weight)
        self.optimizer = torch.optim.Adam(self.parameters(), lr=lr_schedule(1), eps=1e-5)


def check_device(device: str) -> torch.device:
    try:
        return torch.zeros(1, device=device).device
    except (RuntimeError, AssertionError, ImportError) as error:
        raise InputError(f"torch cannot use the device {device!r}: {str(error).splitlines()[0]}") from None


def optimiser_state(optimiser: torch.optim.Optimizer) -> dict[str, Array]:
    states = optimiser.state_dict()["state"].items()
    return {
        f"{index}.{name}": np.array(value.cpu().numpy()) for index, state in states for name, value in state.items()
    }


def restore_optimiser(optimiser: torch.optim.Optimizer, arrays: Mapping[str, Array]) -> None:
    saved = optimiser.state_dict()
    for key, array in arrays.items():
        index, name = key.split(".")
        saved["state"].setdefault(int(index), {})[name] = torch.as_tensor(array)
    optimiser.load_state_dict(saved)
