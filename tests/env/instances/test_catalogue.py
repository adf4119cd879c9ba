"""The built-in instances."""

import csv

import numpy as np
import pytest

from flowshop_env import load, load_all, make_problem
from flowshop_env.instances.instance import digest


def test_taillard_matches_the_reference_table(shared):
    rows = csv.DictReader((shared / "reference" / "taillard.csv").read_text().splitlines())
    for row, instance in zip(rows, load_all("taillard"), strict=True):
        assert instance.name == row["name"]
        assert instance.processing.sum() == int(row["total_processing"])
        assert make_problem("no_wait", instance).best_known == int(row["no_wait_makespan"])


def test_the_first_job_of_ta001_has_its_published_times():
    assert load("ta001").processing[0].tolist() == [54, 79, 16, 66, 58]


def test_built_in_numbers_never_change():
    names = ["ta120", "ta001-setup125", "ta031-due", "sharma480", "ffsp100-100", "tao2"]
    assert digest(list("".join(load(name).fingerprint for name in names).encode())) == "0b7ea71e635787a0"


def test_sharmas_set_has_480_different_instances_of_48_designs():
    instances = load_all("sharma")
    designs = set()
    for instance in instances:
        setup_range = int(np.searchsorted([24, 49, 99], instance.setups.max()))
        designs.add((instance.n_jobs, instance.n_machines, setup_range))
    assert len(instances) == 480
    assert len(set(instances)) == 480
    assert len(designs) == 3 * 4 * 4  # setup ranges, job counts and machine counts


def test_flexible_flow_shops_have_uniform_times_from_2_to_9():
    times = np.array([instance.processing for instance in load_all("ffsp50")])
    assert times.shape == (100, 50, 12)
    assert (times.min(), times.max()) == (2, 9)
    assert times.mean() == pytest.approx((2 + 9) / 2, abs=0.05)


def test_a_range_includes_both_ends_in_any_letter_case():
    assert [instance.name for instance in load_all("TA009-ta011")] == ["ta009", "ta010", "ta011"]


@pytest.mark.parametrize("text", ["ta001-ta003-due", "ta001-due-ta003-due"])
def test_a_range_may_give_its_suffix_once_or_twice(text):
    assert len(load_all(text)) == 3


def test_due_dates_are_spread_around_a_share_of_the_lower_bound():
    # Taillard's bound for ta001 is 1232. With T = 0.4 and R = 0.6, the shares are 1 − T ± R / 2, or 0.3 to 0.9.
    due_dates = load("ta001-due").due_dates
    assert int(0.3 * 1232) <= due_dates.min() < due_dates.max() <= 0.9 * 1232
