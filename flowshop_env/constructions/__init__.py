"""The ways in which an episode can build a sequence."""

from flowshop_env.constructions import append, both_ends, insert, route
from flowshop_env.constructions.episodes import Construction
from flowshop_env.errors import InputError, one_of
from flowshop_env.shops.model import Model

CONSTRUCTIONS = {module.CONSTRUCTION.name: module.CONSTRUCTION for module in (append, insert, both_ends, route)}


def get_construction(name: str, model: Model | None = None) -> Construction:
    construction: Construction = CONSTRUCTIONS[one_of("construction", name, CONSTRUCTIONS)]
    if model and (obstacle := construction.obstacle(model)):
        raise InputError(
            f"The {name!r} construction cannot build {model.variant.name} ({model.objective}): {obstacle}."
        )
    return construction
