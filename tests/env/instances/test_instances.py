"""Making an `Instance`."""

import pickle

import numpy as np
import pandas as pd
import pytest

from flowshop_env import InputError, Instance


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"processing": [[1, -2]]}, r"processing\[0, 1\] is negative"),
        ({"processing": [[1, np.nan]]}, "NaN"),
        ({"processing": [[1, None]]}, "NaN"),
        ({"processing": [[np.inf]]}, "too large"),
        ({"processing": [[10**400]]}, "at most"),
        ({"processing": [[1, 2], [3]]}, "ragged"),
        ({"processing": []}, "empty"),
        ({"processing": [[]]}, "empty"),
        ({"processing": [1, 2]}, "row per job"),
        ({"processing": [["1"]]}, "only numbers"),
        ({"processing": np.ones((10_001, 1))}, "limit of 10,000"),
        ({"processing": np.ones((1, 501))}, "limit of 500"),
        ({"processing": np.ones((10_000, 2)), "setups": []}, "setup values"),
        ({"processing": [[1, 2]], "setups": [[0]]}, r"shape \(2, 1, 1\)"),
        ({"processing": [[1, 2]], "due_dates": [-1e16]}, "too far below 0"),
        ({"processing": [[1, 2]], "stages": [1, 2]}, "2 in all"),
        ({"processing": [[1], [2]], "job_names": ["a", "a"]}, "must differ"),
    ],
)
def test_bad_data_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Instance(**arguments)


def test_an_instance_copies_its_data():
    times = np.ones((2, 2))
    instance = Instance(times)
    times[0, 0] = 5
    assert instance.processing.sum() == 4


def test_an_instance_is_read_only_even_after_pickling():
    instance = pickle.loads(pickle.dumps(Instance(np.ones((2, 2)))))
    assert instance.processing.sum() == 4
    with pytest.raises(ValueError, match="read-only"):
        instance.processing[0, 0] = 5
    with pytest.raises(AttributeError, match="read-only"):
        instance.processing = np.zeros((2, 2))


def test_a_data_frame_brings_its_names_and_due_dates():
    frame = pd.DataFrame({"cut": [1, 2], "weld": [3.5, 4], "due date": [9, 8]}, index=["a", "b"])
    expected = Instance([[1, 3.5], [2, 4]], due_dates=[9, 8], job_names=["a", "b"], machine_names=["cut", "weld"])
    assert Instance(frame) == expected


def test_a_data_frame_without_titles_is_a_bare_matrix():
    assert Instance(pd.DataFrame([[1, 2], [2, 4], [3, 9]])) == Instance([[1, 2], [2, 4], [3, 9]])
