"""Due dates that are written as dates."""

import pytest

from flowshop_env import InputError

CLOCK = {"start": "2027-03-01", "time_unit": "hours"}
AMBIGUOUS = "job,due date,cut\na,03/04/2027 12:00,5\nb,05/04/2027 18:00,7\n"


def test_dates_that_can_be_read_in_two_ways_are_refused(read):
    with pytest.raises(InputError, match=r"Line 2.*ambiguous"):
        read(AMBIGUOUS, **CLOCK)


def test_the_option_date_order_settles_them(read):
    # Noon on 4 March is 3 days and 12 hours after the start.
    assert read(AMBIGUOUS, **CLOCK, date_order="mdy").due_dates[0] == 3 * 24 + 12


def test_a_day_past_the_twelfth_settles_the_other_dates(read):
    # Noon on 3 April is 31 + 2 days and 12 hours after the start.
    assert read(AMBIGUOUS.replace("05/04", "13/04"), **CLOCK).due_dates[0] == 33 * 24 + 12


def test_a_due_day_without_a_time_means_the_end_of_that_day(read):
    # 2 March ends two days after the start.
    assert read("job,due date,cut\na,2027-03-02,5\n", **CLOCK).due_dates[0] == 2 * 24


def test_dates_that_lost_their_format_get_a_notice(read, caplog):
    read("job,cut,due date\na,5,46391.5\nb,6,46392\n", "jobs.csv", start="2027-01-04 06:00", time_unit="minutes")
    assert "format it as dates" in caplog.text
