"""The slack that rounding is allowed."""

import numpy as np
import pytest

from flowshop_env.schedules.rounding import slack_at


def test_decimal_times_get_a_share_of_their_size():
    assert slack_at(np.array([0.0, -2.0, 1e6])) == pytest.approx([0, 2e-12, 1e-6], rel=1e-9, abs=0)


def test_whole_times_get_none_until_they_are_too_large_to_be_exact():
    assert slack_at(np.array([0, 2**52 - 1])).tolist() == [0, 0]
    assert slack_at(np.array([2**52 - 1, 2**52])) == pytest.approx([0, 4503.6], abs=0.01)
