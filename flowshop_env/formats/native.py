"""The project's own JSON. Every document names its format and its version."""

import json
from typing import Any

from flowshop_env.errors import InputError, one_of
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.formats.decoding import decode
from flowshop_env.instance import Instance

VERSION = 1


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key appears twice")
    return dict(pairs)


def parse_document(content: str | bytes, kind: str, newest: int) -> dict[str, Any]:
    text = content if isinstance(content, str) else decode(content)
    try:
        document = json.loads(text, object_pairs_hook=_unique)
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is damaged or cut short, or it is not JSON: {error}.") from None
    if not isinstance(document, dict) or document.get("format") != f"flowshop-{kind}":
        raise InputError(f'It is not a flowshop-env {kind} file, which has "format": "flowshop-{kind}".')
    version = document.get("version")
    if not isinstance(version, int | float) or not version >= 1 or version % 1:
        raise InputError(f"It is damaged: its format version is {version!r}.")
    if version > newest:
        raise InputError(
            f"It has format version {version}, and this release reads up to {newest}. Upgrade flowshop-env."
        )
    return document


def write_instance(instance: Instance, path: PathLike) -> None:
    fields = {name: value for name, value in instance.__getstate__().items() if value is not None}
    document = {"format": "flowshop-instance", "version": VERSION, **fields}
    write_atomically(path, json.dumps(document, default=lambda array: array.tolist()) + "\n")


def read_instance(text: str) -> Instance:
    document = parse_document(text, "instance", VERSION)
    del document["format"], document["version"]
    for field in document:
        one_of("field", field, Instance.__annotations__)
    if "processing" not in document:
        raise InputError('It has no "processing" field.')
    return Instance(**document)
