"""Finding and reading agents, shipped or saved."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_agents.agent import Agent
from flowshop_agents.documents import AGENT_FILE, read_document, unpack
from flowshop_agents.networks.guide import GUIDE_SHAPE
from flowshop_agents.networks.scorer import GROUP
from flowshop_env import InputError
from flowshop_env.envs.hooks import Hooks
from flowshop_env.errors import unknown
from flowshop_env.files import PathLike
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.variant import VARIANTS

SHIPPED = Path(__file__).parent / "shipped"


def _read_agent(path: Path, network: Callable[[int], Any] | None, hooks: Hooks) -> Agent:
    document = read_document(path, "agent")
    try:
        identity = document["variant"], document["objective"], document["construction"]
        names, weights = tuple(document["feature_names"]), unpack(document["weights"])
        own_network, training = document["own_network"], document["training"]
        table = None if own_network else weights["scorer"]
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if table is not None:
        fits = table.ndim == 2 and len(table) == len(names) + 1 and table.size and table.shape[1] % GROUP == 0
        fits = fits and weights.get("guide", np.zeros(GUIDE_SHAPE)).shape == GUIDE_SHAPE
        if not fits or table.dtype != np.float32 or not np.isfinite(table).all():
            raise InputError(f"{path} is damaged: its weights do not fit its features.")
    if own_network != (network is not None):
        advice = (
            "its own network: pass the same network= as in training"
            if own_network
            else "the built-in scorer: leave network= out"
        )
        raise InputError(f"{path} was trained with {advice}.")
    module = None
    if network:
        from flowshop_agents.networks.modules import restore

        module = restore(network(len(names)), weights)
    agent = Agent(*identity, names, weights, training, module, document.get("hooks", {}), hooks)
    try:
        agent.columns()
    except InputError as error:
        advice = " If that is your own, register it before you load the agent." * str(error).startswith("Unknown")
        raise InputError(f"{path}: {error}{advice}") from None
    return agent


def shipped_agents() -> list[tuple[str, str]]:
    """(variant, objective) of each shipped agent."""
    pairs = [(variant.name, objective) for variant in VARIANTS.values() for objective in variant.objectives]
    return [pair for pair in pairs if (SHIPPED / f"{'-'.join(pair)}.json").exists()]


def load_agent(
    source: PathLike,
    objective: str | None = None,
    *,
    latest: bool = False,
    network: Callable[[int], Any] | None = None,
    reward: Any = None,
    extra_features: Any = None,
    mask: Any = None,
) -> Agent:
    """A shipped agent by variant and objective, or a saved one by its file or its training folder.

    Args:
        latest: of the shipped agents, take the best, which may need further columns or another construction.
        network: the same as in training, for an agent with the user's own. Only that needs torch.
        reward, extra_features, mask: the same as in training. Solving needs the last two.
    """
    hooks = Hooks.of(reward, extra_features, mask)
    if isinstance(source, str) and source in VARIANTS:
        objective = Model.of(source, objective).objective
        if (source, objective) not in shipped_agents():
            raise InputError(
                f"No agent is shipped for {source} ({objective}). Train one: "
                f"flowshop train --variant {source} --objective {objective}"
            )
        path = SHIPPED / f"{source}-{objective}.json"
        best = path.with_suffix(".latest.json")
        return _read_agent(best if latest and best.exists() else path, network, hooks)
    path = Path(source, AGENT_FILE) if os.path.isdir(source) else Path(source)
    if not path.exists():
        raise unknown("agent", str(source), VARIANTS, f"It is neither a variant nor a file ({path}).")
    agent = _read_agent(path, network, hooks)
    if objective not in (None, agent.objective):
        raise InputError(f"{path} was trained for {agent.objective}, not for {objective}.")
    return agent
