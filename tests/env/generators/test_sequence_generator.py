"""Each setting of the sequence shops' generator, against its definition in docs/environments.md."""

import numpy as np
import pytest

from flowshop_env import InputError, generate


def taillards_bound(times):
    """The longest job, or a machine's work with the least work before it and after it, whichever is more."""
    by_machine = [
        times[:, :machine].sum(axis=1).min() + times[:, machine].sum() + times[:, machine + 1 :].sum(axis=1).min()
        for machine in range(times.shape[1])
    ]
    return max(*by_machine, times.sum(axis=1).max())


def test_the_default_is_20_jobs_on_5_machines_with_times_alone():
    instance = generate(seed=0)
    assert instance.processing.shape == (20, 5)
    assert (instance.setups, instance.due_dates, instance.stages, instance.weights) == (None, None, None, None)


def test_a_pair_of_sizes_gives_every_size_between_its_ends():
    shapes = {generate(n_jobs=(2, 4), n_machines=(6, 7), seed=seed).processing.shape for seed in range(60)}
    assert shapes == {(n_jobs, n_machines) for n_jobs in (2, 3, 4) for n_machines in (6, 7)}


@pytest.mark.parametrize(
    ("variant", "settings", "low", "high"),
    [("permutation", {}, 1, 99), ("permutation", {"time_range": (0, 3)}, 0, 3), ("hybrid", {}, 2, 9)],
)
def test_times_are_uniform_on_their_range(variant, settings, low, high):
    times = generate(variant, 8000, seed=0, **settings).processing
    values, counts = np.unique(times, return_counts=True)
    assert values.tolist() == list(range(low, high + 1))
    assert counts == pytest.approx(times.size / len(values), rel=0.2)


@pytest.mark.parametrize(("distribution", "axis"), [("job_correlated", 1), ("machine_correlated", 0)])
def test_correlated_times_lie_within_a_tenth_of_the_range_around_a_level(distribution, axis):
    times = generate(n_jobs=200, n_machines=200, distribution=distribution, seed=0).processing
    assert np.ptp(times, axis=axis).max() == 20  # a tenth of 98, rounded up, to either side
    assert np.ptp(times.mean(axis=axis)) > 80


def test_mixed_times_take_each_of_three_families_equally_often():
    tables = [generate(n_jobs=12, n_machines=12, distribution="mixed", seed=seed).processing for seed in range(300)]
    by_job = np.mean([np.ptp(times, axis=1).max() <= 20 for times in tables])
    by_machine = np.mean([np.ptp(times, axis=0).max() <= 20 for times in tables])
    assert [by_job, by_machine] == pytest.approx([1 / 3, 1 / 3], abs=0.08)


@pytest.mark.parametrize(("settings", "longest"), [({}, 49), ({"setup_level": 10}, 9), ({"setup_level": 2}, 1)])
def test_setups_run_from_1_to_one_below_the_level(settings, longest):
    setups = generate("setup", seed=0, **settings).setups
    is_same_job = np.eye(20, dtype=bool)
    assert np.unique(setups[:, ~is_same_job]).tolist() == list(range(1, longest + 1))
    assert not setups[:, is_same_job].any()


def test_a_pair_of_setup_levels_is_drawn_for_each_instance():
    assert {generate("setup", setup_level=(4, 6), seed=seed).setups.max() for seed in range(30)} == {3, 4, 5}


@pytest.mark.parametrize("distribution", ["uniform", "gamma"])
@pytest.mark.parametrize(
    ("settings", "earliest", "latest"),
    [({}, 0.3, 0.9), ({"tardiness_factor": 0.2, "due_range": 1.0}, 0.3, 1.3)],  # 1 − T ± R/2
)
def test_due_dates_are_uniform_around_taillards_bound(distribution, settings, earliest, latest):
    instance = generate("max_tardiness", 3000, distribution=distribution, seed=0, **settings)
    shares = instance.due_dates / taillards_bound(instance.processing)
    assert [shares.min(), shares.max()] == pytest.approx([earliest, latest], abs=0.003)
    assert shares.mean() == pytest.approx((earliest + latest) / 2, abs=0.02)


def test_without_a_range_every_due_date_is_a_share_of_the_bound():
    instance = generate("max_tardiness", 3, 2, time_range=(10, 10), tardiness_factor=0.25, due_range=0, seed=0)
    assert instance.due_dates.tolist() == [30, 30, 30]  # the bound is 3 × 10 + 10, of which three quarters


def test_due_dates_are_never_negative():
    due_dates = generate("max_tardiness", 2000, tardiness_factor=1, due_range=1, seed=0).due_dates
    assert due_dates.min() == 0
    assert np.mean(due_dates == 0) == pytest.approx(0.5, abs=0.04)


def test_a_tardiness_objective_brings_due_dates():
    assert generate("blocking", objective="total_tardiness", seed=0).due_dates is not None


@pytest.mark.parametrize(
    ("settings", "stages"),
    [({}, [4, 4, 4]), ({"stages": [1, 5]}, [1, 5]), ({"n_machines": 7}, [2, 2, 3]), ({"n_machines": 2}, [1, 1])],
)
def test_the_stages_of_a_hybrid_shop(settings, stages):
    assert list(generate("hybrid", seed=0, **settings).stages) == stages


def test_past_mixed_half_of_hybrid_shops_have_identical_machines():
    tables = [generate("hybrid", stages=[2], distribution="gamma", seed=seed).processing for seed in range(200)]
    is_identical = [(times[:, 0] == times[:, 1]).all() for times in tables]
    assert np.mean(is_identical) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("seed", [-1, 1.5, "a"])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(InputError, match="seed must be"):
        generate(seed=seed)
