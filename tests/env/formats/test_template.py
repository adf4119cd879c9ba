"""The template is a whole plant. Its times are in minutes from Monday at 6:00."""

import openpyxl
import pytest

from flowshop_env import load
from flowshop_env.formats.template import SHEETS, write_template

HOUR = 60
DAY = 24 * HOUR


@pytest.fixture
def plant(workbook):
    return load(workbook(**SHEETS))


def test_the_stages_give_the_machines_and_the_buffers(plant):
    assert plant.stages == (1, 2, 1)
    assert plant.buffers == (2, None)
    assert plant.machine_names == ("cut", "weld 1", "weld 2", "paint")


def test_dates_become_minutes_after_the_start(plant):
    # The last three jobs come at 10:00, 12:00 and 14:00, and the first is due at 20:00.
    assert plant.release_dates.tolist() == [0, 0, 0, 4 * HOUR, 6 * HOUR, 8 * HOUR]
    assert plant.due_dates[0] == 14 * HOUR


def test_setups_go_by_family_on_the_machines_that_they_name(plant):
    cut, first_welder, second_welder, paint = plant.family_setups.tolist()
    assert cut == [[0, 0], [0, 0]]
    assert first_welder == [[5, 30], [30, 5]]
    assert second_welder == [[5, 30], [30, 5]]
    assert paint == [[0, 40], [20, 0]]


def test_a_setup_from_the_start_is_an_initial_setup(plant):
    assert plant.initial_setups[:, 0].tolist() == [0, 15, 15, 0]


def test_a_dash_skips_every_machine_of_a_stage(plant):
    assert plant.eligible[2].tolist() == [True, False, False, True]


def test_a_machine_is_down_for_its_repair_at_night_and_at_the_weekend(plant):
    repair = [6 * HOUR, 9 * HOUR]  # Monday from 12:00 to 15:00
    nights = [[day * DAY + 16 * HOUR, (day + 1) * DAY] for day in range(4)]  # from 22:00 to 6:00
    weekend = [4 * DAY + 16 * HOUR, 7 * DAY]
    second_welder = plant.downtime[plant.downtime[:, 0] == 2]
    assert second_welder[:6, 1:].tolist() == [repair, *nights, weekend]


def test_the_template_loads_without_a_notice(edited_template, notices):
    edited_template()
    assert notices() == []


def test_the_titles_stay_in_view_and_the_settings_have_drop_down_lists(tmp_path):
    write_template(tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plant.xlsx")
    assert all(sheet.freeze_panes.endswith("2") for sheet in book if sheet.title != "Help")
    settings = book["Settings"]
    choices = {
        settings[str(one.sqref)].offset(column=-1).value: one.formula1
        for one in settings.data_validations.dataValidation
    }
    assert choices == {"time unit": '"seconds,minutes,hours,days"', "times": '"per order,per unit"'}
