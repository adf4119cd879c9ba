"""Eight-lane vectors as a numba type, and the operations on them. Import these from `simd`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from flowshop_env.compiled.fingerprint import generates_code
from flowshop_env.compiled.plain import LANES, intrinsic

generates_code()

_INDEX = ir.IntType(32)


class VectorType(types.Type):
    """Numba's type for eight numbers in one register."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"vector_{dtype}")

    def unify(self, context: Any, other: Any) -> Any:
        """A variable may start as a scalar and become a vector."""
        return _common(self, other)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


def scalar_type(kind: Any) -> Any:
    """The type of one lane of a vector, or of a scalar itself."""
    return kind.dtype if isinstance(kind, VectorType) else types.unliteral(kind)


def _is_float(kind: Any) -> bool:
    return isinstance(scalar_type(kind), types.Float)


def _common(one: Any, other: Any) -> Any:
    """The vector type that two operands meet in, or None. A scalar follows the vector, but is never truncated."""
    if not isinstance(one, VectorType):
        one, other = other, one
    if not isinstance(one, VectorType):
        return None
    if other == one or isinstance(other, types.Integer):
        return one
    if isinstance(other, types.Float) and _is_float(one):
        return one
    return None


def _either(context: Any, one: Any, other: Any) -> Any:
    """The type that can hold either of two scalars or vectors, or None."""
    if isinstance(one, VectorType) or isinstance(other, VectorType):
        return _common(one, other)
    return context.unify_pairs(types.unliteral(one), types.unliteral(other))


def convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    """Emit the conversion of a value to another type. A scalar fills every lane of a vector."""
    if source == target or not isinstance(target, VectorType):
        return context.cast(builder, value, source, target)
    wide = context.get_value_type(target)
    if not isinstance(source, VectorType):
        first = builder.insert_element(wide(None), context.cast(builder, value, source, target.dtype), _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))
    if _is_float(source) and _is_float(target):
        if target.dtype == types.float64:
            return builder.fpext(value, wide)
        return builder.fptrunc(value, wide)
    if _is_float(target):
        return builder.sitofp(value, wide)
    return builder.fptosi(value, wide)


@lower_cast(types.Number, VectorType)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return convert(context, builder, value, source, target)


def _compare(builder: Any, kind: Any, symbol: str, one: Any, other: Any) -> Any:
    if _is_float(kind):
        return builder.fcmp_ordered(symbol, one, other)
    return builder.icmp_signed(symbol, one, other)


