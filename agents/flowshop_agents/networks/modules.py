"""The torch side of an agent: the built-in scorer as a module, and running, copying and restoring any module."""

import copy
from collections.abc import Mapping

import torch
from torch import nn

from flowshop_env import InputError
from flowshop_env.compiled.rng import Array


class Scorer(nn.Module):
    """The built-in scorer, on the same table of weights as the compiled one."""

    def __init__(self, weights: Array) -> None:
        super().__init__()
        self.scorer = nn.Parameter(torch.tensor(weights))

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        """Map (..., rows, features) to (..., rows)."""
        hidden = torch.relu(rows @ self.scorer[:-1])
        return hidden @ self.scorer[-1]


def weights_of(module: nn.Module) -> dict[str, Array]:
    """Copy a module's parameters and buffers to arrays by name."""
    return {name: tensor.detach().cpu().numpy().copy() for name, tensor in module.state_dict().items()}


def restore(module: nn.Module, weights: Mapping[str, Array]) -> nn.Module:
    """Put what `weights_of` gave back into a module, and give that module."""
    try:
        module.load_state_dict({name: torch.as_tensor(array) for name, array in weights.items()})
    except RuntimeError as error:
        raise InputError(f"The saved weights do not fit this network: {error}") from None
    return module


def copy_to_cpu(module: nn.Module) -> nn.Module:
    """Give a copy of a module that further training leaves alone."""
    return copy.deepcopy(module).cpu()


def row_scores(module: nn.Module, rows: torch.Tensor) -> torch.Tensor:
    """Map (batch, rows, features) to (batch, rows). The module may leave a last axis of length 1."""
    scores: torch.Tensor = module(rows)
    wanted = rows.shape[:2]
    if scores.shape not in (wanted, (*wanted, 1)):
        raise InputError(
            f"A network must map (batch, rows, features) to (batch, rows), "
            f"but it mapped {tuple(rows.shape)} to {tuple(scores.shape)}."
        )
    return scores.reshape(wanted)


def run_network(module: nn.Module, rows: Array) -> Array:
    """Score the rows of one observation, or of a batch, without gradients."""
    with torch.no_grad():
        batch = torch.as_tensor(rows, dtype=torch.float32).reshape(-1, *rows.shape[-2:])
        return row_scores(module.eval(), batch).numpy().reshape(rows.shape[:-1])


def check_device(device: str) -> None:
    """Raise unless torch can put a tensor on this device."""
    try:
        torch.zeros(1, device=device)
    except (RuntimeError, AssertionError, ImportError) as error:
        raise InputError(f"torch cannot use the device {device!r}: {str(error).splitlines()[0]}") from None
