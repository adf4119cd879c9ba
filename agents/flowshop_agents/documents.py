"""Agents and checkpoints on disk: versioned JSON with a checksum. Nothing is pickled."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.instances.documents import parse_document

AGENT_FILE = "agent.json"
#: Version 1 has no hooks and no further columns. A file that needs neither is written as version 1.
FIRST_VERSION = 1
NEWEST_VERSION = 2

_ZIP_OR_PICKLE_MARKS = (b"PK", b"\x80")
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_BYTES_SEARCHED_FOR_ZEROS = 1000


def _flat_values(array: Array) -> list[Any]:
    if array.dtype == np.float32:
        return [float(f"{value:.9g}") for value in array.flat]  # nine digits give a float32 back exactly
    values: list[Any] = array.ravel().tolist()
    return values


def pack(arrays: Mapping[str, Array]) -> dict[str, Any]:
    """Turn arrays by name into JSON values."""
    return {
        name: {"dtype": array.dtype.name, "shape": array.shape, "values": _flat_values(array)}
        for name, array in arrays.items()
    }


def unpack(packed: dict[str, Any]) -> dict[str, Array]:
    """Turn what `pack` gave back into arrays by name."""
    return {name: np.array(item["values"], item["dtype"]).reshape(item["shape"]) for name, item in packed.items()}


def check_storable(arrays: Mapping[str, Array]) -> None:
    """Raise unless JSON can hold all these arrays."""
    for name, array in arrays.items():
        if array.dtype.kind not in "biuf":
            raise InputError(
                f"The network's {name!r} holds {array.dtype} values, which an agent's file cannot store. "
                "Keep its parameters and buffers real."
            )


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def write_document(path: PathLike, kind: str, content: dict[str, Any], version: int = FIRST_VERSION) -> None:
    """Write a document atomically, with a line for each key. `kind` is "agent" or "checkpoint"."""
    document = {"format": f"flowshop-{kind}", "version": version, **content}
    document["checksum"] = _checksum(document)
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    write_atomically(path, "{\n" + lines + "\n}\n")


def _check_is_text(content: bytes, kind: str) -> None:
    if content.startswith(_ZIP_OR_PICKLE_MARKS):
        raise InputError(
            f"It is a zip archive or a pickle, and no flowshop-env {kind} file, which is JSON. Load a "
            "stable-baselines3 model with its own class, as in PPO.load(path); compare takes that model as it is."
        )
    if b"\0" in content[:_BYTES_SEARCHED_FOR_ZEROS] and not content.startswith(_UTF16_MARKS):
        raise InputError(f"It is binary, and no flowshop-env {kind} file, which is JSON.")


def read_document(path: Path, kind: str) -> dict[str, Any]:
    """Read what `write_document` wrote. Raises InputError if the file is of another kind, or is damaged."""
    try:
        content = path.read_bytes()
        _check_is_text(content, kind)
        document = parse_document(content, kind, NEWEST_VERSION)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    stored_checksum = document.pop("checksum", None)
    if stored_checksum != _checksum(document):
        raise InputError(f"{path} is damaged: its content does not match its checksum.")
    return document
