"""Which constraints a plant is found to have. Shortcuts rely on this."""

import pytest

from flowshop_env import Instance, make_problem

TIMES = [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("name", "with_effect", "without_effect"),
    [
        ("setups", [[[0, 1], [0, 0]]] * 2, [[[0, 0], [0, 0]]] * 2),
        ("initial_setups", [[0, 0], [0, 1]], [[0, 0], [0, 0]]),
        ("release_dates", [0, 1], [0, 0]),
        ("downtime", [(0, 1, 2)], []),
        ("buffers", [1], [2]),  # two places hold both jobs
        ("buffers", [0], [None]),
        ("weights", [1, 1], None),
        ("eligible", [[1, 0], [1, 1]], None),
    ],
)
def test_a_field_counts_unless_it_is_known_to_have_no_effect(name, with_effect, without_effect):
    assert make_problem("plant", Instance(TIMES, **{name: with_effect})).core.constraints == {name}
    assert make_problem("plant", Instance(TIMES, **{name: without_effect})).core.constraints == set()


@pytest.mark.parametrize(("change", "expected"), [(0, {"families"}), (1, {"families", "family_setups"})])
def test_family_setups_count_if_any_takes_time(change, expected):
    instance = Instance(TIMES, families=[0, 1], family_setups=[[[0, change], [0, 0]]] * 2)
    assert make_problem("plant", instance).core.constraints == expected


def test_an_option_counts_unless_it_has_its_default():
    instance = Instance(TIMES, due_dates=[5, 5])
    assert make_problem("plant", instance, setups_ahead=True, max_tardiness=0).core.constraints == {"max_tardiness"}
