import pytest

from flowshop_env.models.objectives import OBJECTIVES
from flowshop_env.models.variant import VARIANTS


@pytest.fixture
def own_registrations():
    """Forget the variants and objectives that a test registers."""
    import gymnasium

    registries = (VARIANTS, OBJECTIVES, gymnasium.registry)
    known = [set(registry) for registry in registries]
    yield
    for registry, names in zip(registries, known, strict=True):
        for name in set(registry) - names:
            del registry[name]
