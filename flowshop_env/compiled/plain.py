"""The intrinsics of `simd`, `block` and `lists` in plain Python, for debugging under `NUMBA_DISABLE_JIT=1`.

A vector is a NumPy array of eight, and an address is the `id` of a function or a block.
"""

import weakref
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

IS_ON = bool(numba.config.DISABLE_JIT)
LANES = 8
_addressed: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()

if IS_ON:
    np.seterr(all="ignore")  # hashes overflow on purpose, and lanes past the end of the data hold anything


def intrinsic(definition: Callable[..., Any]) -> Any:
    """Numba's `intrinsic`, or the function of the same name in this file."""
    return globals()[definition.__name__] if IS_ON else numba.extending.intrinsic(definition)


class Strip:
    """Every `step`-th item of a flat array from `first` on. A wide strip gives eight neighbours for each."""

    def __init__(self, data: Any, first: int, step: int, is_wide: bool) -> None:
        self.data = data
        self.first = int(first)
        self.step = step
        self.is_wide = is_wide

    def _place(self, index: int) -> Any:
        place = self.first + int(index) * self.step
        return slice(place, place + LANES) if self.is_wide else place

    def __getitem__(self, index: int) -> Any:
        return self.data[self._place(index)].copy()

    def __setitem__(self, index: int, value: Any) -> None:
        self.data[self._place(index)] = np.asarray(value).astype(self.data.dtype)


def row(array: Any, index: int) -> Strip:
    """A table's row."""
    return Strip(array.reshape(-1), index * array.shape[1], 1, is_wide=False)


def column(array: Any, index: int) -> Strip:
    """A table's column."""
    return Strip(array.reshape(-1), index, array.shape[1], is_wide=False)


def lanes(array: Any, index: int) -> Strip:
    """Eight neighbouring columns of a table, from `index` on."""
    return Strip(array.reshape(-1), index, array.shape[1], is_wide=True)


def mirror(strip: Strip, count: int) -> Strip:
    """A strip's first `count` items, backwards."""
    return Strip(strip.data, strip.first + (count - 1) * strip.step, -strip.step, strip.is_wide)


def shifted(strip: Strip, count: int) -> Strip:
    """A strip without its first `count` items."""
    return Strip(strip.data, strip.first + count * strip.step, strip.step, strip.is_wide)


def lane_of(strip: Strip, lane: int) -> Strip:
    """One of a wide strip's eight columns."""
    return Strip(strip.data, strip.first + lane, strip.step, is_wide=False)


def width_of(strip: Strip) -> int:
    """How many values each item of a strip has."""
    return LANES if strip.is_wide else 1


def as_list(strip: Strip, length: int) -> Any:
    """A strip's first `length` items, as a view."""
    return strip.data[strip.first :: strip.step][:length]


def scratch_like(strip: Strip, length: int) -> Strip:
    """A new strip of zeros, with another's width and type."""
    width = width_of(strip)
    return Strip(np.zeros(length * width, strip.data.dtype), 0, width, strip.is_wide)


def lane_value(value: Any, lane: int) -> Any:
    """One lane of a vector. A single number stands for all lanes."""
    return value[lane] if np.ndim(value) else value


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane by lane, `chosen` where the condition holds, and `otherwise` elsewhere."""
    return np.where(condition, chosen, otherwise)[()]


def like(value: Any, model: Any) -> Any:
    """A value with the width and the type of `model`."""
    return np.full(np.shape(model), value).astype(np.asarray(model).dtype)[()]


def gather(array: Any, index: Any) -> Any:
    """An array's item for each lane's index. An index past an end gives the item at that end."""
    return array.take(np.asarray(index).astype(np.int64), mode="clip")


def transpose(tile: Any) -> Any:
    """Eight vectors with their rows and lanes exchanged."""
    return tuple(np.array(tile).T)


def lane_numbers() -> Any:
    """The vector 0, 1, …, 7."""
    return np.arange(LANES, dtype=np.int32)


maximum = np.maximum
minimum = np.minimum
least = np.min
square_root = np.sqrt
single = np.float32
double = np.float64


def address(target: Any) -> int:
    """A number by which `call` finds a function or a block again."""
    _addressed[id(target)] = target
    return id(target)


def call(target: int, arguments: tuple[Any, ...]) -> float:
    """Call the function at an address. A block may be passed by its address."""
    given = (_addressed.get(value, value) if isinstance(value, int) else value for value in arguments)
    return float(_addressed[target](*given))


def pick(blocks: Any, index: int) -> Any:
    """One block of a `BlockList`."""
    return blocks[index]


def prefetch(target: Any, offset: int) -> None:
    """Do nothing: this is only a hint to the processor's cache."""


def fetch_add(counters: Any, index: int, amount: int) -> int:
    """Add to a counter, and give its earlier value."""
    counters[index] += amount
    return int(counters[index] - amount)
