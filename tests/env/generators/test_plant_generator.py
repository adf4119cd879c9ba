"""Each constraint and setting of the plant's generator, against its definition."""

import numpy as np
import pytest

from flowshop_env import InputError, generate

FIELDS = ("eligible", "release_dates", "due_dates", "weights", "family_setups", "setups", "initial_setups", "downtime")
#: 1,000 jobs take 10 at each stage, so the lone machine has 10,000 to do. With a job's 20, the makespan is about this.
MAKESPAN = 10_020


def even_plant(*constraints, seed=0, **settings):
    return generate("plant", 1000, stages=[2, 1], time_range=(10, 10), constraints=constraints, seed=seed, **settings)


def fields_of(instance):
    return {field for field in FIELDS if getattr(instance, field) is not None}


@pytest.mark.parametrize("constraint", FIELDS)
def test_a_named_constraint_comes_alone(constraint):
    assert fields_of(generate("plant", stages=[2, 2], constraints=[constraint], seed=0)) == {constraint}


@pytest.mark.parametrize("constraints", ["all", ["all"], ("all",)])
def test_all_constraints_come_with_setups_between_families(constraints):
    assert fields_of(generate("plant", constraints=constraints, seed=0)) == set(FIELDS) - {"setups"}


def test_by_default_each_constraint_has_an_even_chance():
    drawn = [fields_of(generate("plant", stages=[2, 2], seed=seed)) for seed in range(400)]
    chances = {field: np.mean([field in fields for fields in drawn]) for field in FIELDS}
    # Two constraints make `eligible`, and `setups` gives way to `family_setups`.
    assert chances == pytest.approx(dict.fromkeys(FIELDS, 0.5) | {"eligible": 0.75, "setups": 0.25}, abs=0.08)


@pytest.mark.parametrize(("n_jobs", "expected"), [(200, True), (201, False)])
def test_chance_gives_setups_between_jobs_up_to_200_jobs(n_jobs, expected):
    assert any(generate("plant", n_jobs, stages=[1], seed=seed).setups is not None for seed in range(20)) == expected


def test_an_objective_brings_the_data_that_it_needs():
    instance = generate("plant", objective="weighted_tardiness", constraints=[], seed=0)
    assert fields_of(instance) == {"due_dates", "weights"}


def test_a_stages_machines_are_identical_with_times_from_1_to_99():
    times = generate("plant", 2000, stages=[2, 1], constraints=[], seed=0).processing
    assert np.unique(times).tolist() == list(range(1, 100))
    assert (times[:, 0] == times[:, 1]).all()
    assert (times[:, 0] != times[:, 2]).any()


def test_the_distribution_shapes_the_times():
    times = generate("plant", 2000, constraints=[], distribution="zeros", seed=0).processing
    assert np.mean(times == 0) == pytest.approx(0.25, abs=0.03)


def test_unrelated_machines_differ_by_up_to_half():
    times = even_plant("unrelated").processing
    assert np.unique(times).tolist() == list(range(5, 16))
    assert np.corrcoef(times[:, 0], times[:, 1])[0, 1] == pytest.approx(0, abs=0.1)


def test_eligibility_bars_machines_but_no_whole_stage():
    eligible = generate("plant", 10_000, stages=[2, 1], constraints=["eligible"], seed=0).eligible
    assert eligible[:, :2].any(axis=1).all()
    assert eligible[:, 2].all()
    assert np.mean(~eligible[:, :2]) == pytest.approx(0.15, abs=0.01)  # one of two is kept, the other barred with 0.3


def test_skips_bar_whole_stages_but_never_all():
    eligible = even_plant("skips").eligible
    assert (eligible[:, 0] == eligible[:, 1]).all()
    assert eligible.any(axis=1).all()
    assert np.mean(~eligible[:, 1:]) == pytest.approx(0.125, abs=0.02)  # one of two is kept, the other has 0.25


def test_releases_fill_the_first_half_of_the_makespan():
    shares = even_plant("release_dates").release_dates / MAKESPAN
    assert [shares.min(), shares.mean(), shares.max()] == pytest.approx([0, 0.25, 0.5], abs=0.01)


@pytest.mark.parametrize(
    ("settings", "earliest", "latest"),
    [({}, 0.3, 0.9), ({"tardiness_factor": 0.2, "due_range": 1.0}, 0.3, 1.3)],  # 1 − T ± R/2
)
def test_due_dates_lie_around_the_makespan(settings, earliest, latest):
    shares = even_plant("due_dates", **settings).due_dates / MAKESPAN
    assert [shares.min(), shares.max()] == pytest.approx([earliest, latest], abs=0.01)


def test_a_due_date_moves_by_half_of_the_release():
    instance = even_plant("due_dates", "release_dates", tardiness_factor=0.5, due_range=0)
    assert (instance.due_dates == MAKESPAN // 2 + instance.release_dates // 2).all()


def test_weights_are_1_2_and_4_in_their_proportions():
    values, counts = np.unique(even_plant("weights").weights, return_counts=True)
    assert values.tolist() == [1, 2, 4]
    assert counts / 1000 == pytest.approx([0.2, 0.6, 0.2], abs=0.04)


@pytest.mark.parametrize(("n_jobs", "n_families"), [(7, 2), (8, 3), (31, 5), (32, 6), (100, 6)])
def test_every_eight_jobs_bring_a_family_up_to_six(n_jobs, n_families):
    instance = generate("plant", n_jobs, stages=[2], constraints="family_setups", seed=0)
    assert instance.family_setups.shape == (2, n_families, n_families)
    assert set(instance.families) == set(range(n_families))


@pytest.mark.parametrize("field", ["setups", "family_setups"])
def test_setups_run_from_1_to_one_below_the_level(field):
    setups = getattr(generate("plant", 40, constraints=[field], setup_level=5, seed=0), field)
    is_same = np.eye(setups.shape[1], dtype=bool)
    assert np.unique(setups[:, ~is_same]).tolist() == [1, 2, 3, 4]
    assert not setups[:, is_same].any()


def test_initial_setups_run_from_0_to_one_below_the_level():
    assert np.unique(even_plant("initial_setups").initial_setups).tolist() == list(range(50))


def test_a_pair_of_setup_levels_is_drawn_for_each_instance():
    drawn = [generate("plant", constraints=["setups"], setup_level=(4, 6), seed=seed) for seed in range(30)]
    assert {instance.setups.max() for instance in drawn} == {3, 4, 5}


def test_buffers_hold_0_1_2_or_any_number_equally_often():
    buffers = list(generate("plant", 2, stages=[1] * 401, constraints=["buffers"], seed=0).buffers)
    assert [buffers.count(size) for size in (0, 1, 2, None)] == pytest.approx([100] * 4, abs=25)


def test_each_machine_stops_three_times():
    instance = generate("plant", 20, stages=[1] * 400, time_range=(10, 10), constraints=["downtime"], seed=0)
    machines, starts, ends = instance.downtime.T
    makespan = 20 * 10 + 400 * 10
    assert np.bincount(machines).tolist() == [3] * 400
    assert (ends - starts).max() == pytest.approx(makespan / 8, rel=0.01)
    assert starts[::3].max() == pytest.approx(makespan / 1.5, rel=0.02)


@pytest.mark.parametrize(("constraints", "cause"), [(5, "list of names"), (["bufers"], "Did you mean 'buffers'")])
def test_bad_constraints_are_refused(constraints, cause):
    with pytest.raises(InputError, match=cause):
        generate("plant", constraints=constraints)
