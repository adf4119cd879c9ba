"""Tables of plain text, and their Markdown."""

import re
from typing import NamedTuple


class Section(NamedTuple):
    """A table of plain text. Its first `labels` columns hold words, and the others numbers."""

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1


def markdown_table(section: Section) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(cells) + " |\n"

    def escaped(cells: list[str]) -> list[str]:
        return [re.sub(r"([\\`*|<>&$~!]|\](?=\()|\b_|_\b)", r"\\\1", cell) for cell in cells]

    rules = ["---"] * section.labels + ["--:"] * (len(section.header) - section.labels)
    return line(escaped(section.header)) + line(rules) + "".join(line(escaped(row)) for row in section.rows)
