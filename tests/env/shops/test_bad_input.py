"""Bad problems, sequences and routings get an error that names the cause, and unused data gets a notice."""

import numpy as np
import pytest
import twin

from flowshop_env import InputError, make_problem


@pytest.mark.parametrize(
    ("sequence", "cause"),
    [
        ([0, 1], "lacks job 2"),
        ([0, 1, 1], "repeats job 1"),
        ([0, 1, 3], "has job 3"),
        ([0, 1, -1], "has job -1"),
        ([0, 1, 2**32 + 2], "has job"),
        ([0.0, 1.5, 2.0], "whole numbers"),
        ([[0, 1, 2]], "shape"),
        ([[0], [1, 2]], "ragged"),
        ([], "lacks job 0"),
        ("012", "whole numbers"),
        (None, "whole numbers"),
    ],
)
def test_a_bad_sequence_is_refused_with_its_cause(sequence, cause):
    with pytest.raises(ValueError, match=cause):
        make_problem("permutation", [[1], [2], [3]]).evaluate(sequence)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("blockng", "ta001"), {}, "Did you mean 'blocking'"),
        (("cyclic", "ta001"), {}, "needs setups.*ta001-setup50"),
        (("max_tardiness", "ta001"), {}, "needs due dates"),
        (("blocking", "ta001", "total_tardiness"), {}, "objective needs due dates"),
        (("hybrid", "ta001"), {}, "needs stages"),
        (("permutation", "tao1"), {}, "parallel machines"),
        (("cyclic", "ta001-setup50", "makespan"), {}, "cycle_time"),
        (("setup", "ta001-setup50"), {"weight": 1.5}, "from 0 to 1"),
        (("setup", "ta001-setup50"), {"wieght": 1}, "Did you mean 'weight'"),
        (("max_tardiness", "ta001-due"), {"max_tardiness": -1}, "at least 0"),
    ],
)
def test_a_bad_problem_is_refused_with_its_cause(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        make_problem(*arguments, **options)


@pytest.mark.parametrize("machines", [np.zeros((12, 3), int), np.zeros((12, 2), int), np.full((12, 3), 0.5)])
def test_a_routing_with_a_wrong_machine_shape_or_type_is_refused(machines):
    with pytest.raises(InputError, match="machines"):
        make_problem("hybrid", "tao1").evaluate(range(12), machines)


def test_ignored_data_gets_a_notice(caplog):
    make_problem("blocking", "ta001-setup50")
    assert "ignores the instance's setups" in caplog.text


@pytest.mark.parametrize(("variant", "objective"), twin.CASES)
def test_evaluate_many_names_the_row_of_a_bad_sequence(variant, objective):
    problem = make_problem(variant, twin.random_instance(variant, 2, n_jobs=7), objective)
    with pytest.raises(InputError, match=r"Row 1 .* repeats job 5"):
        problem.evaluate_many([range(7), [0, 1, 2, 3, 4, 5, 5]])
