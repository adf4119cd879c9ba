"""How beam search fits its rounds into a time limit. Every clock here is made up."""

import numpy as np
import pytest

from flowshop_baselines import solve
from flowshop_baselines.searches.beam import Rounds
from flowshop_baselines.searches.beam_pacing import Forecast, is_last_round, last_round_width
from flowshop_baselines.solving.run import Run
from flowshop_env import make_problem

SECONDS_PER_NODE = 0.001


def test_a_beam_round_is_no_wider_than_the_time_left_can_fill(monkeypatch):
    rounds = []

    def pretend_to_play(self, width, hurry=True):
        self.pace[:] = SECONDS_PER_NODE / self.n_layers
        rounds.append((width, self.run.time_left))
        self.run.clock = self.run.elapsed + min(SECONDS_PER_NODE * width, 0.9 * self.run.time_left)
        self.run.offer(self.run.free_jobs())
        return True

    monkeypatch.setattr(Run, "elapsed", property(lambda run: getattr(run, "clock", 0.0)))
    monkeypatch.setattr(Rounds, "play", pretend_to_play)
    result = solve(make_problem("blocking", "ta001"), "beam", time_limit=10)

    assert result.seconds < 10
    assert max(width for width, _ in rounds) > 1000
    assert all(SECONDS_PER_NODE * width <= 1.5 * time_left for width, time_left in rounds)


@pytest.mark.parametrize(("in_one", "seconds_needed"), [(False, 6), (True, 200)])
def test_a_round_is_the_last_once_the_time_left_is_below_its_margin(in_one, seconds_needed):
    # The round takes 0.5 × 4 = 2 seconds. The margin is 3 such rounds, or 100 where one wide round is wanted.
    assert not is_last_round(0.5, 4, seconds_needed, in_one)
    assert is_last_round(0.5, 4, seconds_needed - 0.01, in_one)


def test_the_last_round_begins_half_as_wide_again_as_fits():
    assert last_round_width(seconds_per_node=0.5, seconds_left=10) == 30  # 1.5 × 10 / 0.5


def test_the_last_round_has_a_node_however_little_time_is_left():
    assert last_round_width(seconds_per_node=0.5, seconds_left=0.01) == 1


def test_later_layers_share_the_time_that_this_layer_leaves():
    forecast = Forecast(np.array([1.0, 2.0, 3.0]))
    # This layer takes 4 × 1 seconds, and a node in both later ones 2 + 3: (54 − 4) / 5 = 10.
    assert forecast.affordable_width(layer=0, n_nodes=4, seconds_left=54) == pytest.approx(10)


def test_a_round_that_runs_slower_than_foreseen_narrows():
    forecast = Forecast(np.array([1.0, 2.0, 3.0]))
    forecast.correct(spent=8.0, foreseen=4.0)
    # At half the speed, this layer takes 4 × 4 seconds, and a node in the last one 6: (46 − 16) / 6 = 5.
    assert forecast.affordable_width(layer=1, n_nodes=4, seconds_left=46) == pytest.approx(5)


def test_layers_that_no_round_has_reached_have_no_forecast():
    forecast = Forecast(np.array([1.0, 2.0, 0.0]))
    assert [forecast.knows_pace_after(layer) for layer in range(3)] == [True, False, False]
