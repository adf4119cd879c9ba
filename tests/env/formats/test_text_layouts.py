"""Text files that begin with their sizes, name their parts, or label their rows."""

import numpy as np
import pytest
from sample_files import FOUR_JOBS, JOB_LINES, MACHINE_LINES, four_job_table

from flowshop_env import Instance, load, load_all


@pytest.mark.parametrize(
    ("text", "options", "fields", "notice"),
    [
        ("3 4\n" + MACHINE_LINES, {"orientation": "machines"}, {}, ""),
        ("3 4\n" + JOB_LINES, {"orientation": "jobs"}, {}, ""),
        ("4 3 987654 40 38\n" + JOB_LINES, {}, {}, ""),
        ("// a line, of words\n4 3 # sizes\n" + JOB_LINES, {}, {}, ""),
        ("".join(f"Machine {number}: {row}\n" for number, row in enumerate(MACHINE_LINES.splitlines())), {}, {}, ""),
        ("4 3\n" + "".join(f"J{number} {row}\n" for number, row in enumerate(JOB_LINES.splitlines())), {}, {}, ""),
        ("n = 4\nm = 3\n" + JOB_LINES, {}, {}, ""),
        (
            "Machines: 3\nJobs: 4\nseed: 7\nProcessing times:\n" + MACHINE_LINES + "due = 1 2 3 4\n",
            {},
            {"due_dates": [1, 2, 3, 4]},
            "'seed' is left out",
        ),
        ("jobs = 4\nmachines = 3\n" + four_job_table(), {}, {}, ""),
        (
            f"n_jobs = 4; % of the plan\nn_machines = 3;\nduration = array2d(1..4, 1..3, "
            f"{np.ravel(FOUR_JOBS).tolist()});\n",
            {},
            {},
            "job by job",
        ),
        (
            "4 3\n" + "".join(f"{job + 1}\n{20 - job}\n{row}\n" for job, row in enumerate(JOB_LINES.splitlines())),
            {},
            {"due_dates": [20, 19, 18, 17]},
            "due date",
        ),
    ],
)
def test_a_home_made_layout_gives_its_times_and_job_data(read, job_data, caplog, text, options, fields, notice):
    instance = read(text, **options)
    assert instance.processing.tolist() == FOUR_JOBS
    assert job_data(instance) == fields
    assert notice in caplog.text


def test_fewer_jobs_than_machines_get_a_notice(read, caplog):
    assert read("3 4\n" + MACHINE_LINES).n_jobs == 3
    assert "machines first" in caplog.text


def test_a_published_instance_is_recognised_when_its_header_gives_the_machines_first(read):
    published = load("ta001").processing
    lines = [" ".join(map(str, machine_times)) for machine_times in published.T]
    assert (read("5 20\n" + "\n".join(lines)).processing == published).all()


def test_titles_part_and_name_the_instances_of_a_file(tmp_path):
    (tmp_path / "two.txt").write_text(f"North line\n4 3\n{JOB_LINES}\nSouth line\n4 3\n{MACHINE_LINES}")
    instances = load_all(tmp_path / "two.txt")
    assert [instance.name for instance in instances] == ["North line", "South line"]
    assert [instance.processing.tolist() for instance in instances] == [FOUR_JOBS, FOUR_JOBS]


@pytest.mark.parametrize(("orientation", "times"), [("machines", [[1, 3], [2, 4]]), ("jobs", [[1, 2], [3, 4]])])
def test_the_option_orientation_settles_a_square_matrix(read, orientation, times):
    assert read("2 2\n1 2\n3 4\n", orientation=orientation) == Instance(times)


def test_the_option_first_line_settles_an_extra_line(read):
    assert read("2\n2\n1 2\n3 4\n5 6\n", first_line="due_dates").due_dates.tolist() == [1, 2]
