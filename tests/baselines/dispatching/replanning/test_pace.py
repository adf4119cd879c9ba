import pytest

from flowshop_baselines.dispatching.replanning.replanner import Pace


def test_the_time_left_is_spread_over_the_decisions_to_come():
    # The first decision expects (1 + 20) / 10 decisions for each of 98 + 2 operations, and 50 million decoded a second.
    pace = Pace(98)
    assert pace.work_for_next(2.1, 0) == pytest.approx(0.97 * 2.1 / 210 * 5e7)
    # Once 90 have begun in two decisions, one decision for each of the 8 + 2 others is expected.
    assert pace.work_for_next(1, 90) == pytest.approx(0.97 / 10 * 5e7)
    assert pace.work_for_next(-1, 90) == 0


def test_the_pace_follows_the_speed_that_decisions_have_had():
    pace = Pace(8)
    pace.record(900, 0.5)
    speed = (0.99 * 1e5 + 900 + 100) / (0.99 * 2e-3 + 0.5)
    assert pace.work_for_next(2.1, 0) == pytest.approx(0.97 / 10 * speed)