def _define_operator(operators: list[Any], emit: Callable[..., Any], compares: bool = False) -> None:
    """Teach numba a binary operator for two vectors, and for a vector and a scalar."""

    class Template(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            kind = _common(*arguments) if len(arguments) == 2 else None
            if kind is None:
                return None
            result = VectorType(types.boolean) if compares else kind
            return signature(result, *arguments)

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        kind = _common(*called.args)
        operands = (convert(context, builder, *pair, kind) for pair in zip(values, called.args, strict=True))
        return emit(builder, kind, *operands)

    for function in operators:
        infer_global(function)(Template)
        for pair in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
            lower_builtin(function, *pair)(lower)


def _arithmetic(on_integers: str, on_floats: str) -> Callable[..., Any]:
    """An emitter of one of two LLVM instructions, by the type of the operands."""

    def emit(builder: Any, kind: Any, one: Any, other: Any) -> Any:
        if not _is_float(kind):
            return getattr(builder, on_integers)(one, other)
        # Features may fuse multiply and add; float64 times must round as plain Python does.
        flags = ("contract",) if kind.dtype == types.float32 else ()
        return getattr(builder, on_floats)(one, other, flags=flags)

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, kind, one, other: _compare(builder, kind, symbol, one, other)


_define_operator([operator.add, operator.iadd], _arithmetic("add", "fadd"))
_define_operator([operator.sub, operator.isub], _arithmetic("sub", "fsub"))
_define_operator([operator.mul, operator.imul], _arithmetic("mul", "fmul"))
_define_operator([operator.truediv], _arithmetic("sdiv", "fdiv"))
_define_operator([operator.lt], _comparison("<"), compares=True)
_define_operator([operator.gt], _comparison(">"), compares=True)
_define_operator([operator.eq], _comparison("=="), compares=True)


def _extreme(typing: Any, one: Any, other: Any, symbol: str) -> Any:
    """The intrinsic `one if one <symbol> other else other`."""
    kind = _either(typing, one, other)
    if kind is None:
        return None

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        return builder.select(_compare(builder, kind, symbol, *values), *values)

    return kind(kind, kind), emit


@intrinsic
def maximum(typing: Any, one: Any, other: Any) -> Any:
    """The larger of two values, lane by lane."""
    return _extreme(typing, one, other, ">")


@intrinsic
def minimum(typing: Any, one: Any, other: Any) -> Any:
    """The smaller of two values, lane by lane."""
    return _extreme(typing, one, other, "<")


@intrinsic
def where(typing: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen if condition else otherwise`, lane by lane. Both are computed."""
    kind = _either(typing, chosen, otherwise)
    if kind is None:
        return None
    if isinstance(condition, VectorType) and not isinstance(kind, VectorType):
        return None
    return kind(condition, kind, kind), lambda context, builder, called, values: builder.select(*values)


def _conversion(value: Any, target: Any, *ignored: Any) -> Any:
    """The intrinsic that converts its first argument to the type `target`."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        return convert(context, builder, values[0], value, target)

    return target(value, *ignored), emit


@intrinsic
def single(typing: Any, value: Any) -> Any:
    """A scalar or a vector as float32."""
    return _conversion(value, VectorType(types.float32) if isinstance(value, VectorType) else types.float32)


@intrinsic
def double(typing: Any, value: Any) -> Any:
    """A scalar or a vector as float64."""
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
def lane_value(typing: Any, value: Any, lane: Any) -> Any:
    """One lane of a vector. A scalar is the same in every lane."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        return builder.extract_element(*values) if isinstance(value, VectorType) else values[0]

    return scalar_type(value)(value, types.intp), emit


@intrinsic
def least(typing: Any, vector: Any) -> Any:
    """The smallest lane. Each of three rounds compares every lane with a partner, at half the distance."""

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
    """The square root of each lane."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        name = f"llvm.sqrt.v{LANES}f{vector.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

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
            limits = convert(context, builder, limit, types.intp, index)
            offsets = builder.select(_compare(builder, index, symbol, offsets, limits), offsets, limits)
        offsets = convert(context, builder, offsets, index, VectorType(types.int32))
        result = context.get_value_type(kind)(None)
        for lane in map(_INDEX, range(LANES)):
            item = builder.load(builder.gep(source.data, [builder.extract_element(offsets, lane)]))
            result = builder.insert_element(result, item, lane)
        return result

    return kind(array, index), emit


def _exchanged(builder: Any, rows: list[Any], index: int, bit: int) -> Any:
    """One row of a tile, after one bit of the row numbers is exchanged with that bit of the lane numbers."""
    # A shuffle numbers the lanes of its first vector from 0, and those of its second from LANES.
    if index & bit:
        sources = [lane + LANES if lane & bit else lane + bit for lane in range(LANES)]
    else:
        sources = [lane - bit + LANES if lane & bit else lane for lane in range(LANES)]
    return builder.shuffle_vector(rows[index & ~bit], rows[index | bit], ir.VectorType(_INDEX, LANES)(sources))


@intrinsic
def transpose(typing: Any, tile: Any) -> Any:
    """A tuple of eight vectors, with rows and lanes exchanged."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        rows = cgutils.unpack_tuple(builder, values[0])
        for bit in (1, 2, 4):
            rows = [_exchanged(builder, rows, index, bit) for index in range(LANES)]
        return context.make_tuple(builder, tile, rows)

    return tile(tile), emit
