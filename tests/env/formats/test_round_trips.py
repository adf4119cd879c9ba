"""What is written to a file is read back without loss."""

import csv

import twin

from flowshop_env import Instance, load

SCALES = [1, 1 / 3, 10**12, 1e-9]


def awkward_instances():
    """Yield seeded instances with huge, tiny and fractional times, and names that need quoting."""
    for seed in range(40):
        variant = "hybrid" if seed % 2 else "setup"
        instance = twin.random_instance(variant, seed, scale=SCALES[seed % 4])
        job_names = [f'={job} "é,\n字' for job in range(instance.n_jobs)]
        yield instance.replace(job_names=job_names, name=None if seed % 3 else "a/b")


def test_json_keeps_every_field(tmp_path):
    for instance in awkward_instances():
        instance.save(tmp_path / "saved.json")
        again = load(tmp_path / "saved.json")
        assert again == instance
        assert again.name == instance.name


def test_csv_keeps_the_times_the_due_dates_and_the_names(tmp_path):
    for instance in awkward_instances():
        machines = [f"M{machine}" for machine in range(instance.n_machines)]
        rows = zip(instance.job_names, instance.due_dates.tolist(), *instance.processing.T.tolist(), strict=True)
        with (tmp_path / "saved.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([["job", "due", *machines], *rows])
        assert load(tmp_path / "saved.csv") == instance.replace(setups=None, stages=None, machine_names=machines)


def test_version_1_files_still_open(read):
    text = '{"format": "flowshop-instance", "version": 1, "processing": [[1.5, 2]], "due_dates": [3], "name": "old"}'
    assert read(text) == Instance([[1.5, 2]], due_dates=[3])
