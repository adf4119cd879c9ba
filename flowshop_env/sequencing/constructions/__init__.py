"""The ways in which an episode can build a sequence."""

from flowshop_env.sequencing.constructions import append, both_ends, insert, route
from flowshop_env.sequencing.constructions.episodes import CONSTRUCTIONS

CONSTRUCTIONS.update({module.CONSTRUCTION.name: module.CONSTRUCTION for module in (append, insert, both_ends, route)})
