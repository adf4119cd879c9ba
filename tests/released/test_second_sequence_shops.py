"""The sequence shops behave as under commit 6e13242. Add to this file; do not edit what it asserts."""

import pytest
from second import calls, episodes, own_code
from second.arrays import assert_as_recorded


@pytest.fixture(autouse=True, scope="module")
def _registered():
    own_code.register()


@pytest.mark.parametrize("case", episodes.SEQUENCE_CASES)
def test_seeded_episodes_are_as_released(case):
    assert_as_recorded("episodes", case)


@pytest.mark.parametrize("case", calls.SEQUENCE_CASES)
def test_public_calls_answer_as_released(case):
    assert_as_recorded("calls", case)
