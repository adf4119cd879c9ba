"""What a construction supplies, and the constructions by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flowshop_env.errors import InputError, one_of
from flowshop_env.sequencing.model import SequenceModel


@dataclass(frozen=True, eq=False)
class Construction:
    """A way to build a sequence, one action at a time.

    Its routines take `(shop, work, choices, episodes, episode)`. Kernels call them by address, so each returns a float.

    Attributes:
        observe: a routine that lists the legal actions in `choices`, and returns how many there are.
        apply: a routine that also takes a legal action. It updates the episode, and returns the new cost.
        features: gives the names of the columns that `observe` writes for a model.
        n_actions: gives the size of the action space, from the number of jobs and the machines of the largest stage.
        reorders: whether placed jobs move. Then jobs come in NEH's order, and the workspace holds the state.
        routes: whether episodes choose machines.
        two_ended: whether sequences also grow at the back.
        follow: a routine that writes the columns which `observe` adds where the model is pairwise, or None.
        further: the names of the columns that come only when they are asked for.
        look_further: a routine that writes those columns after the others, or None.
        obstacle: gives the reason why it cannot build a model's sequences, or None if it can.
    """

    name: str
    observe: Any
    apply: Any
    features: Callable[[SequenceModel], tuple[str, ...]]
    n_actions: Callable[[int, int], int] = lambda n_jobs, widest_stage: n_jobs
    reorders: bool = False
    routes: bool = False
    two_ended: bool = False
    follow: Any = None
    further: tuple[str, ...] = ()
    look_further: Any = None
    obstacle: Callable[[SequenceModel], str | None] = lambda model: None

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the name alone, so that a copy is the registered construction itself."""
        return get_construction, (self.name,)


#: The constructions by name. The package's `__init__` fills it.
CONSTRUCTIONS: dict[str, Construction] = {}


def get_construction(name: str, model: SequenceModel | None = None) -> Construction:
    """Give the construction of this name. Raise an `InputError` if there is none, or if it does not suit `model`."""
    construction = CONSTRUCTIONS[one_of("construction", name, CONSTRUCTIONS)]
    if model is None:
        return construction
    obstacle = construction.obstacle(model)
    if obstacle:
        raise InputError(
            f"The {name!r} construction cannot build {model.variant.name} ({model.objective}): {obstacle}."
        )
    return construction
