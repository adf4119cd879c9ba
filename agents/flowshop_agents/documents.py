"""Agents and checkpoints on disk: versioned JSON with a checksum. Nothing is pickled."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.instances.documents import parse_document

AGENT_FILE = "agent.json"
VERSION = 2  # version 1 has no hooks and no further columns; a file without those is still written as 1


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


def write_document(path: PathLike, kind: str, content: dict[str, Any], version: int = 1) -> None:
    document = {"format": f"flowshop-{kind}", "version": version, **content}
    document["checksum"] = _checksum(document)
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    write_atomically(path, "{\n" + lines + "\n}\n")


def read_document(path: Path, kind: str) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        if content.startswith((b"PK", b"\x80")):
            raise InputError(
                f"It is a zip archive or a pickle, and no flowshop-env {kind} file, which is JSON. Load a "
                "stable-baselines3 model with its own class, as in PPO.load(path); compare takes that model as it is."
            )
        if b"\0" in content[:1000] and not content.startswith((b"\xff\xfe", b"\xfe\xff")):
            raise InputError(f"It is binary, and no flowshop-env {kind} file, which is JSON.")
        document = parse_document(content, kind, VERSION)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if document.pop("checksum", None) != _checksum(document):
        raise InputError(f"{path} is damaged: its content does not match its checksum.")
    return document
