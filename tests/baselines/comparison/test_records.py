"""A run as a row of results.csv and as a line of runs.jsonl."""

import json

from handmade_runs import FAILED, record, two_jobs

from flowshop_baselines.comparison.records import results_csv, schedule_of_run
from flowshop_env import Instance, make_problem


def test_results_have_a_row_per_run():
    runs = [record(seed=3, machines=[[0], [1]], gap=2.5, iterations=7), record(**FAILED)]
    assert results_csv(runs).splitlines() == [
        "instance,method,seed,value,seconds,feasible,violation,error,best_known,variant,objective,n_jobs,n_machines,"
        "time_limit,iterations,package_version,fingerprint,sequence,machines,gap,"
        "shop,offered_loads,busiest_load,queues_growing,member",
        'i,m,3,10,1.0,True,0.0,,,permutation,makespan,2,2,,7,0,f,0 1,"[[0], [1]]",2.5,,,,,',
        "i,m,0,,1.0,False,0.0,Boom,,permutation,makespan,2,2,,,0,f,,,,,,,,",
    ]


def test_results_end_with_the_shop_the_loads_and_the_member():
    run = record(shop="=mill", offered_loads=[0.5, 1.25, 1.0], queues_growing=False, member=2)
    assert results_csv([run]).splitlines()[1].endswith(""",'=mill,"[0.5, 1.25, 1.0]",1.25,False,2""")


def test_a_line_leaves_out_only_the_optional_fields_without_a_value():
    stored = json.loads(record(late_share=0.0).to_json())
    assert stored["best_known"] is None
    assert stored["late_share"] == 0
    assert not stored.keys() & {"operations", "counted_jobs", "gap"}


def test_the_key_is_the_instance_the_method_and_the_seed():
    assert record("a", "b", seed=3).key == ("a", "b", 3)


def test_a_runs_schedule_follows_its_sequence():
    assert schedule_of_run(two_jobs(), record(sequence=[1, 0])).value == 9


def test_a_runs_schedule_keeps_its_machines():
    problem = make_problem("hybrid", Instance([[2, 2], [3, 3]], stages=[2]), "makespan")
    assert schedule_of_run(problem, record(machines=[[0], [0]])).value == 5  # on two machines it would be 3
