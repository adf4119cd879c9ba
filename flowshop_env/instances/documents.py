"""The project's own JSON. Every document names its format and its version."""

import json
from typing import Any

from flowshop_env.errors import InputError
from flowshop_env.instances.decoding import decode


def _dict_of_unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a JSON object's dict, and refuse a repeated key, of which `json` would silently keep the last."""
    result = dict(pairs)
    if len(result) < len(pairs):
        raise ValueError("a key appears twice")
    return result


def parse_document(content: str | bytes, kind: str, newest: int) -> dict[str, Any]:
    """Parse one of our JSON files, and return all its keys.

    Args:
        content: the file's text or bytes.
        kind: the format that it must have, such as "instance" for "flowshop-instance".
        newest: the highest version of that format that this release reads.

    Raises:
        InputError: if the file is damaged, is of another format, or has a later version.
    """
    text = content if isinstance(content, str) else decode(content)
    try:
        document = json.loads(text, object_pairs_hook=_dict_of_unique_keys)
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is damaged or cut short, or it is not JSON: {error}.") from None
    if not isinstance(document, dict) or document.get("format") != f"flowshop-{kind}":
        raise InputError(f'It is not a flowshop-env {kind} file, which has "format": "flowshop-{kind}".')
    _check_version(document.get("version"), newest)
    return document


def _check_version(version: Any, newest: int) -> None:
    if not isinstance(version, int | float) or not version >= 1 or version % 1:
        raise InputError(f"It is damaged: its format version is {version!r}.")
    if version > newest:
        raise InputError(
            f"It has format version {version}, and this release reads up to {newest}. Upgrade flowshop-env."
        )
