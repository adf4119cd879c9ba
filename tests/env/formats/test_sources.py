"""Finding instances by folder, pattern and name."""

import pytest
from sample_files import NAMED, PAIRS, TABLE, TIMES

from flowshop_env import InputError, Instance, load, load_all


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a.txt").write_text(PAIRS)
    (tmp_path / "b.csv").write_text(TABLE, "utf-8")
    (tmp_path / "notes.md").write_text("no instance")
    return tmp_path


def test_a_folder_gives_its_instance_files_in_order(folder):
    assert load_all(folder) == [Instance(TIMES), NAMED]


def test_a_pattern_gives_the_files_that_match(folder):
    assert load_all(f"{folder}/*.csv") == [NAMED]


def test_a_misspelt_path_gets_a_suggestion(folder):
    with pytest.raises(InputError, match=r"Did you mean .*b\.csv"):
        load(folder / "bb.csv")


@pytest.mark.parametrize(("name", "cause"), [("ta01", "Did you mean 'ta"), ("ta121", "Unknown"), ("tao", "holds 2")])
def test_a_name_that_is_not_one_instance_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        load(name)
