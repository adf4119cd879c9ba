"""Strips as a numba type: lines through a 2-D array, of scalars or of vectors. Import these from `simd`."""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from flowshop_env.compiled.fingerprint import generates_code
from flowshop_env.compiled.plain import LANES, intrinsic
from flowshop_env.compiled.vectors import VectorType, convert, scalar_type

generates_code()


class StripType(types.Type):
    """Numba's type for a strip: a pointer to its first item, and the step from one item to the next."""

    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"strip_{item}")


@register_model(StripType)
class _StripModel(models.StructModel):
    def __init__(self, manager: Any, kind: StripType) -> None:
        super().__init__(manager, kind, [("data", types.CPointer(scalar_type(kind.item))), ("step", types.intp)])


def _strip(array: Any, item: Any, is_row: bool) -> Any:
    """The intrinsic that gives a row of an array, or the strip that runs down from one of its columns."""
    if array.ndim != 2 or array.layout != "C":
        return None

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        width = builder.extract_value(source.shape, 1)
        strip = cgutils.create_struct_proxy(called.return_type)(context, builder)
        if is_row:
            strip.data = builder.gep(source.data, [builder.mul(values[1], width)])
            strip.step = width.type(1)
        else:
            strip.data = builder.gep(source.data, [values[1]])
            strip.step = width
        return strip._getvalue()

    return StripType(item)(array, types.intp), emit


@intrinsic
def row(typing: Any, array: Any, index: Any) -> Any:
    """The strip `array[index, :]`."""
    return _strip(array, array.dtype, is_row=True)


@intrinsic
def column(typing: Any, array: Any, index: Any) -> Any:
    """The strip `array[:, index]`."""
    return _strip(array, array.dtype, is_row=False)


@intrinsic
def lanes(typing: Any, array: Any, index: Any) -> Any:
    """The strip of vectors `array[:, index:index + 8]`."""
    return _strip(array, VectorType(array.dtype), is_row=False)


def _moved(strip: Any, result: Any, across: bool) -> Any:
    """The intrinsic that moves the start of a strip: across its lanes, or else along its items."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        view = cgutils.create_struct_proxy(strip)(context, builder, values[0])
        distance = values[1] if across else builder.mul(view.step, values[1])
        view.data = builder.gep(view.data, [distance])
        return view._getvalue()

    return result(strip, types.intp), emit


@intrinsic
def shifted(typing: Any, strip: Any, count: Any) -> Any:
    """A strip without its first `count` items."""
    return _moved(strip, strip, across=False)


@intrinsic
def lane_of(typing: Any, strip: Any, lane: Any) -> Any:
    """The scalars in one lane of a strip. A strip of scalars is its own lane 0."""
    return _moved(strip, StripType(scalar_type(strip.item)), across=True)


@intrinsic
def width_of(typing: Any, strip: Any) -> Any:
    """The number of lanes: 1 or 8."""
    width = LANES if isinstance(strip.item, VectorType) else 1
    return types.intp(strip), lambda context, *_: context.get_constant(types.intp, width)


@intrinsic
def mirror(typing: Any, strip: Any, count: Any) -> Any:
    """The first `count` items of a strip, last first."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        view = cgutils.create_struct_proxy(strip)(context, builder, values[0])
        last = builder.sub(values[1], values[1].type(1))
        view.data = builder.gep(view.data, [builder.mul(view.step, last)])
        view.step = builder.neg(view.step)
        return view._getvalue()

    return strip(strip, types.intp), emit


def _pointer(context: Any, builder: Any, kind: StripType, strip: Any, index: Any) -> Any:
    """Emit the address of one item of a strip."""
    view = cgutils.create_struct_proxy(kind)(context, builder, strip)
    item = builder.gep(view.data, [builder.mul(index, view.step)])
    return builder.bitcast(item, context.get_value_type(kind.item).as_pointer())


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        strip = arguments[0]
        return signature(strip.item, strip, types.intp) if isinstance(strip, StripType) else None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        strip, _, value = arguments
        return signature(types.none, strip, types.intp, value) if isinstance(strip, StripType) else None


@lower_builtin(operator.getitem, StripType, types.intp)
def _get_item(context: Any, builder: Any, called: Any, values: Any) -> Any:
    return builder.load(_pointer(context, builder, called.args[0], *values), align=4)


@lower_builtin(operator.setitem, StripType, types.intp, types.Any)
def _set_item(context: Any, builder: Any, called: Any, values: Any) -> Any:
    strip, _, source = called.args
    value = convert(context, builder, values[2], source, strip.item)
    builder.store(value, _pointer(context, builder, strip, *values[:2]), align=4)
    return context.get_dummy_value()
