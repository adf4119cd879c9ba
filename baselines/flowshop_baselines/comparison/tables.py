"""A table of plain text, and its forms for a terminal, Markdown, LaTeX and HTML."""

import html
import io
import re
from collections.abc import Callable
from typing import NamedTuple

from flowshop_env.instances.labels import printable

TERMINAL_WIDTH = 1000  # wide enough that no cell wraps; set by hand

#: What Markdown would read as markup: signs, the "]" of a link, and "_" at either end of a word.
_MARKDOWN_MARKUP = re.compile(r"[\\`*|<>&$~!]|\](?=\()|\b_|_\b")
_LATEX_ESCAPES = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}

Marker = Callable[[list[str], int], bool]  # whether to mark a cell, given its row and its column


class Section(NamedTuple):
    """A table of plain text. Its first `labels` columns hold words, and the others numbers."""

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1

    def printable(self) -> "Section":
        """The table with the control characters in its cells spelled out."""
        header = [printable(cell) for cell in self.header]
        rows = [[printable(cell) for cell in row] for row in self.rows]
        return Section(self.title, header, rows, self.labels)

    def by_column(self, for_words: str, for_numbers: str) -> list[str]:
        """One of two texts for each column, such as the ways to align it."""
        return [for_words if column < self.labels else for_numbers for column in range(len(self.header))]


def terminal_text(heading: str, sections: list[Section]) -> str:
    """A heading and some tables, each under its title, with aligned columns and no colours."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    text = io.StringIO()
    console = Console(
        file=text,
        width=TERMINAL_WIDTH,
        color_system=None,
        markup=False,
        emoji=False,
        highlight=False,
        force_jupyter=False,
    )
    console.print(heading)
    for section in sections:
        table = Table(box=box.SIMPLE_HEAD, safe_box=True, show_edge=False, pad_edge=False)
        for column, title in enumerate(section.header):
            table.add_column(Text(title), justify="left" if column < section.labels else "right")
        for row in section.rows:
            table.add_row(*map(Text, row))
        console.print(f"\n{section.title}")
        console.print(table)
    return text.getvalue().replace("─", "-").rstrip()


def markdown_table(section: Section) -> str:
    """A table in Markdown, without its title."""

    def escaped(cells: list[str]) -> list[str]:
        return [_MARKDOWN_MARKUP.sub(r"\\\g<0>", cell) for cell in cells]

    lines = [escaped(section.header), section.by_column("---", "--:"), *map(escaped, section.rows)]
    return "".join("| " + " | ".join(cells) + " |\n" for cells in lines)


def latex_table(section: Section) -> str:
    """A floating table for the booktabs package, with its title as the caption."""

    def escaped(text: str) -> str:
        return "".join(_LATEX_ESCAPES.get(letter, letter) for letter in text)

    def line(cells: list[str]) -> str:
        return " & ".join(map(escaped, cells)) + r" \\"

    alignments = "".join(section.by_column("l", "r"))
    lines = [
        r"\begin{table}",
        r"\centering",
        r"\caption{" + escaped(section.title) + "}",
        r"\begin{tabular}{" + alignments + "}",
        r"\toprule",
        line(section.header),
        r"\midrule",
        *map(line, section.rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def html_table(section: Section, is_best: Marker | None = None) -> str:
    """A table under its title. Cells of numbers have the class "number", and marked ones the class "best"."""
    header = _html_row(section, section.header, "th", None)
    rows = "".join(_html_row(section, row, "td", is_best) for row in section.rows)
    return f"<h2>{html.escape(section.title)}</h2><div><table>{header}{rows}</table></div>"


def _html_row(section: Section, row: list[str], tag: str, is_best: Marker | None) -> str:
    cells = []
    for column, text in enumerate(row):
        classes = []
        if column >= section.labels:
            classes.append("number")
        if is_best and is_best(row, column):
            classes.append("best")
        cells.append(f'<{tag} class="{" ".join(classes)}">{html.escape(text)}</{tag}>')
    return f"<tr>{''.join(cells)}</tr>"
