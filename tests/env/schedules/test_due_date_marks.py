"""The marks for due dates in a chart."""

from sample_files import TIMES

from flowshop_env import Instance, make_problem


def test_a_due_date_past_the_chart_is_not_drawn_as_one_at_its_end():
    schedule = make_problem("max_tardiness", Instance(TIMES, due_dates=[20, 5, 90])).schedule([0, 1, 2])
    axes = schedule.plot().axes[0]
    marks = [(line.get_marker(), *line.get_xdata()) for line in axes.lines if line.get_linestyle() == "None"]
    assert marks == [("^", 20), ("^", 5), (">", axes.get_xlim()[1])]
