import pytest

from flowshop_env.extend import register_objective
from flowshop_env.models.objectives import OBJECTIVES


@pytest.fixture
def scaled_objective():
    """Register the objective "scaled" with a factor that only a default argument holds. It is gone after the test."""

    def register(factor, needs=()):
        def times(completion, factor=factor):
            return factor * completion

        def scaled(total, completion, due_date, weight):
            return total + times(completion) - due_date

        register_objective("scaled", scaled, needs=needs)
        return "scaled"

    yield register
    OBJECTIVES.pop("scaled", None)
