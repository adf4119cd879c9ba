"""The render modes."""

import pytest
from environment_cases import every_plant_case, make
from twin import VARIANTS

every_variant = pytest.mark.parametrize("variant", VARIANTS)


def first_two_frames(variant, render_mode):
    env = make(variant, n_jobs=3, render_mode=render_mode)
    env.reset(seed=0)
    empty = env.render()
    env.step(0)
    after_one_job = env.render()
    env.close()
    return empty, after_one_job


@every_variant
def test_pictures_keep_their_size_and_show_a_new_job(variant):
    empty, after_one_job = first_two_frames(variant, "rgb_array")
    assert empty.shape == after_one_job.shape == (480, 960, 3)
    assert (empty != after_one_job).any()


@every_variant
def test_text_shows_a_new_job(variant):
    empty, after_one_job = first_two_frames(variant, "ansi")
    assert "0 of 3 jobs" in empty
    assert "000" in after_one_job


@every_variant
def test_without_a_screen_the_human_mode_prints_the_text(variant, capsys, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    first_two_frames(variant, "human")
    assert first_two_frames(variant, "ansi")[1] in capsys.readouterr().out


def test_text_of_a_small_case_by_hand():
    env = make("blocking", instance=[[1, 4], [2, 3]], render_mode="ansi")
    env.reset()
    env.step(0)
    env.step(1)
    title, *lines = env.render().splitlines()
    # Job 1 ends on the first machine at 3, and blocks it until 5. The makespan of 8 fills 72 columns, at 9 a unit.
    assert title == "blocking: 2 of 2 jobs, flow_time 13"
    assert [line.split("|")[1] for line in lines] == [
        "0" * 9 + "1" * 18 + "#" * 18 + "." * 27,
        "." * 9 + "0" * 36 + "1" * 27,
    ]


@every_plant_case
def test_a_plant_has_a_valid_schedule_to_show_at_every_step(variant, keywords):
    env = make(variant, render_mode="ansi", **keywords)
    env.reset(seed=3)
    done = False
    while not done:
        done = env.step(1)[2]
        env.schedule().validate()
        assert env.render().startswith(variant)
