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


COLOURED = [["job", "family", "Color", "spray"], ["a", "x", "red", 3], ["b", "x", "grey", 4], ["c", "y", "red", 2]]


@pytest.mark.parametrize("titles", [["From colour", "To colour"], ["colour before", "colour after"]])
def test_setups_may_go_by_an_attribute(plant, caplog, titles):
    instance = plant(Jobs=COLOURED, Setups=[[*titles, "time"], ["red", "grey", 6], ["grey", "red", 2]])
    assert instance.families.tolist() == [0, 1, 0]
    assert instance.family_setups.tolist() == [[[0, 6], [2, 0]]]
    assert "'family' is ignored" in caplog.text


def test_an_attribute_of_numbers_is_no_machine_and_may_come_with_a_second_file(read, tmp_path):
    (tmp_path / "setups.csv").write_text("from width,to width,time\n100,120,6\n120,100,2\n")
    instance = read("job,width,slit\na,120,3\nb,100,4\n", setups=tmp_path / "setups.csv")
    assert instance.machine_names == ("slit",)
    assert instance.family_setups[0, instance.families[0], instance.families[1]] == 2


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["from size", "to size", "time"], ["S", "L", 1]], "no column 'size'"),
        ([["from colour", "to colour", "from size", "to size", "time"], ["red", "red", "S", "L", 1]], "one attribute"),
        ([["from", "to", "time"], ["any", "any", 1], ["x", None, 2]], "cell B3.*is empty"),
    ],
)
def test_setups_that_cannot_be_placed_are_refused(plant, rows, cause):
    with pytest.raises(InputError, match=cause):
        plant(Jobs=COLOURED, Setups=rows)


def families(*names):
    return [["job", "family", "mill", "oven"]] + [[f"j{job}", name, 1, 2] for job, name in enumerate(names)]


def test_a_misspelt_family_in_the_setups_gets_a_suggestion(plant, caplog):
    plant(Jobs=families("steel", "aluminium"), Setups="from,to,time\nany,any,1\nsteel,aluminum,4\n")
    assert (
        "cell B3: no job has the family 'aluminum', so its setups are left out. Did you mean 'aluminium'?"
        in caplog.text
    )


def test_a_misspelt_family_in_the_jobs_gets_a_suggestion(plant, caplog):
    plant(Jobs=families("steel", "steel", "stell"), Setups="from,to,time\nany,any,1\n")
    assert "cell B4 (family): 'stell' is read as a family of its own. Did you mean 'steel'?" in caplog.text


def test_one_column_with_a_machines_name_is_for_that_machine_alone(plant):
    instance = plant(Jobs=families("x", "y"), Setups="from,to,oven (min)\nx,y,30\ny,x,60\n")
    assert instance.family_setups.tolist() == [[[0, 0], [0, 0]], [[0, 0.5], [1, 0]]]


def test_a_sheet_of_setups_with_only_its_titles_has_none(plant):
    assert plant(Setups="machine,from,to,time\n").setups is None


def test_a_matrix_may_have_a_row_for_what_comes_after(plant):
    assert plant(Setups="to \\ from,a,b\na,0,1\nb,2,0\n").setups[0].tolist() == [[0, 2], [1, 0]]


def test_a_matrix_is_for_the_machine_in_its_corner(plant):
    assert plant(Setups="oven,a,b\na,0,1\nb,2,0\n").setups.tolist() == [[[0, 0], [0, 0]], [[0, 1], [2, 0]]]


def test_each_machine_may_have_a_sheet_of_its_own(plant):
    sheets = {"Setups oven": ",a,b\na,0,1\nb,2,0\n", "Mill changeovers": ",a,b\na,0,3\nb,4,0\n"}
    assert plant(**sheets).setups.tolist() == [[[0, 3], [4, 0]], [[0, 1], [2, 0]]]


def test_two_sheets_for_one_machine_are_refused(plant):
    with pytest.raises(InputError, match="both look like setups"):
        plant(**{"Setups": "from,to,time\nany,any,1\n", "Setups oven": "from,to,time\nany,any,2\n"})
