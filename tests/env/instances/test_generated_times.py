"""The processing times that `generate` draws."""

import pytest

from flowshop_env import generate

#: A standard deviation below this is narrow. That of uniform times from 1 to 99 is 28.6.
NARROW = 8


def test_the_seed_decides_the_instance():
    assert generate("setup", seed=1) == generate("setup", seed=1)
    assert generate("setup", seed=1) != generate("setup", seed=2)


@pytest.mark.parametrize(
    ("distribution", "is_narrow_within_jobs", "is_narrow_within_machines"),
    [("uniform", False, False), ("job_correlated", True, False), ("machine_correlated", False, True)],
)
def test_times_are_correlated_as_named(distribution, is_narrow_within_jobs, is_narrow_within_machines):
    times = generate(n_jobs=200, n_machines=50, seed=0, distribution=distribution).processing
    assert 1 <= times.min() < times.max() <= 99
    assert (times.std(axis=1).mean() < NARROW) == is_narrow_within_jobs
    assert (times.std(axis=0).mean() < NARROW) == is_narrow_within_machines
