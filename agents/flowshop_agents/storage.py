"""Agents and checkpoints on disk: versioned JSON with a checksum. Nothing is pickled."""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_agents.agent import Agent
from flowshop_agents.guide import GUIDE_SHAPE
from flowshop_agents.scorer import GROUP
from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.constructions import get_construction
from flowshop_env.errors import unknown
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.formats.native import parse_document
from flowshop_env.shops import VARIANTS
from flowshop_env.shops.model import Model

AGENT_FILE = "agent.json"
SHIPPED = Path(__file__).parent / "shipped"
VERSION = 1


def pack(arrays: Any) -> dict[str, Any]:
    """Arrays by name as JSON values. Nine digits give a float32 back exactly."""

    def values(array: Array) -> list[Any]:
        return [float(f"{value:.9g}") for value in array.flat] if array.dtype == np.float32 else array.ravel().tolist()

    return {
        name: {"dtype": array.dtype.name, "shape": array.shape, "values": values(array)}
        for name, array in arrays.items()
    }


def unpack(packed: dict[str, Any]) -> dict[str, Array]:
    return {name: np.array(item["values"], item["dtype"]).reshape(item["shape"]) for name, item in packed.items()}


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def write_document(path: PathLike, kind: str, content: dict[str, Any]) -> None:
    document = {"format": f"flowshop-{kind}", "version": VERSION, **content}
    document["checksum"] = _checksum(document)
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    write_atomically(path, "{\n" + lines + "\n}\n")


def read_document(path: Path, kind: str) -> dict[str, Any]:
    try:
        document = parse_document(path.read_bytes(), kind, VERSION)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if document.pop("checksum", None) != _checksum(document):
        raise InputError(f"{path} is damaged: its content does not match its checksum.")
    return document


def write_agent(agent: Agent, path: PathLike) -> None:
    fields = ("variant", "objective", "construction", "feature_names")
    content = {name: getattr(agent, name) for name in fields} | {
        "own_network": agent.network is not None,
        "training": dict(agent.training),
        "weights": pack(agent.weights),
    }
    write_document(Path(path, AGENT_FILE) if os.path.isdir(path) else path, "agent", content)


def _read_agent(path: Path, network: Callable[[int], Any] | None) -> Agent:
    document = read_document(path, "agent")
    try:
        model = Model.of(document["variant"], document["objective"])
        construction = get_construction(document["construction"], model)
        names, weights = tuple(document["feature_names"]), unpack(document["weights"])
        own_network, training = document["own_network"], document["training"]
        table = None if own_network else weights["scorer"]
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if names != (*construction.features(model), "legal"):
        raise InputError(f"{path} was trained on other features than this version of its environment has.")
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
        from flowshop_agents.networks import restore

        module = restore(network(len(names)), weights)
    return Agent(model.variant.name, model.objective, construction.name, names, weights, training, module)


def shipped_agents() -> list[tuple[str, str]]:
    """(variant, objective) of each shipped agent."""
    pairs = [(variant.name, objective) for variant in VARIANTS.values() for objective in variant.objectives]
    return [pair for pair in pairs if (SHIPPED / f"{'-'.join(pair)}.json").exists()]


def load_agent(source: PathLike, objective: str | None = None, *, network: Callable[[int], Any] | None = None) -> Agent:
    """A shipped agent by variant and objective, or a saved one by its file or its training folder.

    Only an agent with the user's own `network` needs torch.
    """
    if isinstance(source, str) and source in VARIANTS:
        objective = Model.of(source, objective).objective
        if (source, objective) not in shipped_agents():
            raise InputError(
                f"No agent is shipped for {source} ({objective}). Train one: "
                f"flowshop train --variant {source} --objective {objective}"
            )
        return _read_agent(SHIPPED / f"{source}-{objective}.json", network)
    path = Path(source, AGENT_FILE) if os.path.isdir(source) else Path(source)
    if not path.exists():
        raise unknown("agent", str(source), VARIANTS, f"It is neither a variant nor a file ({path}).")
    agent = _read_agent(path, network)
    if objective not in (None, agent.objective):
        raise InputError(f"{path} was trained for {agent.objective}, not for {objective}.")
    return agent
