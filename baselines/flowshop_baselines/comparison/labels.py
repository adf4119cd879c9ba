"""Names for the methods and the instances of a comparison."""

from collections.abc import Container


def unused_label(label: str, taken: Container[str]) -> str:
    """The label itself if it is free, and otherwise the first free one of "label (2)", "label (3)" and so on."""
    candidate = label
    count = 1
    while candidate in taken:
        count += 1
        candidate = f"{label} ({count})"
    return candidate
