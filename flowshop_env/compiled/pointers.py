"""What kernels do through raw addresses: pick a block, prefetch, count across threads, and call a routine.

Import these from `block`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from flowshop_env.compiled.block_types import WORD
from flowshop_env.compiled.fingerprint import generates_code
from flowshop_env.compiled.plain import intrinsic

generates_code()

LINE = 64  # bytes in a cache line


@intrinsic
def pick(typing: Any, blocks: Any, index: Any) -> Any:
    """`blocks[index]` of a `BlockList`."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        address = builder.load(builder.gep(values[0], [values[1]]))
        return builder.inttoptr(address, WORD.as_pointer())

    return blocks.item(blocks, types.intp), emit


@intrinsic
def prefetch(typing: Any, target: Any, offset: Any) -> Any:
    """Ask for the cache line `offset` bytes into a block's table or an array. Any offset is safe."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        start = values[0]
        if isinstance(target, types.Array):
            start = context.make_array(target)(context, builder, start).data
        pointer = builder.gep(builder.bitcast(start, cgutils.voidptr_t), [values[1]])
        hints = [cgutils.int32_t(hint) for hint in (0, 3, 1)]  # to read, into the nearest cache, as data
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, *(hint.type for hint in hints)])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [pointer, *hints])
        return context.get_dummy_value()

    return types.none(target, types.intp), emit


@intrinsic
def fetch_add(typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    """Add to one of an array of int64 counters that threads share, and give its old value."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        data = context.make_array(counters)(context, builder, values[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [values[1]]), values[2], "acq_rel")

    return types.int64(counters, types.intp, types.int64), emit


@intrinsic
def call(typing: Any, target: Any, arguments: Any) -> Any:
    """Call the routine at `target` (see `jit.address`) with a tuple of arguments; integers go as int64.

    Nothing checks the types, so each routine has one wrapper, beside the place that compiles it. If the routine
    raises an exception, so does its caller.
    """
    kinds = [types.int64 if isinstance(kind, types.Integer) else kind for kind in arguments]

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        given = zip(cgutils.unpack_tuple(builder, values[1]), arguments, kinds, strict=True)
        converted = [context.cast(builder, *argument) for argument in given]
        function = builder.inttoptr(values[0], context.call_conv.get_function_type(types.float64, kinds).as_pointer())
        status, result = context.call_conv.call_function(builder, function, types.float64, kinds, converted)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result

    return types.float64(types.int64, arguments), emit
