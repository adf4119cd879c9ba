"""Eight-lane vectors for kernels, so that one recurrence serves one job or eight at once.

LLVM's vectoriser gives up on short loops over 20 jobs. These types map straight to vector
instructions instead. Arithmetic, comparisons, `maximum`, `minimum` and `where` take scalars and
vectors alike. A *strip* is a line through a 2-D array, indexed like a list: `row` and `column` give
scalars, `lanes` gives vectors over eight neighbouring columns. Strips check no bounds.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from flowshop_env.compiled.plain import LANES, intrinsic

#: In a kernel's annotations: a scalar or a vector.
Value: TypeAlias = Any
#: In a kernel's annotations: a strip of either width.
Strip: TypeAlias = Any

_INDEX = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"vector_{dtype}")

    def unify(self, context: Any, other: Any) -> Any:
        """A variable may start as a scalar and become a vector."""
        return _common(self, other)


class StripType(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"strip_{item}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


@register_model(StripType)
class _StripModel(models.StructModel):
    def __init__(self, manager: Any, kind: StripType) -> None:
        super().__init__(manager, kind, [("data", types.CPointer(_dtype(kind.item))), ("step", types.intp)])


def _dtype(kind: Any) -> Any:
    return kind.dtype if isinstance(kind, VectorType) else types.unliteral(kind)


def _is_float(kind: Any) -> bool:
    return isinstance(_dtype(kind), types.Float)


def _common(one: Any, other: Any) -> Any:
    """The vector type that two operands meet in, or None. A scalar follows the vector, but is never truncated."""
    vector, rest = (one, other) if isinstance(one, VectorType) else (other, one)
    fits = rest == vector or isinstance(rest, types.Integer) or (isinstance(rest, types.Float) and _is_float(vector))
    return vector if isinstance(vector, VectorType) and fits else None


def _either(context: Any, one: Any, other: Any) -> Any:
    if isinstance(one, VectorType) or isinstance(other, VectorType):
        return _common(one, other)
    return context.unify_pairs(types.unliteral(one), types.unliteral(other))


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    if source == target or not isinstance(target, VectorType):
        return context.cast(builder, value, source, target)
    wide = context.get_value_type(target)
    if not isinstance(source, VectorType):
        first = builder.insert_element(wide(None), context.cast(builder, value, source, target.dtype), _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))
    if _is_float(source) and _is_float(target):
        return (builder.fpext if target.dtype == types.float64 else builder.fptrunc)(value, wide)
    return (builder.sitofp if _is_float(target) else builder.fptosi)(value, wide)


@lower_cast(types.Number, VectorType)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return _convert(context, builder, value, source, target)


def _compare(builder: Any, kind: Any, symbol: str, one: Any, other: Any) -> Any:
    return (builder.fcmp_ordered if _is_float(kind) else builder.icmp_signed)(symbol, one, other)


def _define_operator(operators: list[Any], emit: Callable[..., Any], compares: bool = False) -> None:
    class Template(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            kind = _common(*arguments) if len(arguments) == 2 else None
            return kind and signature(VectorType(types.boolean) if compares else kind, *arguments)

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        kind = _common(*called.args)
        operands = (_convert(context, builder, *pair, kind) for pair in zip(values, called.args, strict=True))
        return emit(builder, kind, *operands)

    for function in operators:
        infer_global(function)(Template)
        for pair in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
            lower_builtin(function, *pair)(lower)


def _arithmetic(on_integers: str, on_floats: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: Any, one: Any, other: Any) -> Any:
        if not _is_float(kind):
            return getattr(builder, on_integers)(one, other)
        # Features may fuse multiply and add; float64 times must round as plain Python does.
        return getattr(builder, on_floats)(one, other, flags=("contract",) if kind.dtype == types.float32 else ())

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, kind, one, other: _compare(builder, kind, symbol, one, other)


_define_operator([operator.add, operator.iadd], _arithmetic("add", "fadd"))
_define_operator([operator.sub, operator.isub], _arithmetic("sub", "fsub"))
_define_operator([operator.mul, operator.imul], _arithmetic("mul", "fmul"))
_define_operator([operator.truediv], _arithmetic("sdiv", "fdiv"))
for _function, _symbol in ((operator.lt, "<"), (operator.gt, ">"), (operator.eq, "==")):
    _define_operator([_function], _comparison(_symbol), compares=True)


def _extreme(typing: Any, one: Any, other: Any, symbol: str) -> Any:
    kind = _either(typing, one, other)

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        return builder.select(_compare(builder, kind, symbol, *values), *values)

    return kind and (kind(kind, kind), emit)


@intrinsic
def maximum(typing: Any, one: Any, other: Any) -> Any:
    return _extreme(typing, one, other, ">")


@intrinsic
def minimum(typing: Any, one: Any, other: Any) -> Any:
    return _extreme(typing, one, other, "<")


@intrinsic
def where(typing: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    kind = _either(typing, chosen, otherwise)
    if isinstance(condition, VectorType) and not isinstance(kind, VectorType):
        return None
    return kind and (kind(condition, kind, kind), lambda context, builder, called, values: builder.select(*values))


def _conversion(value: Any, target: Any, *ignored: Any) -> Any:
    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        return _convert(context, builder, values[0], value, target)

    return target(value, *ignored), emit


@intrinsic
def single(typing: Any, value: Any) -> Any:
    """As float32."""
    return _conversion(value, VectorType(types.float32) if isinstance(value, VectorType) else types.float32)


@intrinsic
def double(typing: Any, value: Any) -> Any:
    """As float64."""
    return _conversion(value, VectorType(types.float64) if isinstance(value, VectorType) else types.float64)


@intrinsic
def like(typing: Any, value: Any, model: Any) -> Any:
    """`value` in the type and width of `model`."""
    return _conversion(value, model, model)


@intrinsic
def lane_numbers(typing: Any) -> Any:
    """The int32 vector 0, 1, ..., 7."""
    return VectorType(types.int32)(), lambda *_: ir.VectorType(_INDEX, LANES)(list(range(LANES)))


@intrinsic
def least(typing: Any, vector: Any) -> Any:
    """The smallest lane."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        value = values[0]
        for distance in (4, 2, 1):
            order = ir.VectorType(_INDEX, LANES)([lane ^ distance for lane in range(LANES)])
            other = builder.shuffle_vector(value, value, order)
            value = builder.select(_compare(builder, vector, "<", value, other), value, other)
        return builder.extract_element(value, _INDEX(0))

    return vector.dtype(vector), emit


