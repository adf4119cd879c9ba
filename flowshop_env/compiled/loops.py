"""Short loops over a strip or an array, which kernels of every engine use."""

from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip


@inline
def copy(source: Strip, target: Strip, count: int) -> None:
    """Copy the first items of a strip. A scalar source fills every lane of a wide target."""
    for index in range(count):
        target[index] = source[index]


@inline
def clear(target: Strip, count: int) -> None:
    """Set the first items of a strip to 0."""
    for index in range(count):
        target[index] = 0


@inline
def position_of(items: Strip, length: int, item: int) -> int:
    """Where an item first stands among the first `length`, or `length` if it is not there."""
    position = 0
    while position < length and items[position] != item:
        position += 1
    return position


@inline
def move_to(items: Strip, origin: int, target: int) -> None:
    """Move one item of a strip or an array to another position. Those in between shift by one."""
    item = items[origin]
    for position in range(origin, target):
        items[position] = items[position + 1]
    for position in range(origin, target, -1):
        items[position] = items[position - 1]
    items[target] = item


@helper
def cheapest(costs: Array, first: int, last: int) -> int:
    """The first position of least cost, from `first` to `last`, both included."""
    best = first
    for position in range(first + 1, last + 1):
        if costs[position] < costs[best]:
            best = position
    return best
