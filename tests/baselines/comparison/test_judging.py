"""From a method's answer to a record."""

from handmade_runs import record, two_jobs

import flowshop_env
from flowshop_baselines.comparison.judging import judge
from flowshop_baselines.comparison.solutions import solution_of
from flowshop_baselines.comparison.tasks import Answer, Task
from flowshop_baselines.solving.clock import Budget
from flowshop_env import Instance, make_problem


def judged(problem, answer):
    return judge(("i", "m", 4), Task(problem, None, Budget(2.5, 30), seed=4, timeout=9), answer)


def sequence_answer(sequence):
    return Answer(1.0, {"sequence": sequence, "machines": None})


def test_a_record_describes_its_task_and_the_evaluated_solution():
    problem = make_problem("blocking", Instance([[1, 4], [3, 2], [1, 1]]), "flow_time")
    # The jobs end at 5, 7 and 8.
    assert judged(problem, Answer(0.12345678, {"sequence": [0, 1, 2], "machines": None})) == record(
        seed=4,
        value=20,
        seconds=0.123457,
        variant="blocking",
        objective="flow_time",
        n_jobs=3,
        time_limit=2.5,
        iterations=30,
        package_version=flowshop_env.__version__,
        fingerprint=problem.instance.fingerprint,
        sequence=[0, 1, 2],
        history=[[0.123457, 20]],
    )


def test_a_record_has_the_best_known_value():
    assert judged(make_problem("permutation", "ta001"), Answer(0.0, error="Boom")).best_known == 1278


def test_a_record_keeps_the_machines_that_the_method_chose():
    problem = make_problem("hybrid", Instance([[2, 2], [3, 3]], stages=[2]), "makespan")
    run = judged(problem, Answer(1.0, {"sequence": [0, 1], "machines": [[0], [0]]}))
    assert (run.value, run.machines) == (5, [[0], [0]])


def test_the_history_drops_claims_below_the_true_value():
    answer = Answer(1.0, {"sequence": [0, 1]}, history=[(0.1, 9), (0.2, 7), (0.3, 6)])
    assert judged(two_jobs(), answer).history == [[0.1, 9], [0.2, 7], [1.0, 7]]


def test_an_error_gives_a_record_without_a_solution():
    run = judged(two_jobs(), Answer(2.0, error="Boom"))
    assert (run.error, run.seconds, run.feasible, run.violation) == ("Boom", 2, False, 0)
    assert (run.value, run.sequence, run.history) == (None, None, [])


def test_a_bad_sequence_fails_its_run():
    run = judged(two_jobs(), sequence_answer([0, 0]))
    assert run.error.startswith("Bad sequence: ")
    assert run.value is None


def test_a_timetable_that_breaks_the_rules_fails_its_run():
    problem = two_jobs("plant")
    solution = solution_of(problem, problem.schedule([0, 1]))
    solution["operations"]["start"] = [0] * 4
    assert judged(problem, Answer(1.0, solution)).error.startswith("Bad sequence: ")


def test_an_infeasible_run_has_its_value_and_violation_but_no_history():
    problem = two_jobs("max_tardiness", options={"max_tardiness": 1}, due_dates=[5, 7])
    run = judged(problem, sequence_answer([1, 0]))  # job 0 ends at 9, which is 4 late
    assert (run.value, run.feasible, run.violation, run.history, run.error) == (9, False, 3, [], "")


def test_a_plants_record_has_the_timetable():
    run = judged(two_jobs("plant"), sequence_answer([0, 1]))
    assert sorted(run.operations["end"]) == [1, 4, 5, 7]
    assert (run.counted_jobs, run.late_share) == (None, None)


def test_an_online_record_counts_the_jobs_after_the_warm_up():
    instance = Instance([[2], [2], [2]], release_dates=[0, 1, 2], due_dates=[0, 9, 5])
    run = judged(make_problem("online", instance, "flow_time", warm_up=1), sequence_answer([0, 1, 2]))
    assert (run.counted_jobs, run.late_share) == (2, 0.5)  # jobs 1 and 2 end at 4 and 6
