import dataclasses
import itertools
import json

import numpy as np
import plant_twin
import pytest
import twin

from flowshop_env import InputError, Instance, ScheduleError, generate, load, make_problem


def completions(schedule):
    return [schedule.operations.end[schedule.operations.job == job].max() for job in range(schedule.problem.n_jobs)]


def test_orders_equal_the_twin_or_deadlock_in_both():
    deadlocks = 0
    for seed in range(300):
        instance, objective, options = plant_twin.random_plant(seed)
        rng, orders = np.random.default_rng(seed), [[] for _ in range(instance.n_machines)]
        for stage in range(len(instance.stages)):
            for job in rng.permutation(instance.n_jobs).tolist():
                if machines := plant_twin.machines_for(instance, job, stage):
                    orders[rng.choice(machines)].append(job)
        problem, expected = (
            make_problem("plant", instance, objective, **options),
            plant_twin.follow(instance, orders, **options),
        )
        if expected is None:
            deadlocks += 1
            with pytest.raises(InputError, match="deadlock"):
                problem.schedule(orders=orders)
            continue
        schedule = problem.schedule(orders=orders)
        schedule.validate()
        assert (completions(schedule), schedule.orders) == (expected, orders), seed
        assert problem.lower_bound() <= schedule.value == plant_twin.value(instance, objective, expected)
    assert 10 < deadlocks < 150


@pytest.mark.parametrize("scale", [1, 0.1])
def test_sequences_are_valid_and_equal_the_twin(scale):
    for seed in range(200):
        instance, objective, options = plant_twin.random_plant(seed, low=seed % 2)
        if scale != 1:
            fields = ("processing", "setups", "family_setups", "release_dates")
            instance = instance.replace(
                **{name: getattr(instance, name) * scale for name in fields if getattr(instance, name) is not None}
            )
        sequence = np.random.default_rng(seed).permutation(instance.n_jobs).tolist()
        problem = make_problem("plant", instance, objective, **options)
        problem.schedule(sequence).validate()
        assert problem.evaluate_many([sequence])[0] == problem.evaluate(sequence) == problem.schedule(sequence).value
        if scale == 1:
            roomy = instance.replace(buffers=None)
            schedule = make_problem("plant", roomy, objective, **options).schedule(sequence)
            assert (schedule.orders, completions(schedule)) == plant_twin.orders_of(roomy, sequence, **options), seed


@pytest.mark.parametrize("variant", ["permutation", "blocking", "setup"])
def test_one_order_gives_the_sequence_shops(variant):
    for seed, objective in itertools.product(range(20), ("makespan", "flow_time", "total_tardiness")):
        instance = twin.random_instance(variant, seed)
        instance = instance if variant == "setup" else instance.replace(setups=None)
        sequence = np.random.default_rng(seed).permutation(instance.n_jobs).tolist()
        plant = make_problem(
            "plant",
            instance.replace(buffers=[0] * (instance.n_machines - 1)) if variant == "blocking" else instance,
            objective,
        )
        expected = twin.evaluate(variant, objective, instance, sequence)[1]
        assert plant.evaluate(sequence) == plant.schedule(orders=[sequence] * instance.n_machines).value == expected


def test_a_case_by_hand():
    """Job 1's setup on machine 1 begins when job 0 leaves at 7, pauses from 8 to 10, and ends at 12."""
    instance = Instance(
        [[2, 4], [1, 1]],
        families=[0, 1],
        family_setups=[[[0, 0], [0, 0]], [[0, 3], [3, 0]]],
        release_dates=[1, 0],
        buffers=[0],
        downtime=[(1, 8, 10)],
    )
    operations = make_problem("plant", instance).schedule(orders=[[0, 1], [0, 1]]).operations
    second = operations[operations.job == 1][["enter", "start", "end", "leave"]].tolist()
    assert second == [(3, 3, 4, 7), (7, 12, 13, 13)]


def test_validate_rejects_damage():
    for seed in range(12):
        instance, objective, options = plant_twin.random_plant(seed, 4, constraints="all")
        schedule = make_problem("plant", instance, objective, **options).schedule(range(4))
        damaged = [
            dataclasses.replace(schedule, value=schedule.value + 1),
            dataclasses.replace(schedule, operations=schedule.operations[1:]),
        ]
        for index, (field, change) in itertools.product(
            range(len(schedule.operations)), {"end": 1, "setup": 1, "leave": -99, "enter": -99, "stage": 1}.items()
        ):
            operations = schedule.operations.copy()
            operations[field][index] += change
            damaged.append(dataclasses.replace(schedule, operations=operations))
        for broken in damaged:
            with pytest.raises(ScheduleError):
                broken.validate()


@pytest.mark.parametrize(
    ("more", "breach"),
    [
        ({"buffers": [0]}, "full"),
        ({"release_dates": [0, 5, 0]}, "release"),
        ({"downtime": [(1, 2, 3)]}, "processing time"),
    ],
)
def test_validate_rejects_the_timetable_of_a_looser_plant(more, breach):
    instance = Instance([[1, 5], [1, 5], [1, 5]])
    loose = make_problem("plant", instance).schedule([0, 1, 2])
    with pytest.raises(ScheduleError, match=breach):
        dataclasses.replace(loose, problem=make_problem("plant", instance.replace(**more))).validate()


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
def test_bad_plants(fields, cause):
    with pytest.raises(InputError, match=cause):
        Instance([[1, 2], [3, 4]], **fields)


@pytest.mark.parametrize(
    ("orders", "cause"),
    [
        ([[0], [1], [0]], "omit job 1 at stage 1"),
        ([[0, 1], [1], [0, 1]], "several machines"),
        ([[1], [0], [0, 1]], "not eligible"),
        ([[0, 1]], "3 machines"),
    ],
)
def test_bad_orders(orders, cause):
    instance = Instance(np.ones((2, 3)), stages=[2, 1], eligible=[[1, 0, 1], [1, 1, 1]])
    with pytest.raises(InputError, match=cause):
        make_problem("plant", instance).schedule(orders=orders)


def test_new_fields_are_stored_whole_and_other_variants_say_what_they_ignore(tmp_path, caplog):
    instance = generate("plant", seed=0, constraints="all").replace(start="2027-01-04 06:00", time_unit="hours")
    instance.save(tmp_path / "plant.json")
    assert load(tmp_path / "plant.json") == instance != instance.replace(weights=None)
    assert json.loads((tmp_path / "plant.json").read_text())["version"] == 2
    with pytest.raises(InputError, match="eligible"):
        make_problem("hybrid", instance)
    assert make_problem("permutation", Instance([[1], [2]], release_dates=[5, 5])).evaluate([0, 1]) == 3
    assert "ignores the instance's release dates" in caplog.text
