"""Small workbooks for the tests of the readers. Their plans start on Monday 4 January 2027 at 0:00, in hours."""

import datetime

MONDAY = datetime.datetime(2027, 1, 4)
JOBS = [["job", "mill", "oven"], ["a", 3, 2], ["b", 1, 4]]
SETTINGS = [["setting", "value"], ["start", MONDAY], ["time unit", "hours"]]
WEEK = 168


def at(day, hour=0, minute=0):
    """A moment, with Monday as day 0."""
    return MONDAY + datetime.timedelta(days=day, hours=hour, minutes=minute)


def day(number):
    """A date without a time, with Monday as day 0."""
    return at(number).date()


def rows_of(rows, machine=0):
    """One machine's (start, end) pairs among rows of (machine, start, end)."""
    return [] if rows is None else [(start, end) for own, start, end in rows.tolist() if own == machine]


def on_days(days, *spans):
    """The (start, end) pairs in hours of some spans on each of some days."""
    return [(24 * number + start, 24 * number + end) for number in days for start, end in spans]
