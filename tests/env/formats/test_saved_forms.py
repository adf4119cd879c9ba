"""Every layout gives the same instance, however an editor or a system has saved it."""

import pytest
from sample_files import SAMPLES

RESAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed": lambda text: text.replace("é", "e\u0301").encode(),
    "one stray byte": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "title": lambda text: f"Plan for the north line in week 12\n{text}".encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("layout", SAMPLES)
def test_encodings_line_ends_and_headings_make_no_difference(read, layout):
    text, expected = SAMPLES[layout]
    for form, save in RESAVED.items():
        assert read(save(text)) == expected, form


@pytest.mark.parametrize("layout", SAMPLES)
def test_upper_case_changes_no_number(read, layout):
    text, expected = SAMPLES[layout]
    assert read(text.upper()).fingerprint == expected.fingerprint


def test_the_option_encoding_reads_another_code_page(read):
    assert read("job,M1\nЖ,1\n".encode("cp1251"), encoding="cp1251").job_names == ("Ж",)
