"""Setups in a second file or sheet."""

import pytest
from sample_files import NAMED, SETUP_TABLES, SETUPS, TABLE

from flowshop_env import InputError, load


@pytest.mark.parametrize("layout", SETUP_TABLES)
def test_setups_are_read_from_a_second_file(read, tmp_path, layout):
    (tmp_path / "setups.csv").write_text(SETUP_TABLES[layout], "utf-8")
    assert read(TABLE, setups=tmp_path / "setups.csv") == NAMED.replace(setups=SETUPS)


@pytest.mark.parametrize("layout", SETUP_TABLES)
def test_a_sheet_of_setups_is_recognised_by_its_titles(workbook, layout):
    path = workbook(About="Our plan", Jobs=TABLE, Sheet2=SETUP_TABLES[layout])
    assert load(path) == NAMED.replace(setups=SETUPS)


@pytest.mark.parametrize("layout", SETUP_TABLES)
def test_a_missing_setup_is_refused(workbook, layout):
    without_last_rows = "\n".join(SETUP_TABLES[layout].splitlines()[:-2])
    with pytest.raises(InputError, match=r"setup from '.*' to .* is missing"):
        load(workbook(Jobs=TABLE, Setups=without_last_rows))


def test_one_matrix_with_a_blank_diagonal_applies_to_every_machine(workbook):
    path = workbook(Jobs=TABLE, Setups=",A,Bé,C\nA,,1,2\nBé,3,,4\nC,5,6,\n")
    assert load(path).setups.tolist() == [SETUPS[0], SETUPS[0]]
