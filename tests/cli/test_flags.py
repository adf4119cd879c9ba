"""Each flag is used, gets a notice, or is refused."""

import pytest


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve ta0001", "Did you mean 'ta001'"),
        ("solve ta001 --method nehh", "Did you mean 'neh'"),
        ("solve ta001 --variant setups", "Did you mean 'setup'"),
        ("solve ta001 --time-limit -1", "above 0"),
        ("solve ta001 --out t.pdf", ".csv, .xlsx or .json"),
        ("solve ta001 --gantt t.gif", ".png, .svg or .pdf"),
        ("solve ta001 --method ig --parameter seed=1", "Unknown ig parameter"),
        ("solve ta001 --option weight", "NAME=VALUE"),
        ("solve ta001 --method math:sqrt", "raised TypeError"),
        ("solve ta001 --threads 1 --parameter threads=2", "keep one"),
        ("solve line --option noise=0 --option noise=1", "noise is given twice"),
        ("solve ta001 --column x=weight --column x=ignore", "x is given twice"),
        ("solve line --option scenario=plant", "The source is the scenario line"),
        ("solve line --variant blocking", "scenario of the online variant"),
        ("train --variant blocking --option seed=1", "flag of its own"),
        ("compare ta001 tao1 --methods neh", "different variants"),
        ("compare ta001 --methods neh --days 2", "--days is for --variant online"),
        ("compare line --methods spt --days 0", "at least 1"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(flowshop, command, cause):
    assert cause in flowshop(*command.split(), code=2).err


@pytest.mark.parametrize(
    ("command", "notice"),
    [
        ("solve ta001 --method neh --time-limit 1", "--time-limit is not used"),
        ("solve ta001 --method agent --iterations 1", "agent-beam would search"),
        ("solve ta001 --method neh --seed 1", "--seed is not used"),
        ("solve ta001 --method neh --threads 2", "--threads is not used"),
        ("solve line --option n_jobs=5 --seed 1", "To draw another day, give --option seed="),
        ("solve line --option n_jobs=5 --time-unit hours", "--time-unit is not used"),
    ],
)
def test_a_flag_without_effect_gets_one_notice(flowshop, command, notice):
    (line,) = flowshop(*command.split()).err.splitlines()
    assert notice in line


@pytest.mark.parametrize(
    "command",
    [
        "solve ta001 --method neh",
        "solve ta001 --method random --seed 1",
        "solve ta001 --time-limit 0.01 --seed 1 --threads 1",
        "solve line --option n_jobs=5 --option n_jobs=5 --option scenario=line --option seed=3",
    ],
)
def test_flags_that_are_used_get_no_notice(flowshop, command):
    assert flowshop(*command.split()).err == ""


def test_compare_tells_of_all_that_has_no_effect(flowshop):
    command = "compare line --option n_jobs=5 --days 1 --methods spt,spt --sheet jobs"
    err = flowshop(*command.split()).err
    assert "--sheet is not used" in err
    assert "names spt more than once" in err
