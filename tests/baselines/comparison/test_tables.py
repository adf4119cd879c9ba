"""One table in each of its forms."""

import pytest

from flowshop_baselines.comparison.tables import Section, html_table, latex_table, markdown_table, terminal_text

TABLE = Section("A & B", ["name", "value"], [["x", "1.5"], ["longer", "10"]])


def with_cell(text):
    return Section("", [text], [])


def test_a_terminal_aligns_words_left_and_numbers_right():
    assert terminal_text("[red]heading :smile:", [TABLE]).splitlines() == [
        "[red]heading :smile:",
        "",
        "A & B",
        "name     value",
        "--------------",
        "x          1.5",
        "longer      10",
    ]


def test_a_terminal_neither_wraps_nor_interprets_a_cell():
    cell = "[bold]" + "word " * 60 + "end"
    assert cell in terminal_text("", [Section("", ["name"], [[cell]])])


def test_markdown_aligns_words_left_and_numbers_right():
    assert markdown_table(TABLE) == "| name | value |\n| --- | --: |\n| x | 1.5 |\n| longer | 10 |\n"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("\\`*|<>&$~!", r"\\\`\*\|\<\>\&\$\~\!"),
        ("[a](b) [1, 2]", r"[a\](b) [1, 2]"),
        ("_a_b_", r"\_a_b\_"),
    ],
)
def test_markdown_escapes_only_what_would_be_markup(cell, expected):
    assert markdown_table(with_cell(cell)).splitlines()[0] == f"| {expected} |"


def test_latex_is_a_booktabs_table_with_a_caption():
    assert latex_table(TABLE).split("\n") == [
        r"\begin{table}",
        r"\centering",
        r"\caption{A \& B}",
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"name & value \\",
        r"\midrule",
        r"x & 1.5 \\",
        r"longer & 10 \\",
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
        "",
    ]


def test_latex_escapes_its_special_characters():
    expected = (
        r"\&\%\$\#\_\{\}\textbackslash{}\textasciitilde{}\textasciicircum{}\textless{}\textgreater{}\textbar{}{[}{]}{*}"
    )
    assert expected in latex_table(with_cell("&%$#_{}\\~^<>|[]*"))


def test_html_gives_classes_to_numbers_and_to_marked_cells_below_the_header():
    assert html_table(TABLE, lambda row, column: row[0] != "x" and column == 1) == (
        "<h2>A &amp; B</h2><div><table>"
        '<tr><th class="">name</th><th class="number">value</th></tr>'
        '<tr><td class="">x</td><td class="number">1.5</td></tr>'
        '<tr><td class="">longer</td><td class="number best">10</td></tr>'
        "</table></div>"
    )


def test_html_escapes_cells():
    assert "&lt;i&gt;" in html_table(with_cell("<i>"))
