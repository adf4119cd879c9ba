"""What `solve` refuses."""

import pytest

from flowshop_baselines import solve
from flowshop_env import InputError, make_problem


@pytest.mark.parametrize(
    ("name", "keywords", "cause"),
    [
        ("nhe", {}, "Did you mean 'neh"),
        ("bich", {}, "does not apply"),
        ("h3", {}, "does not apply"),
        ("edd", {}, "needs due dates"),
        ("ig", {"time_limit": 0}, "above 0"),
        ("ig", {"time_limit": float("nan")}, "finite"),
        ("ig", {"iterations": 1.5}, "whole number"),
        ("ig", {"seed": -1}, "seed"),
        ("ig", {"destroi": 2}, "Did you mean 'destroy'"),
        ("ig", {"destroy": 0}, "at least 1"),
        ("ig", {"start": [0]}, "lacks job"),
        ("ig", {"start": range(20), "prefix": [3]}, "begin with the prefix"),
        ("neh", {"prefix": [20]}, "has job 20"),
        ("neh", {"start": range(20)}, "takes no start"),
        ("gasa", {"cooling": 1.1}, "from 0 to 1"),
        ("grasp", {"version": 3}, "from 1 to 2"),
    ],
)
def test_a_bad_call_is_an_input_error_that_names_its_cause(name, keywords, cause):
    with pytest.raises(InputError, match=cause):
        solve(make_problem("blocking", "ta001"), name, **keywords)
