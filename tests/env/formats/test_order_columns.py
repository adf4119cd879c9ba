"""What a list of orders has beside its times: dates, statuses, quantities and measures."""

import datetime

import pytest
from workbooks import SETTINGS, at, day

from flowshop_env import InputError, load, make_problem

STAGES = [["stage", "machines"], ["mill", 2], ["oven", 1]]


def jobs_with(title, *cells):
    return [["job", "mill", "oven", title]] + [[name, 3, 2, cell] for name, cell in zip("abcdef", cells, strict=False)]


def test_an_overdue_order_keeps_its_due_date(plant, caplog):
    instance = plant(Jobs=jobs_with("due date", at(-2, 12), at(0, 9)))
    assert instance.due_dates.tolist() == [-36, 9]
    assert make_problem("plant", instance, "total_tardiness").evaluate([0, 1]) == 36 + 5
    assert "cell D2 (due date) is before the start" in caplog.text


@pytest.mark.parametrize("alone", [day(1), at(1), "2027-01-05", "5 Jan 2027"])
def test_a_due_day_ends_at_midnight_whatever_other_rows_hold(plant, alone):
    assert plant(Jobs=jobs_with("due date", alone, at(0, 9))).due_dates.tolist() == [48, 9]


def test_a_typed_midnight_among_other_times_is_that_moment(plant):
    assert plant(Jobs=jobs_with("due date", "2027-01-05 00:00", at(0, 9))).due_dates.tolist() == [24, 9]


def test_a_date_and_its_time_may_stand_in_two_columns(plant):
    titles = ["job", "mill", "release date", "release time", "due time", "due date"]
    instance = plant(
        Jobs=[titles, ["a", 1, day(0), "06:30", datetime.time(14), day(1)], ["b", 1, day(1), None, None, day(1)]]
    )
    assert instance.release_dates.tolist() == [6.5, 24]
    assert instance.due_dates.tolist() == [38, 48]


@pytest.mark.parametrize(
    "rows", [[["start date", day(0)], ["start time", "06:00"]], [["start", day(0), datetime.time(6)]]]
)
def test_the_start_may_have_its_time_apart(plant, rows):
    assert plant(Settings=[*rows, ["time unit", "Std"]]).start == "2027-01-04 06:00:00"


def test_an_order_due_in_9999_can_be_written_to_a_timetable(plant, tmp_path):
    instance = plant(Jobs=jobs_with("due date", datetime.date(9999, 12, 31), day(1)))
    make_problem("plant", instance).schedule([0, 1]).save(tmp_path / "plan.csv")
    assert "9999-12-31" in (tmp_path / "plan.csv").read_text()


def test_cancelled_and_finished_orders_are_left_out_and_counted(plant, caplog):
    rows = jobs_with("Order Status", "open", "Cancelled", "done", None, "storniert", "on hold")
    rows[2][1:3] = ["?", None]  # the times of a closed order need not be readable
    assert plant(Jobs=rows).job_names == ("a", "d", "f")
    assert "leaves out 3 of 6 orders: 2 cancelled and 1 finished" in caplog.text
    assert "'on hold' (1) are planned in full" in caplog.text


@pytest.mark.parametrize("status", ["not finished", "half done", "done (cutting only)"])
def test_a_status_with_further_words_keeps_the_order(plant, caplog, status):
    assert plant(Jobs=jobs_with("status", status, "open")).n_jobs == 2
    assert status in caplog.text


@pytest.mark.parametrize(
    ("statuses", "cause"), [(["cancled", "open"], "Did you mean 'cancelled'"), (["done", "done"], "nothing to plan")]
)
def test_statuses_that_leave_a_doubt_are_refused(plant, statuses, cause):
    with pytest.raises(InputError, match=cause):
        plant(Jobs=jobs_with("status", *statuses))


def test_the_status_of_something_else_leaves_no_order_out(plant):
    assert plant(Jobs=jobs_with("payment status", "completed", "open")).n_jobs == 2


def test_setups_may_still_name_a_closed_order(plant):
    matrix = [[None, "a", "b", "c"], ["a", 0, 1, 2], ["b", 3, 0, 4], ["c", 5, 6, 0]]
    instance = plant(Jobs=jobs_with("status", "open", "done", "open"), Setups=matrix)
    assert instance.setups[0].tolist() == [[0, 2], [5, 0]]


def test_times_per_unit_are_multiplied_and_setups_are_not(plant):
    instance = plant(
        Jobs=jobs_with("Qty", 10, 0.1),
        Settings=[*SETTINGS, ["times", "per piece"]],
        Setups=[["from", "to", "time"], ["any", "any", 1]],
    )
    assert instance.processing.tolist() == [[30, 20], [0.3, 0.2]]
    assert instance.setups.max() == 1


def test_the_option_times_does_the_same_for_csv(read):
    assert read("job,quantity,cut\na,4,5\n", times="per unit").processing.item() == 20


def test_a_title_may_say_for_how_many_pieces_its_times_are(read):
    text = 'job,qty,cut (min/pc),mix (min/100),"fold (min per 1,000 pcs)",oven (min/batch)\na,500,2,30,8,20\n'
    assert read(text, times="per unit").processing.tolist() == [[1000, 150, 4, 20]]


def test_a_routing_may_have_a_column_for_that(read):
    text = "job,qty,machine,time,base quantity\na,500,cut,2,1\na,500,mix,30,100\n"
    assert read(text, times="per unit").processing.tolist() == [[1000, 150]]


def test_a_date_without_separators_is_not_taken_for_a_time(plant):
    with pytest.raises(InputError, match=r"cell D2.*seems to be a date"):
        plant(Jobs=jobs_with("due date", 20270302))


