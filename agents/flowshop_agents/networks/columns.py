"""Matching by name the columns that an agent reads to those that a kernel or an environment writes.

So an agent goes on playing as it did when a column is added, or when the columns change places.
"""

from collections.abc import Sequence

import numpy as np

from flowshop_env.compiled.rng import Array

#: The last column of every observation. It is 1 for a legal action, so the scorer's weights for it are the bias.
LEGAL = "legal"


def pick_columns(rows: Array, written: Sequence[str], read: Sequence[str]) -> Array:
    """From rows with the columns `written`, give rows with the columns `read`."""
    if written == read:
        return rows
    return rows[..., [written.index(name) for name in read]]


def table_for(weights: Array, read: Sequence[str], written: Sequence[str]) -> Array:
    """Lay out a scorer's table, or a stack of them, for a kernel that writes the features `written`.

    `read` names the rows of `weights`, up to that of `LEGAL`. A feature that is written but not read gets weights of
    zero. One that is read but not written is dropped. The last two rows, the bias and the output, stay the last two.
    """
    *stack, _, n_hidden = weights.shape
    table = np.zeros((*stack, len(written) + 2, n_hidden), np.float32)
    row_of = {name: row for row, name in enumerate(read)}
    shared = [index for index, name in enumerate(written) if name in row_of]
    table[..., shared, :] = weights[..., [row_of[written[index]] for index in shared], :]
    table[..., -2:, :] = weights[..., -2:, :]
    return table
