"""Finding and reading agents, shipped or saved."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_agents.agent import Agent
from flowshop_agents.documents import AGENT_FILE, read_document, unpack
from flowshop_agents.networks.guide import GUIDE_SHAPE
from flowshop_agents.networks.scorer import UNITS_AT_ONCE
from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.hooks import Hooks
from flowshop_env.errors import unknown
from flowshop_env.files import PathLike
from flowshop_env.instances.notices import notice_once, notice_unused
from flowshop_env.models.model import Model
from flowshop_env.models.variant import VARIANTS

SHIPPED = Path(__file__).parent / "shipped"
#: The folders of `SHIPPED`, oldest first. The first has an agent for every variant and objective, which reads only the
#: default columns. A later one has an agent where it improves on those before it.
GENERATIONS = ("generation_1", "generation_2")

NetworkMaker = Callable[[int], Any]  # from the number of columns to a torch module


def _fits_scorer(weights: Mapping[str, Array], n_columns: int) -> bool:
    """Whether kernels, which check no bounds, can safely take these weights."""
    table = weights["scorer"]
    if table.ndim != 2 or table.size == 0 or table.dtype != np.float32:
        return False
    if len(table) != n_columns + 1 or table.shape[1] % UNITS_AT_ONCE != 0:
        return False
    if "guide" in weights and weights["guide"].shape != GUIDE_SHAPE:
        return False
    return bool(np.isfinite(table).all())


def _parse_agent(path: Path) -> tuple[Agent, bool]:
    """Give the agent in a file, as yet without network or hooks, and whether it needs the user's own network."""
    document = read_document(path, "agent")
    try:
        agent = Agent(
            variant=document["variant"],
            objective=document["objective"],
            construction=document["construction"],
            feature_names=tuple(document["feature_names"]),
            weights=unpack(document["weights"]),
            training=document["training"],
            hook_names=document.get("hooks", {}),
        )
        has_own_network = document["own_network"]
        fits = has_own_network or _fits_scorer(agent.weights, len(agent.feature_names))
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if not fits:
        raise InputError(f"{path} is damaged: its weights do not fit its features.")
    return agent, has_own_network


def _check_environment_exists(agent: Agent, path: Path) -> None:
    """Raise unless the agent's variant, objective, construction and columns are all known."""
    try:
        agent.columns()
    except InputError as error:
        message = f"{path}: {error}"
        if str(error).startswith("Unknown"):
            message += " If that is your own, register it before you load the agent."
        raise InputError(message) from None


def _read_agent(path: Path, network: NetworkMaker | None) -> Agent:
    agent, has_own_network = _parse_agent(path)
    if has_own_network and network is None:
        raise InputError(f"{path} was trained with its own network: pass the same network= as in training.")
    if not has_own_network and network is not None:
        raise InputError(f"{path} was trained with the built-in scorer: leave network= out.")
    _check_environment_exists(agent, path)
    if network is None:
        return agent
    from flowshop_agents.networks.modules import restore

    module = restore(network(len(agent.feature_names)), agent.weights)
    return dataclasses.replace(agent, network=module)


def _shipped_files(variant: str, objective: str) -> list[Path]:
    """The files of the shipped agents for a variant and an objective, oldest first."""
    paths = [SHIPPED / generation / f"{variant}-{objective}.json" for generation in GENERATIONS]
    return [path for path in paths if path.exists()]


def shipped_agents() -> list[tuple[str, str]]:
    """List the pairs of variant and objective for which an agent is shipped."""
    pairs = [(variant.name, objective) for variant in VARIANTS.values() for objective in variant.objectives]
    return [pair for pair in pairs if _shipped_files(*pair)]


def load_shipped(
    variant: str, objective: str | None, latest: bool = False, network: NetworkMaker | None = None
) -> Agent:
    """Load the oldest shipped agent for a variant and an objective, or with `latest` the newest."""
    objective = Model.of(variant, objective).objective
    files = _shipped_files(variant, objective)
    if not files:
        raise InputError(
            f"No agent is shipped for {variant} ({objective}). Train one: "
            f"flowshop train --variant {variant} --objective {objective}"
        )
    return _read_agent(files[-1] if latest else files[0], network)


def _load_saved(source: PathLike, objective: str | None, network: NetworkMaker | None) -> Agent:
    path = Path(source, AGENT_FILE) if os.path.isdir(source) else Path(source)
    if not path.exists():
        raise unknown("agent", str(source), VARIANTS, f"It is neither a variant nor a file ({path}).")
    agent = _read_agent(path, network)
    if objective not in (None, agent.objective):
        raise InputError(f"{path} was trained for {agent.objective}, not for {objective}.")
    return agent


def _with_hooks(agent: Agent, hooks: Hooks) -> Agent:
    """Give an agent the user's hooks, but for the extra features that it does not read."""
    features = {}
    for name, function in hooks.extra_features.items():
        if name in agent.hook_names.get("extra_features", ()):
            features[name] = function
        else:
            notice_once(f"The extra feature {name!r} has no effect: this agent was not trained with it.")
    return dataclasses.replace(agent, hooks=dataclasses.replace(hooks, extra_features=features))


def load_agent(
    source: PathLike,
    objective: str | None = None,
    *,
    latest: bool = False,
    network: NetworkMaker | None = None,
    reward: Any = None,
    extra_features: Any = None,
    mask: Any = None,
) -> Agent:
    """Load a shipped agent by its variant and objective, or a saved one by its file or its training folder.

    Args:
        latest: of the shipped agents, take the best, which may need further columns or another construction.
        network: the same as in training, for an agent with the user's own. Only that needs torch.
        reward, extra_features, mask: the same as in training. Solving needs the last two.
    """
    hooks = Hooks.of(reward, extra_features, mask)
    if isinstance(source, str) and source in VARIANTS:
        agent = load_shipped(source, objective, latest, network)
        if os.path.isfile(os.path.join(source, AGENT_FILE)):
            notice_once(f"{source!r} names the shipped agent. For the one in that folder, write './{source}'.")
    else:
        agent = _load_saved(source, objective, network)
        if latest:
            notice_unused("latest", latest, f"it chooses among the shipped agents, and {source} is a path")
    if reward is not None and "reward" not in agent.hook_names:
        notice_once("reward has no effect: only training needs one, and this agent had no reward function there.")
    return _with_hooks(agent, hooks)
