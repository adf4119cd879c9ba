"""Which part of a schedule its chart shows."""

import numpy as np
import pytest
from chart_reading import bars
from hand_made import hand_made, operation

from flowshop_env import InputError, Instance, make_problem

CYCLIC = Instance([[2], [3]], [[[0, 1], [4, 0]]])  # the jobs run from 0 to 2 and from 3 to 6, every 10


def window_of(schedule):
    return schedule.plot().axes[0].get_xlim()


def one_by_one(variant, n_jobs, n_done):
    """Job j runs from j to j + 1."""
    operations = [operation(job, 0, job, job + 1) for job in range(n_done)]
    return hand_made(make_problem(variant, [[1]] * n_jobs), operations, is_partial=n_done < n_jobs)


@pytest.mark.parametrize(
    ("variant", "n_jobs", "n_done", "window"),
    [
        ("permutation", 100, 100, (0, 101)),
        ("permutation", 100, 0, (0, 101)),  # room for the lower bound
        ("plant", 100, 99, (0, 101)),
        ("online", 100, 0, (0, 1)),
        ("online", 100, 10, (0, 10.1)),  # the bound would tell of jobs to come
        ("online", 80, 80, (0, 80.8)),
        ("online", 81, 81, (41, 81)),
        ("online", 200, 200, (101, 141)),
        ("online", 200, 150, (110, 150)),
    ],
)
def test_the_usual_window(variant, n_jobs, n_done, window):
    assert window_of(one_by_one(variant, n_jobs, n_done)) == pytest.approx(window)


def test_a_day_whose_jobs_end_together_is_shown_whole():
    assert window_of(make_problem("online", [[100]] + [[0]] * 99).schedule(range(100))) == (0, 101)


def test_the_usual_window_of_a_cycle_shows_two():
    assert window_of(make_problem("cyclic", CYCLIC).schedule([0, 1])) == pytest.approx((0, 1.01 * (6 + 10)))


def test_an_empty_cycle_has_room_for_two_of_its_work():
    axes = hand_made(make_problem("cyclic", CYCLIC.replace(setups=np.zeros((1, 2, 2)))), []).plot().axes[0]
    assert axes.get_xlim() == pytest.approx((0, 1.01 * 2 * (2 + 3)))
    assert len(axes.lines) == 0


@pytest.mark.parametrize("window", [(3, 6), [3, 6], np.array([3, 6])])
def test_a_window_has_the_operations_that_touch_it(window):
    operations = [
        operation(0, 0, 0, 1, leave=2),
        operation(1, 0, 2, 2, leave=3),
        operation(2, 0, 8, 9, setup=2),
        operation(3, 1, 8, 9, setup=1),
    ]
    axes = hand_made(make_problem("plant", np.ones((4, 2))), operations).plot(window=window).axes[0]
    assert axes.get_xlim() == (3, 6)
    assert bars(axes, "operations") == [(0, 2, 2), (0, 8, 9)]


def test_a_window_may_lie_in_the_second_cycle():
    axes = make_problem("cyclic", CYCLIC).schedule([0, 1]).plot(window=(9, 12)).axes[0]
    assert (0, 10, 12) in bars(axes, "operations")


@pytest.mark.parametrize("window", [(5, 5), (6, 5), (-1, 5), (0, np.inf), (1, 2, 3), 5, "ab", ("1", "2"), (1, [2, 3])])
def test_a_window_that_is_no_span_of_time_is_refused(window):
    with pytest.raises(InputError, match="window must be"):
        one_by_one("plant", 1, 1).plot(window=window)


@pytest.mark.parametrize(
    ("variant", "is_partial", "downtime"),
    [
        ("online", True, [(1, 1, 3)]),
        ("online", False, [(0, 3, 4), (1, 1, 5)]),
        ("plant", True, [(0, 3, 4), (1, 1, 5)]),
    ],
)
def test_an_online_day_in_progress_shows_no_downtime_to_come(variant, is_partial, downtime):
    problem = make_problem(variant, Instance([[3, 1]], downtime=[(0, 3, 4), (1, 1, 5)]))
    schedule = hand_made(problem, [operation(0, 0, 0, 3)], is_partial=is_partial)
    assert bars(schedule.plot(window=(0, 9)).axes[0], "downtime") == downtime


def test_breakdowns_are_shown_as_downtime():
    schedule = make_problem("online", [[20]], breakdowns=(2, 1)).schedule([0])
    down = sum(end - begin for _, begin, end in bars(schedule.plot(window=(0, schedule.value)).axes[0], "downtime"))
    assert down == pytest.approx(schedule.value - 20)


def test_times_below_1_fill_the_chart():
    assert window_of(make_problem("permutation", [[0.5]]).schedule([0])) == (0, 0.505)
