import csv
import pickle

import numpy as np
import pandas as pd
import pytest

from flowshop_env import InputError, Instance, generate, load, load_all, make_problem
from flowshop_env.instances.instance import digest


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
        ({"processing": [[1, 2]], "due_dates": [-1]}, "negative"),
        ({"processing": [[1, 2]], "stages": [1, 2]}, "2 in all"),
        ({"processing": [[1], [2]], "job_names": ["a", "a"]}, "must differ"),
    ],
)
def test_bad_data(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Instance(**arguments)


def test_an_instance_is_a_read_only_copy():
    times = np.ones((2, 2))
    instance = pickle.loads(pickle.dumps(Instance(times)))
    times[0, 0] = 5
    assert instance.processing.sum() == 4
    with pytest.raises(ValueError, match="read-only"):
        instance.processing[0, 0] = 5
    with pytest.raises(AttributeError, match="read-only"):
        instance.processing = times


def test_a_data_frame_brings_its_names_and_due_dates():
    frame = pd.DataFrame({"cut": [1, 2], "weld": [3.5, 4], "due date": [9, 8]}, index=["a", "b"])
    expected = Instance([[1, 3.5], [2, 4]], due_dates=[9, 8], job_names=["a", "b"], machine_names=["cut", "weld"])
    assert Instance(frame) == expected
    assert Instance(pd.DataFrame([[1, 2], [2, 4], [3, 9]])) == Instance([[1, 2], [2, 4], [3, 9]])


def test_taillard_matches_the_reference_table(shared):
    rows = csv.DictReader((shared / "reference" / "taillard.csv").read_text().splitlines())
    for row, instance in zip(rows, load_all("taillard"), strict=True):
        assert (instance.name, instance.processing.sum()) == (row["name"], int(row["total_processing"]))
        assert make_problem("no_wait", instance).best_known == int(row["no_wait_makespan"])


def test_best_known_values_attach_by_content():
    times = load("ta001").processing.copy()
    assert times[0].tolist() == [54, 79, 16, 66, 58]
    assert make_problem("permutation", times).best_known == 1278
    assert make_problem("blocking", times).best_known == 14953
    assert make_problem("no_idle", times).best_known is None
    assert make_problem("setup", "ta001-setup50", "makespan").best_known is None  # ours, not Ruiz's
    times[0, :2] = times[0, 1::-1]  # the same total
    assert make_problem("permutation", Instance(times, name="ta001")).best_known is None


def test_built_in_numbers_never_change():
    names = ["ta120", "ta001-setup125", "ta031-due", "sharma480", "ffsp100-100", "tao2"]
    assert digest(list("".join(load(name).fingerprint for name in names).encode())) == "0b7ea71e635787a0"


def test_built_in_sets_follow_their_designs():
    sharma = load_all("sharma")
    designs = {(one.n_jobs, one.n_machines, int(np.searchsorted([24, 49, 99], one.setups.max()))) for one in sharma}
    assert (len(sharma), len(designs), len(set(sharma))) == (480, 48, 480)
    times = np.array([one.processing for one in load_all("ffsp50")])
    assert (times.shape, times.min(), times.max()) == ((100, 50, 12), 2, 9)
    assert times.mean() == pytest.approx(5.5, abs=0.05)
    assert [one.name for one in load_all("TA009-ta011")] == ["ta009", "ta010", "ta011"]
    assert len(load_all("ta001-ta003-due")) == len(load_all("ta001-due-ta003-due")) == 3
    due_dates = load("ta001-due").due_dates
    assert int(0.3 * 1232) <= due_dates.min() < due_dates.max() <= 0.9 * 1232


@pytest.mark.parametrize(("name", "cause"), [("ta01", "Did you mean 'ta"), ("ta121", "Unknown"), ("tao", "holds 2")])
def test_bad_names(name, cause):
    with pytest.raises(InputError, match=cause):
        load(name)


def test_generators_are_seeded_and_correlated_as_named():
    assert generate("setup", seed=1) == generate("setup", seed=1) != generate("setup", seed=2)
    spreads = {}
    for kind in ("uniform", "job_correlated", "machine_correlated"):
        times = generate(n_jobs=200, n_machines=50, seed=0, distribution=kind).processing
        assert 1 <= times.min() < times.max() <= 99
        spreads[kind] = (times.std(axis=1).mean() < 8, times.std(axis=0).mean() < 8)
    assert spreads == {"uniform": (False, False), "job_correlated": (True, False), "machine_correlated": (False, True)}
