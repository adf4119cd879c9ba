"""The lists of floats that a user's compiled function gets: views of strips that know their length.

They can be indexed, assigned to, measured with `len` and iterated over, as in Python. Whatever else a Python list can
do, such as slicing, does not compile.
"""

import ctypes
import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, overload, register_model

from flowshop_env.compiled.checked import give_up_if
from flowshop_env.compiled.plain import LANES, intrinsic
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import VectorType

_ITEM_SIZE = 8  # bytes in a float64
_STRIDED_ARRAY = types.Array(types.float64, 1, "A")


class ListType(types.IterableType):
    """Numba's type for such a list."""

    dtype = types.float64

    @property
    def iterator_type(self) -> Any:
        return types.ArrayIterator(_STRIDED_ARRAY)


LIST = ListType("list_of_times")


@register_model(ListType)
class _ListModel(models.StructModel):
    def __init__(self, manager: Any, kind: ListType) -> None:
        members = [("data", types.CPointer(types.float64)), ("step", types.intp), ("length", types.intp)]
        super().__init__(manager, kind, members)


def parts_of(context: Any, builder: Any, items: Any = None) -> Any:
    """The `data`, `step` and `length` of a list, or of a new one, for code that emits LLVM instructions."""
    return cgutils.create_struct_proxy(LIST)(context, builder, items)


def as_array(address: int, step: int, length: int) -> Array:
    """A NumPy view of the list with these parts."""
    memory = (ctypes.c_double * ((length - 1) * step + 1)).from_address(address)
    return np.ctypeslib.as_array(memory)[::step]


@intrinsic
def as_list(typing: Any, strip: Any, length: Any) -> Any:
    """The first `length` items of a strip of float64 scalars."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        source = cgutils.create_struct_proxy(strip)(context, builder, values[0])
        items = parts_of(context, builder)
        items.data = source.data
        items.step = source.step
        items.length = values[1]
        return items._getvalue()

    return LIST(strip, types.intp), emit


@intrinsic
def scratch_like(typing: Any, strip: Any, length: Any) -> Any:
    """A new strip of the same type as another, on the stack. It lasts until the calling function returns."""
    width = LANES if isinstance(strip.item, VectorType) else 1

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        scratch = cgutils.create_struct_proxy(strip)(context, builder)
        scratch.step = values[1].type(width)
        scratch.data = builder.alloca(scratch.data.type.pointee, builder.mul(values[1], scratch.step))
        return scratch._getvalue()

    return strip(strip, types.intp), emit


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        items, index = arguments
        if items == LIST and isinstance(index, types.Integer | types.Boolean):
            return signature(types.float64, LIST, types.intp)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        items, index, _ = arguments
        if items == LIST and isinstance(index, types.Integer | types.Boolean):
            return signature(types.none, LIST, types.intp, types.float64)
        return None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return signature(types.intp, LIST) if tuple(arguments) == (LIST,) else None


def _pointer(context: Any, builder: Any, value: Any, index: Any) -> Any:
    """Emit the address of an item. A negative index counts from the end, and one out of range gives up."""
    items = parts_of(context, builder, value)
    is_negative = builder.icmp_signed("<", index, index.type(0))
    position = builder.select(is_negative, builder.add(index, items.length), index)
    give_up_if(context, builder, builder.icmp_unsigned(">=", position, items.length))
    return builder.gep(items.data, [builder.mul(position, items.step)])


@lower_builtin(operator.getitem, ListType, types.intp)
def _get_item(context: Any, builder: Any, called: Any, values: Any) -> Any:
    return builder.load(_pointer(context, builder, *values))


@lower_builtin(operator.setitem, ListType, types.intp, types.float64)
def _set_item(context: Any, builder: Any, called: Any, values: Any) -> Any:
    items, index, value = values
    builder.store(value, _pointer(context, builder, items, index))
    return context.get_dummy_value()


@lower_builtin(len, ListType)
def _length(context: Any, builder: Any, called: Any, values: Any) -> Any:
    return parts_of(context, builder, values[0]).length


@overload(sum)
def _sum(items: Any, start: Any = 0) -> Any:
    """Numba's own `sum` takes only its own kinds of list."""

    def add_up(items: Any, start: Any = 0) -> Any:
        total = float(start)
        for item in items:
            total += item
        return total

    return add_up if items == LIST else None


@lower_builtin("getiter", ListType)
def _iterate(context: Any, builder: Any, called: Any, values: Any) -> Any:
    """Borrow numba's iterator over an array."""
    items = parts_of(context, builder, values[0])
    item_size = items.step.type(_ITEM_SIZE)
    array = context.make_array(_STRIDED_ARRAY)(context, builder)
    strides = [builder.mul(items.step, item_size)]
    shape = [items.length]
    context.populate_array(array, data=items.data, shape=shape, strides=strides, itemsize=item_size, meminfo=None)
    iterate = context.get_function("getiter", signature(called.return_type, _STRIDED_ARRAY))
    return iterate(builder, [array._getvalue()])
