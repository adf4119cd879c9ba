"""`flowshop list`"""

from twin import VARIANTS

from flowshop_baselines.methods import METHODS


def test_the_list_has_a_line_for_each_method_variant_and_set(flowshop):
    first_words = {line.split()[0] for line in flowshop("list").out.splitlines() if line}
    assert first_words >= {*METHODS, *VARIANTS, "ffsp20", "agent-beam"}


def test_the_list_says_what_each_scenario_is(flowshop):
    lines = [" ".join(line.split()) for line in flowshop("list").out.splitlines()]
    assert "wide 3 stages of 12 machines" in lines
