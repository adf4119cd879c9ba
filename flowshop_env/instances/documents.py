"""The project's own JSON. Every document names its format and its version."""

import json
from typing import Any

from flowshop_env.errors import InputError
from flowshop_env.instances.decoding import decode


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
