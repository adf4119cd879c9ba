"""From text whose cells are parted by commas, semicolons, tabs, bars or spaces to a grid."""

import csv
import io
import re

from flowshop_env.errors import InputError
from flowshop_env.instances.tables.cells import has_digit
from flowshop_env.instances.tables.grid import Grid

COMMENT_MARKS = ("#", "//", "%")
#: In the order in which they are tried. The comma is last, since it may be a decimal mark beside any of the others.
_DELIMITERS = (";", "\t", "|", ",")
#: The first line with which Excel declares a delimiter, as in sep=;
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_QUOTED_TEXT = re.compile(r'"[^"]*"')
#: A line that begins with // or with "% ". A # is left alone, since it may be the title of the job numbers.
_COMMENT_LINE = re.compile(r"^ *(//|% ).*", re.MULTILINE)
_INDENT = re.compile(r"^ +", re.MULTILINE)
# How much of a file is searched for its delimiter. Set by hand: enough to outvote titles, and quick on huge files.
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_LINES = 200


def find_delimiter(text: str) -> str | None:
    """Return the delimiter that the text declares, or that most of its first lines of data have. None means spaces."""
    sample = text[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_LINES]
    lines = [line for line in sample if line.strip()]
    if lines and (declared := _DECLARED_DELIMITER.fullmatch(lines[0].strip(" "))):
        return declared[1]
    data_lines = [line for line in lines if has_digit(line) and not line.startswith(COMMENT_MARKS)]
    unquoted = [_QUOTED_TEXT.sub("", line).strip() for line in data_lines]
    for delimiter in _DELIMITERS:
        n_split = sum(delimiter in line for line in unquoted)
        if n_split > len(unquoted) / 2:
            return delimiter
    return None


def grid_of_text(text: str, delimiter: str | None) -> Grid:
    """Split text into cells at a delimiter, or at spaces if that is None. Raise `InputError` for invalid CSV."""
    first_line, line_end, rest = text.partition("\n")
    if _DECLARED_DELIMITER.fullmatch(first_line.strip(" ")):
        text = line_end + rest
    text = _COMMENT_LINE.sub("", text)
    if delimiter is None:
        text = _INDENT.sub("", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter or " ", skipinitialspace=True)
    records = ((reader.line_num, cells) for cells in reader)
    usual_decimal = "," if delimiter == ";" else "."
    try:
        return Grid.of(records, "Line <row>, column <column>", usual_decimal)
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} is not valid CSV: {error}.") from None
