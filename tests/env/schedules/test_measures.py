"""Each measure on a case worked out by hand."""

import pytest
from hand_made import hand_made, operation

from flowshop_env import Instance, make_problem
from flowshop_env.schedules.measures import late_jobs, late_share, stage_loads, tardiness_of, work_in_progress

#: One machine takes jobs 3, 1, 2 and 0, as they are released. They end at 2, 4, 6 and 10.
DAY = Instance([[2]] * 4, release_dates=[8, 2, 2, 0], due_dates=[11, 4, 5, 1])
OPERATIONS = [operation(3, 0, 0, 2), operation(1, 0, 2, 4), operation(2, 0, 4, 6), operation(0, 0, 8, 10)]


def test_tardiness_is_the_time_past_the_due_date():
    assert tardiness_of(hand_made(make_problem("plant", DAY), OPERATIONS)).tolist() == [0, 0, 6 - 5, 2 - 1]


def test_tardiness_counts_from_a_jobs_last_operation():
    problem = make_problem("plant", Instance([[2, 3]], due_dates=[1]))
    assert tardiness_of(hand_made(problem, [operation(0, 1, 2, 5), operation(0, 0, 0, 2)])).tolist() == [4]


@pytest.mark.parametrize(
    ("end", "due_date", "is_late"),
    [(5, 5, False), (6, 5, True), (0.1 + 0.2, 0.3, False), (0.3 + 1e-9, 0.3, True), (10**15, 10**15 - 1, True)],
)
def test_a_job_is_late_if_it_ends_after_its_due_date_beyond_rounding(end, due_date, is_late):
    problem = make_problem("plant", Instance([[end]], due_dates=[due_date]))
    assert late_jobs(hand_made(problem, [operation(0, 0, 0, end)])).tolist() == [is_late]


def test_no_job_is_late_without_due_dates():
    assert late_jobs(hand_made(make_problem("plant", [[2]] * 4), OPERATIONS)).tolist() == [False] * 4


def test_a_job_that_has_not_begun_is_not_late():
    schedule = hand_made(make_problem("plant", Instance([[1], [1]], due_dates=[0, 0])), [operation(1, 0, 0, 1)])
    assert late_jobs(schedule).tolist() == [False, True]


@pytest.mark.parametrize(("warm_up", "share"), [(0, 2 / 4), (1, 1 / 3), (2, 1 / 2), (3, 0 / 1)])
def test_the_late_share_leaves_out_the_first_jobs_released(warm_up, share):
    # In order of release: late, on time, late, on time.
    assert late_share(hand_made(make_problem("online", DAY, warm_up=warm_up), OPERATIONS)) == share


def test_a_stages_load_is_its_work_over_its_uptime():
    downtime = [(1, 0, 3), (2, 5, 6), (2, 9, 12), (2, 20, 30)]
    instance = Instance([[2, 9, 5, 1]], stages=[2, 1, 1], eligible=[[1, 1, 1, 0]], downtime=downtime)
    schedule = hand_made(make_problem("plant", instance), [operation(0, 0, 1, 3, setup=1), operation(0, 2, 3, 10)])
    # Up to 10, stage 0 is up for 2 × 10 − 3, and stage 1 for 10 − 1 − 1.
    assert stage_loads(schedule) == pytest.approx([(1 + 2) / 17, 5 / 8, 0])


def test_loads_are_zero_where_no_time_has_passed():
    assert stage_loads(hand_made(make_problem("plant", [[0]]), [operation(0, 0, 0, 0)])) == [0]


def test_loads_count_the_times_as_they_turned_out():
    assert stage_loads(make_problem("online", [[5]], noise=0.5).schedule([0])) == pytest.approx([1])


@pytest.mark.parametrize(
    ("variant", "rows", "moments", "counts"),
    [
        ("plant", 4, [0, 2, 4, 6, 8, 10], [1, 2, 1, 0, 1, 0]),
        ("plant", 1, [0, 2], [1, 2]),
        ("permutation", 4, [0, 2, 4, 6, 10], [4, 3, 2, 1, 0]),  # it ignores release dates
    ],
)
def test_work_in_progress_is_the_jobs_released_and_not_completed(variant, rows, moments, counts):
    curve = work_in_progress(hand_made(make_problem(variant, DAY), OPERATIONS[:rows]))
    assert [part.tolist() for part in curve] == [moments, counts]


def test_a_job_is_in_progress_until_the_last_stage_that_it_visits():
    problem = make_problem("plant", Instance([[1, 1, 1]], eligible=[[1, 1, 0]], release_dates=[3]))
    curve = work_in_progress(hand_made(problem, [operation(0, 0, 3, 4), operation(0, 1, 4, 5)]))
    assert [part.tolist() for part in curve] == [[0, 3, 5], [0, 1, 0]]


def test_loads_count_times_below_1():
    assert stage_loads(hand_made(make_problem("plant", [[0.25]]), [operation(0, 0, 0.25, 0.5)])) == [0.5]