@intrinsic
def square_root(typing: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        kind, name = values[0].type, f"llvm.sqrt.v{LANES}f{vector.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name), values)

    return vector(vector), emit


@intrinsic
def gather(typing: Any, array: Any, index: Any) -> Any:
    """`array[index]` for each lane. Indices are clamped, since lanes past the end of the data hold anything."""
    wide = isinstance(index, VectorType)
    kind = VectorType(array.dtype) if wide else array.dtype

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        if not wide:
            return builder.load(builder.gep(source.data, [context.cast(builder, values[1], index, types.intp)]))
        last = builder.sub(source.nitems, source.nitems.type(1))
        offsets = values[1]
        for symbol, limit in ((">", last.type(0)), ("<", last)):
            limits = _convert(context, builder, limit, types.intp, index)
            offsets = builder.select(_compare(builder, index, symbol, offsets, limits), offsets, limits)
        offsets = _convert(context, builder, offsets, index, VectorType(types.int32))
        result = context.get_value_type(kind)(None)
        for lane in map(_INDEX, range(LANES)):
            item = builder.load(builder.gep(source.data, [builder.extract_element(offsets, lane)]))
            result = builder.insert_element(result, item, lane)
        return result

    return kind(array, index), emit


@intrinsic
def transpose(typing: Any, tile: Any) -> Any:
    """A tuple of eight vectors, with rows and lanes exchanged."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        rows = cgutils.unpack_tuple(builder, values[0])
        for bit in (1, 2, 4):  # exchange that bit of the row number with that of the lane number
            masks = [[lane - bit + LANES if lane & bit else lane for lane in range(LANES)]]
            masks.append([lane + LANES if lane & bit else lane + bit for lane in range(LANES)])
            rows = [
                builder.shuffle_vector(
                    rows[index & ~bit], rows[index | bit], ir.VectorType(_INDEX, LANES)(masks[bool(index & bit)])
                )
                for index in range(LANES)
            ]
        return context.make_tuple(builder, tile, rows)

    return tile(tile), emit


def _strip(array: Any, item: Any, across: bool) -> Any:
    if array.ndim != 2 or array.layout != "C":
        return None

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        width = builder.extract_value(source.shape, 1)
        strip = cgutils.create_struct_proxy(called.return_type)(context, builder)
        strip.data = builder.gep(source.data, [builder.mul(values[1], width) if across else values[1]])
        strip.step = width.type(1) if across else width
        return strip._getvalue()

    return StripType(item)(array, types.intp), emit


@intrinsic
def row(typing: Any, array: Any, index: Any) -> Any:
    """The strip `array[index, :]`."""
    return _strip(array, array.dtype, across=True)


@intrinsic
def column(typing: Any, array: Any, index: Any) -> Any:
    """The strip `array[:, index]`."""
    return _strip(array, array.dtype, across=False)


@intrinsic
def lanes(typing: Any, array: Any, index: Any) -> Any:
    """The strip of vectors `array[:, index:index + 8]`."""
    return _strip(array, VectorType(array.dtype), across=False)


def _moved(strip: Any, result: Any, across: bool) -> Any:
    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        view = cgutils.create_struct_proxy(strip)(context, builder, values[0])
        view.data = builder.gep(view.data, [values[1] if across else builder.mul(view.step, values[1])])
        return view._getvalue()

    return result(strip, types.intp), emit


@intrinsic
def shifted(typing: Any, strip: Any, count: Any) -> Any:
    """A strip without its first `count` items."""
    return _moved(strip, strip, across=False)


@intrinsic
def lane_of(typing: Any, strip: Any, lane: Any) -> Any:
    """The scalars in one lane of a strip. A strip of scalars is its own lane 0."""
    return _moved(strip, StripType(_dtype(strip.item)), across=True)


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
        view.data = builder.gep(view.data, [builder.mul(view.step, builder.sub(values[1], values[1].type(1)))])
        view.step = builder.neg(view.step)
        return view._getvalue()

    return strip(strip, types.intp), emit


def _pointer(context: Any, builder: Any, kind: StripType, strip: Any, index: Any) -> Any:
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
    value = _convert(context, builder, values[2], source, strip.item)
    builder.store(value, _pointer(context, builder, strip, *values[:2]), align=4)
    return context.get_dummy_value()