def test_dates_with_points_have_the_day_first(plant, caplog):
    assert plant(Jobs=jobs_with("due date", "05.01.2027 06:00")).due_dates.item() == 30
    assert "with the day first" in caplog.text


def test_machines_with_like_names_get_a_notice_without_stages(read, caplog):
    read("job,cut,weld 1,weld 2\na,1,2,3\n")
    assert "Jobs visit weld 1, weld 2 in turn" in caplog.text


def test_without_the_setting_a_notice_asks(plant, caplog):
    assert plant(Jobs=jobs_with("quantity", 10)).processing.tolist() == [[3, 2]]
    assert "are the times per unit" in caplog.text


@pytest.mark.parametrize(
    ("title", "cell", "cause"),
    [("quantity", None, "cell D2 is empty"), ("quantity", 0, "is 0"), ("notes", "x", "no column gives")],
)
def test_times_per_unit_need_every_quantity(plant, title, cell, cause):
    with pytest.raises(InputError, match=cause):
        plant(Jobs=jobs_with(title, cell), Settings=[*SETTINGS, ["times", "per unit"]])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["times", "sometimes"], "must be 'per order' or 'per unit'"),
        (["tmies", "per unit"], "Did you mean 'times'"),
        (["time unit", "minutes"], "another value above"),
        (["start", "next Monday"], "must be a moment"),
    ],
)
def test_a_setting_in_doubt_is_refused(plant, row, cause):
    with pytest.raises(InputError, match=cause):
        plant(Settings=[*SETTINGS, row])


@pytest.mark.parametrize("title", ["width", "Temperature (°C)", "temp_c", "Breite [mm]", "length (m)", "weight (kg)"])
def test_a_measure_is_no_machine(plant, caplog, title):
    instance = plant(Jobs=jobs_with(title, 160, 180))
    assert (instance.machine_names, instance.weights) == (("mill", "oven"), None)
    assert f"{title!r} is ignored" in caplog.text


@pytest.mark.parametrize(
    "title", ["oven temperature", "unit cost", "scrap %", "cut (pcs/h)", "mill setup", "pallets", "lead time"]
)
def test_a_title_that_may_be_no_machines_is_asked_about(plant, tmp_path, title):
    with pytest.raises(InputError, match=r"cell D1.*is this a machine"):
        plant(Jobs=jobs_with(title, 160, 180))
    assert load(tmp_path / "book.xlsx", columns={title: "machine"}).n_machines == 3
    assert plant(Jobs=jobs_with(title, 160, 180), Stages=STAGES).machine_names == ("mill 1", "mill 2", "oven")


@pytest.mark.parametrize("title", ["pressure test", "cut to length", "weigh", "quality", "M2", "size press", "Mill CM"])
def test_a_machine_with_such_a_word_in_its_name_is_still_one(plant, title):
    assert plant(Jobs=jobs_with(title, 4, 1)).machine_names == ("mill", "oven", title)


@pytest.mark.parametrize(
    ("title", "cell", "meant"),
    [
        ("wieght", 2, "weight"),
        ("famly", "steel", "family"),
        ("relase date", at(1), "release date"),
        ("deu date", 9, "due date"),
    ],
)
def test_a_misspelt_title_gets_a_suggestion(plant, title, cell, meant):
    with pytest.raises(InputError, match=f"cell D1.*Did you mean '{meant}'"):
        plant(Jobs=jobs_with(title, cell, cell))


def test_a_time_of_0_gets_a_notice(plant, caplog):
    plant(Jobs=[["job", "mill", "oven"], ["a", 3, 0]])
    assert "cell C2 (oven) is 0" in caplog.text


@pytest.mark.parametrize(("times", "cell"), [([None, 2], "B2"), ([3, None], "C2")])
def test_an_empty_time_is_refused_though_there_are_stages(plant, times, cell):
    with pytest.raises(InputError, match=f"cell {cell}.*is empty"):
        plant(Jobs=[["job", "mill", "oven"], ["a", *times], ["b", 1, 1]], Stages=STAGES)


def test_an_empty_time_among_machines_with_their_own_columns_bars_that_machine(plant):
    jobs = [["job", "old", "new", "oven"], ["a", None, 2, 1], ["b", 3, 2, 1]]
    instance = plant(Jobs=jobs, Stages=[["stage", "machines"], ["mill", "old, new"], ["oven", 1]])
    assert instance.eligible.tolist() == [[False, True, True], [True, True, True]]


@pytest.mark.parametrize("title", ["Area C", "paint area", "height gauge", "Quantity check"])
def test_a_station_whose_name_is_like_a_measure_is_a_machine(plant, title):
    assert plant(Jobs=jobs_with(title, 4, 1)).n_machines == 3


def test_a_status_on_a_sheet_about_something_else_leaves_no_order_out(plant, caplog):
    assert plant(Material="job,status\na,delivered\nb,ordered\n").n_jobs == 2
    assert "status of something else" in caplog.text


def test_a_sheet_about_some_of_the_jobs_is_left_out(plant, caplog):
    assert plant(Stock="job,quantity\na,5\n").n_jobs == 2
    assert "'Stock' is left out" in caplog.text


def test_a_column_time_after_a_date_is_asked_about(plant):
    with pytest.raises(InputError, match=r"cell D1.*title it 'due time'"):
        plant(Jobs=[["job", "mill", "due date", "time"], ["a", 3, day(1), "12:00"]])


def test_a_machine_with_two_columns_is_refused(plant):
    with pytest.raises(InputError, match=r"cell D1.*twice"):
        plant(Jobs=jobs_with("mill", 4, 1))


def test_a_stage_whose_times_happen_to_be_sums_is_no_total(plant):
    stages = "stage,machines\nmill,1\noven,1\npack,1\n"
    assert plant(Jobs=jobs_with("pack", 5, 5), Stages=stages).n_machines == 3
