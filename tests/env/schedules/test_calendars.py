"""A machine that is down from 2 to 5, from 5 to 6, and from 8 to 9."""

import math

import numpy as np

from flowshop_env.schedules.calendars import calendars_of

CALENDARS = calendars_of(np.array([(1, 2, 5), (1, 5, 6), (1, 8, 9), (3, 0, 1)]), 4)


def test_only_machines_with_downtime_have_a_calendar():
    assert list(CALENDARS) == [1, 3]


def test_uptime_stands_still_in_downtime():
    assert CALENDARS[1].uptime(np.arange(11)).tolist() == [0, 1, 2, 2, 2, 2, 2, 3, 4, 4, 5]


def test_the_latest_start_leaves_room_for_pauses():
    starts = CALENDARS[1].latest_start(np.full(5, 10), np.array([1, 2, 3, 4, 5]))
    assert starts.tolist() == [9, 7, 6, 1, 0]


def test_no_work_can_start_as_it_ends():
    assert CALENDARS[1].latest_start(np.array([3]), np.array([0])).tolist() == [3]


def test_the_next_pause_is_the_first_that_begins_later():
    assert CALENDARS[1].next_pause(np.array([0, 2, 7, 8])).tolist() == [2, 5, 8, math.inf]
