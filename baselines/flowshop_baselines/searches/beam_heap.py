"""The binary max-heap in which a beam keeps the best children of a layer. It is a table with a row for each child.

Invariant: no row has a lower RANK than the two below it, which for row r are 2r + 1 and 2r + 2. Lower ranks are better,
so row 0 holds the worst child. A child enters by way of a `spare` row, which lies beyond the heap.
"""

from flowshop_baselines.solving.search import Search
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array

#: A row has a child's rank and regret, its parent node, the action that leads to it, and that action's context.
N_COLUMNS = 5
RANK, REGRET, PARENT, ACTION, CONTEXT = range(N_COLUMNS)


@inline
def _copy_row(heap: Array, source: int, target: int) -> None:
    """Copy one row onto another."""
    for column in range(N_COLUMNS):
        heap[target, column] = heap[source, column]


@helper
def replace_top(heap: Array, size: int, spare: int) -> None:
    """Drop the top of a heap of `size` rows, and sift the row `spare` down to its place. O(log size)."""
    hole = 0
    while 2 * hole + 1 < size:
        below = 2 * hole + 1
        # Adding the comparison picks the worse of the two rows without a branch, which could not be predicted.
        below += below + 1 < size and heap[below + 1, RANK] > heap[below, RANK]
        if heap[below, RANK] <= heap[spare, RANK]:
            break
        _copy_row(heap, below, hole)
        hole = below
    _copy_row(heap, spare, hole)


@inline
def push(heap: Array, size: int, spare: int) -> None:
    """Add the row `spare` to a heap of `size` rows, by sifting it up from the end. O(log size)."""
    hole = size
    while hole > 0:
        above = (hole - 1) // 2
        if heap[above, RANK] >= heap[spare, RANK]:
            break
        _copy_row(heap, above, hole)
        hole = above
    _copy_row(heap, spare, hole)


@inline
def sort_by_rank(search: Search, heap: Array, size: int, spare: int) -> None:
    """Heapsort the rows into rising rank, unless the search is stopped first. O(size × log size).

    Invariant: the rows up to `last` are a heap, and those after it are the worst, in order.
    """
    for last in range(size - 1, 0, -1):
        if search.stop:
            break
        _copy_row(heap, last, spare)
        _copy_row(heap, 0, last)
        replace_top(heap, last, spare)
