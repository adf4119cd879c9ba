"""Tables with a row per operation."""

import pytest
from workbooks import SETTINGS, day

from flowshop_env import InputError


def test_a_job_without_a_row_for_a_machine_skips_it(read):
    instance = read("job,machine,time\na,wash,1\na,dry,2\nb,wash,3\nb,spin,4\nb,dry,5\n")
    assert instance.machine_names == ("wash", "spin", "dry")
    assert instance.eligible[0].tolist() == [True, False, True]


def test_an_empty_time_among_parallel_machines_means_not_eligible(read):
    instance = read("job,stage,machine,time\na,1,x,\na,1,y,2\nb,1,x,3\nb,1,y,4\n")
    assert instance.eligible.tolist() == [[False, True], [True, True]]


@pytest.mark.parametrize(
    "titles",
    [
        "order,operation,machine,time",
        "Job_Type,Sequence_Order,Machine_ID,Process_Time_Per_Unit",
        "Work Order,Op Seq No,Work Center,Run Time",
        "Auftrag,Vorgang,Arbeitsplatz,Bearbeitungszeit",
    ],
)
def test_operation_numbers_order_each_jobs_rows(read, titles):
    """Job b skips the drill, so its step 20 is on another machine than a's."""
    instance = read(f"{titles}\na,100,paint,3\na,20,drill,2\nb,20,paint,5\na,10,saw,1\nb,10,saw,4\n")
    assert instance.machine_names == ("saw", "drill", "paint")
    assert instance.processing.tolist() == [[1, 2, 3], [4, 0, 5]]
    assert instance.eligible[1].tolist() == [True, False, True]


def test_rows_with_one_number_are_alternatives(read):
    instance = read("job,op,machine,time\na,1,x,1\na,1,y,2\na,2,z,3\nb,1,y,4\nb,2,z,5\nc,1,z,6\n")
    assert (instance.machine_names, instance.stages) == (("x", "y", "z"), (2, 1))


def test_work_centres_group_the_machines(read):
    instance = read("job,work centre,machine,time\na,saws,x,1\na,kilns,z,3\nb,saws,y,4\nb,kilns,z,5\n")
    assert (instance.machine_names, instance.stages) == (("x", "y", "z"), (2, 1))


def test_each_stage_may_number_its_machines_anew(read):
    instance = read("job,stage,machine,time\na,1,1,1\na,1,2,2\na,2,1,3\n")
    assert instance.machine_names == ("1/1", "1/2", "2/1")


@pytest.mark.parametrize(
    "text",
    [
        "job,operation,machine,time\na,1,lathe,4\na,2,oven,1\na,3,lathe,4\n",
        "job,stage,machine,time\na,1,M1,4\na,2,M2,1\na,3,M1,4\n",
        "job,seq,machine,time\na,1,oven,1\na,2,lathe,4\na,3,lathe,4\n",
        "job,operation,machine,time\na,rough,lathe,4\na,harden,oven,1\na,fine,lathe,4\n",
        "job,machine,time\na,lathe,4\na,oven,1\na,lathe,4\n",
        "job,op no,stage,time\na,10,turn,4\na,20,bake,1\na,30,turn,4\n",
    ],
)
def test_a_route_that_comes_back_is_refused_as_that(read, text):
    with pytest.raises(InputError, match=r"Line 4.*visits .* twice"):
        read(text)


def test_an_empty_time_on_a_stages_only_machine_is_refused(read):
    with pytest.raises(InputError, match=r"Line 4.*is empty"):
        read("job,stage,machine,time\na,1,x,1\na,1,y,2\na,2,z,\nb,2,z,1\n")


def test_a_finished_operation_is_left_out_and_a_cancelled_order_whole(read, caplog):
    instance = read(
        "job,machine,time,status\na,saw,1,done\na,kiln,2,\nb,saw,3,cancelled\nb,kiln,4,\nc,saw,5,\nc,kiln,6,\n"
    )
    assert instance.job_names == ("a", "c")
    assert instance.processing.tolist() == [[0, 2], [5, 6]]
    assert "1 operations of orders that are still open" in caplog.text


def test_a_sheet_of_orders_joins_a_sheet_of_routings(plant):
    instance = plant(
        Jobs=[["order", "qty", "due date", "status"], ["b", 10, day(0)], ["c", 1, day(0), "shipped"], ["a", 2, day(1)]],
        Routings="order,op,machine,time\na,1,saw,1\na,2,kiln,2\nb,1,saw,3\nb,2,kiln,4\nc,1,saw,5\nc,2,kiln,6\n",
        Settings=[*SETTINGS, ["times", "per unit"]],
    )
    assert instance.job_names == ("a", "b")
    assert instance.processing.tolist() == [[2, 4], [30, 40]]
    assert instance.due_dates.tolist() == [48, 24]


ROUTINGS = "part,op,machine,time\n0071,1,saw,1\n0071,2,kiln,2\n0072,1,saw,3\n0072,2,kiln,4\n"


def test_orders_take_the_routings_of_their_products(plant):
    instance = plant(
        Jobs="order,part,qty\nx,72,10\ny,71,2\nz,72,1\n",
        Routings=[line.split(",") for line in ROUTINGS.splitlines()],
        Settings=[*SETTINGS, ["times", "per unit"]],
    )
    assert instance.job_names == ("x", "y", "z")
    assert instance.processing.tolist() == [[30, 40], [2, 4], [3, 4]]
    assert instance.families.tolist() == [1, 0, 1]


def test_a_job_that_the_sheet_of_orders_lacks_is_refused(plant):
    with pytest.raises(InputError, match="does not list the job '72'"):
        plant(Jobs="part,due date\n71,5\n", Routings=ROUTINGS)


def test_an_order_without_a_routing_is_named(plant, caplog):
    assert plant(Jobs="part,due date\n71,5\n73,6\n72,7\n", Routings=ROUTINGS).due_dates.tolist() == [5, 7]
    assert "cell A3: the order '73' has no times" in caplog.text


def test_two_items_of_one_order_do_not_pass_for_alternatives(read):
    with pytest.raises(InputError, match=r"Line 3.*several items"):
        read("order,item,op,machine,time\na,lid,10,saw,1\na,box,10,laser,2\n")


def test_a_misspelt_machine_gets_a_suggestion(read, caplog):
    read("job,op,machine,time\na,1,mill,1\nb,1,mil,2\n")
    assert "'mil' is read as a machine of its own. Did you mean 'mill'?" in caplog.text


def test_a_log_that_mentions_the_orders_does_not_replace_them(plant, caplog):
    instance = plant(Jobs="order,due date,saw\na,5,1\nb,6,2\n", Log="ticket,order,qty\nt1,a,3\nt2,a,4\nt3,b,1\n")
    assert instance.job_names == ("a", "b")
    assert "'Log' is left out" in caplog.text


def test_stages_that_contradict_the_operation_numbers_are_refused(plant):
    with pytest.raises(InputError, match="'kiln' before 'saw'"):
        plant(Jobs=ROUTINGS, Stages="stage,machines\nkiln,1\nsaw,1\n")
