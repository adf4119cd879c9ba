"""Putting measured tables into the docs, so that no figure is copied by hand."""

import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from flowshop_baselines.comparison.tables import Section, markdown_table

ROOT = Path(__file__).resolve().parent.parent


def table(header: Sequence[object], rows: Sequence[Sequence[object]], labels: int = 1) -> str:
    """Floats get two decimals."""
    cells = [[f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    return markdown_table(Section("", list(map(str, header)), cells, labels))


def publish(page: str, sections: list[Callable[[], str]]) -> None:
    """Run the sections named on the command line, or all. Each replaces the text between its marks in the page."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"Unknown section {unknown.pop()!r}. Choose from: {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        text, path = by_name[name](), ROOT / "docs" / page
        print(f"{name}\n{text}", flush=True)
        before, _, after = re.split(rf"(?s)<!-- {name} -->(.*?)<!-- end -->", path.read_text("utf-8"))
        path.write_text(f"{before}<!-- {name} -->\n{text}<!-- end -->{after}", "utf-8")
