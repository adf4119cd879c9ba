"""The fields of an instance that only a plant reads."""

import json

import numpy as np
import pytest

from flowshop_env import InputError, Instance, generate, load, make_problem


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"eligible": [[0, 0], [1, 1]]}, "Job 0 has no eligible machine"),
        ({"downtime": [(0, 1, 5), (0, 4, 6)]}, "machine 0 overlaps"),
        ({"downtime": [(2, 1, 5)]}, "names machine 2"),
        ({"downtime": [(0, 5, 5)]}, "end after it starts"),
        ({"buffers": [1, 1]}, "1 gaps"),
        ({"buffers": [-1]}, "at least 0"),
        ({"family_setups": np.zeros((2, 2, 2))}, "needs families"),
        ({"families": [0, 2], "family_setups": np.zeros((2, 2, 2))}, r"shape \(2, 3, 3\)"),
        ({"weights": [1, -1]}, "negative"),
    ],
)
def test_a_bad_field_is_refused_with_its_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        Instance([[1, 2], [3, 4]], **fields)


def test_all_fields_are_stored_whole(tmp_path):
    instance = generate("plant", seed=0, constraints="all").replace(start="2027-01-04 06:00", time_unit="hours")
    path = tmp_path / "plant.json"
    instance.save(path)
    assert load(path) == instance
    assert load(path) != instance.replace(weights=None)
    assert json.loads(path.read_text())["version"] == 2


def test_a_sequence_shop_refuses_eligibility():
    with pytest.raises(InputError, match="eligible"):
        make_problem("hybrid", generate("plant", seed=0, constraints="all"))


def test_a_sequence_shop_says_that_it_ignores_release_dates(caplog):
    assert make_problem("permutation", Instance([[1], [2]], release_dates=[5, 5])).evaluate([0, 1]) == 3
    assert "ignores the instance's release dates" in caplog.text
