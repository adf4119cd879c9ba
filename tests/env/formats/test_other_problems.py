"""Files in the layouts of other problems are read where they are flow shops, and otherwise refused by their name."""

import pytest

from flowshop_env import InputError, load_all

OPL_SIZES = "/* two\njobs */\nnbJobs = 2;\nnbMchs = 3;\n"


@pytest.mark.parametrize("name", ["shop.fjs", "shop.txt"])
def test_an_fjsplib_flow_shop_is_read(read, name):
    """Machine 3 comes first. Job 1 may then take machine 1 or 2, and job 2 only machine 2."""
    instance = read("2 3 1.25\n2 1 3 5 2 1 4 2 6\n2 1 3 7 1 2 2\n", name)
    assert (instance.machine_names, instance.stages) == (("M3", "M1", "M2"), (1, 2))
    assert instance.processing.tolist() == [[5, 4, 6], [7, 0, 2]]
    assert instance.eligible.tolist() == [[True, True, True], [True, False, True]]


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ("2 2 1\n2 1 1 5 1 2 6\n2 1 2 7 1 1 2\n", "shop.txt", "Line 3.*another order"),
        ("1 2\n2 2 1 5 2 6 1 1 3\n", "shop.txt", "Line 2.*twice"),
        ("2 2 1\n2 1 1 5 1 2 6\n2 1 2 7 1\n", "shop.fjs", "truncated"),
    ],
)
def test_another_fjsplib_file_is_refused(read, text, name, cause):
    with pytest.raises(InputError, match=f"flexible job shop in the FJSPLIB layout.*{cause}"):
        read(text, name)


@pytest.mark.parametrize(
    "matrix",
    [
        "OpDurations = [\n [5, 8, 1], // first\n [7, 2, 3]\n];",
        "duration = [[5 8 1] [7 2 3]];",
        "Ops = [\n[<0,5>, <1,8>, <2,1>],\n[<0,7>, <1,2>, <2,3>]\n];",
    ],
)
def test_an_opl_flow_shop_is_read(read, matrix):
    assert read(OPL_SIZES + matrix, "shop.dat").processing.tolist() == [[5, 8, 1], [7, 2, 3]]


@pytest.mark.parametrize(
    "data",
    [
        "Ops = [\n[<0,5>, <1,8>, <2,1>],\n[<2,7>, <1,2>, <0,3>]\n];",
        "Modes = {\n<1, 1, 5>,\n<1, 2, 6>\n};",
        "OpDurations = [[5, 8, 1], [7, 2, 3]];\nRoute = [[0, 1, 2], [2, 1, 0]];",
    ],
)
def test_other_opl_data_is_refused(read, data):
    with pytest.raises(InputError, match="It is OPL data"):
        read(OPL_SIZES + data, "shop.dat")


def test_solutions_between_titled_instances_are_left_out(tmp_path, caplog):
    (tmp_path / "set.txt").write_text("one:\n2 1\n4\n5\nbest:\n9\n1 2\ntwo:\n3 1\n1\n2\n3\nbest:\n6\n1 2 3\n")
    assert [one.processing.sum() for one in load_all(tmp_path / "set.txt")] == [9, 6]
    assert "Line 5: 'best:'" in caplog.text


def test_a_due_date_of_minus_one_in_a_reldue_section_is_not_overdue(read):
    with pytest.raises(InputError, match=r"Line 4.*no due date"):
        read("1 2\n0 5 1 12\nReldue\n-1 -1 -1 1\n")
