"""Tables with a row per job: what each column is read as."""

import pytest
from sample_files import FOUR_JOBS, SAMPLES, four_job_table


@pytest.mark.parametrize(
    ("text", "options", "fields", "notice"),
    [
        (four_job_table(last="w", values=(1, 2, 1, 3)), {}, {"weights": [1, 2, 1, 3]}, ""),
        (four_job_table("Auftrag", "Fälligkeit", (9, 8, 7, 6), (31, 7, 12, 5)), {}, {"due_dates": [9, 8, 7, 6]}, ""),
        (four_job_table("工件", "交货期", (9, 8, 7, 6)), {}, {"due_dates": [9, 8, 7, 6]}, ""),
        (
            four_job_table("Tilaus", "Eräpäivä", (90, 40, 70, 61), (3, 1, 4, 2)),
            {},
            {"due_dates": [90, 40, 70, 61]},
            "read as due dates",
        ),
        (four_job_table(last="Famille", values=(7, 3, 7, 3)), {}, {"families": [1, 0, 1, 0]}, ""),
        (
            four_job_table(last="x", values=(0, 2, 0, 4)),
            {"columns": {"X": "release date"}},
            {"release_dates": [0, 2, 0, 4]},
            "",
        ),
        (four_job_table(last="weight", values=("high", "low", "low", "low")), {}, {}, "'weight' is ignored"),
    ],
)
def test_a_further_column_is_not_mistaken_for_a_machine(read, job_data, caplog, text, options, fields, notice):
    instance = read(text, **options)
    assert instance.processing.tolist() == FOUR_JOBS
    assert job_data(instance) == fields
    assert notice in caplog.text


def test_a_column_unlike_the_others_stays_a_machine_with_a_notice(read, caplog):
    assert read(four_job_table(last="Packing", values=(4, 9, 4, 2))).n_machines == 4
    assert "'Packing' is unlike the others" in caplog.text


def test_d_is_a_machine_beside_a_b_and_c(read):
    assert read("job,A,B,C,D\nx,1,2,3,4\n").n_machines == 4


def test_a_column_that_is_not_used_gets_a_notice(read, caplog):
    text, _ = SAMPLES["due dates"]
    read(text)
    assert "'notes' is ignored" in caplog.text


def test_a_dash_skips_a_machine(read):
    assert read(four_job_table().replace("7,3", "7,-")).eligible[1].tolist() == [True, False, True]


@pytest.mark.parametrize(("mark", "time"), [(".", 1234), (",", 1.234)])
def test_the_option_decimal_settles_a_number_with_a_comma(read, mark, time):
    assert read('job,M1\nA,"1,234"\n', decimal=mark).processing.item() == time
