"""Records of arrays and numbers that reach a kernel as one pointer, and calls by address.

Numba unpacks a tuple of arrays field by field on every call, which costs more than an environment
step. A `Block` keeps a table of its fields' addresses and sizes instead; kernels read fields from
that table by name, and may assign its numbers.
"""

import functools
import hashlib
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox
from numba.np.arrayobj import populate_array

from flowshop_env.compiled import plain
from flowshop_env.compiled.plain import intrinsic
from flowshop_env.compiled.rng import Array

_WORD = ir.IntType(64)
LINE = 64  # bytes in a cache line


class Block:
    """Fields are ints, floats, C-contiguous arrays, or a `BlockList`. Arrays are never replaced, only filled."""

    def __init__(self, **fields: Any) -> None:
        words: list[int] = []
        layout: list[tuple[str, int, Any]] = []
        numbers = {}
        for name, value in fields.items():
            offset = len(words)
            if isinstance(value, np.ndarray):
                assert value.flags.c_contiguous, name
                layout.append((name, offset, (value.dtype, value.ndim)))
                words += [value.ctypes.data, *value.shape]
            elif isinstance(value, BlockList):
                layout.append((name, offset, BlockListType(value[0]._numba_type_)))
                words.append(value.addresses.ctypes.data)
            else:
                is_float = isinstance(value, float)
                layout.append((name, offset, types.float64 if is_float else types.int64))
                numbers[name] = (offset, is_float)
                words.append(int(np.float64(value).view(np.int64)) if is_float else int(value))
        table = np.array(words, np.int64)
        vars(self).update(
            {name: value for name, value in fields.items() if name not in numbers},
            _fields=tuple(fields),
            _numbers=numbers,
            _tables=(table, table.view(np.float64)),
            _address=table.ctypes.data,
            _numba_type_=_block_type(type(self).__name__, tuple(layout)),
        )

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_numbers", ()):
            raise AttributeError(name)
        offset, is_float = self._numbers[name]
        return self._tables[is_float].item(offset)

    def __setattr__(self, name: str, value: Any) -> None:
        offset, is_float = self._numbers[name]
        self._tables[is_float][offset] = value

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._fields}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """Arrays are copied, since pickle's out-of-band buffers may be read-only, or still the original's."""
        copies = {name: value.copy() for name, value in fields.items() if isinstance(value, np.ndarray)}
        Block.__init__(self, **(fields | copies))


class BlockList:
    """Blocks of one type, which kernels reach through `pick`."""

    def __init__(self, blocks: list[Any]) -> None:
        assert len({block._numba_type_ for block in blocks}) == 1
        self._blocks = list(blocks)
        self.addresses = np.array([block._address for block in blocks], np.int64)

    def __getitem__(self, index: int) -> Any:
        return self._blocks[index]

    def __setitem__(self, index: int, block: Any) -> None:
        assert block._numba_type_ == self._blocks[index]._numba_type_
        self._blocks[index] = block
        self.addresses[index] = block._address

    def __reduce__(self) -> tuple[Any, ...]:
        return BlockList, (self._blocks,)


class BlockType(types.Type):
    def __init__(self, name: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:12]}")


class BlockListType(types.Type):
    def __init__(self, item: BlockType) -> None:
        self.item = item
        super().__init__(f"list_{item}")


@functools.cache
def _block_type(name: str, layout: tuple[tuple[str, int, Any], ...]) -> BlockType:
    def resolve(kind: Any) -> Any:
        return types.Array(from_dtype(kind[0]), kind[1], "C") if isinstance(kind, tuple) else kind

    return BlockType(name, {field: (offset, resolve(kind)) for field, offset, kind in layout})


@register_model(BlockType)
@register_model(BlockListType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(BlockType)
def _unbox(kind: BlockType, block: Any, context: Any) -> NativeValue:
    number = context.pyapi.object_getattr_string(block, "_address")
    pointer = context.builder.bitcast(context.pyapi.long_as_voidptr(number), _WORD.as_pointer())
    context.pyapi.decref(number)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = BlockType

    def generic_resolve(self, kind: BlockType, name: str) -> Any:
        return kind.fields[name][1] if name in kind.fields else None


def _slot(builder: Any, block: Any, offset: int, content: Any) -> Any:
    return builder.bitcast(builder.gep(block, [_WORD(offset)]), content.as_pointer())


@lower_getattr_generic(BlockType)
def _get_field(context: Any, builder: Any, kind: BlockType, block: Any, name: str) -> Any:
    offset, field = kind.fields[name]
    if not isinstance(field, types.Array):
        return builder.load(_slot(builder, block, offset, context.get_value_type(field)))

    def constant(index: int, content: Any) -> Any:
        value = builder.load(_slot(builder, block, offset + index, content))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    item = context.get_data_type(field.dtype)
    shape = [constant(1 + axis, _WORD) for axis in range(field.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(field)(context, builder)
    return populate_array(array, constant(0, item.as_pointer()), shape, strides, strides[-1], None)._getvalue()


@lower_setattr_generic(BlockType)
def _set_field(context: Any, builder: Any, called: Any, values: Any, name: str) -> None:
    offset, field = called.args[0].fields[name]
    value = context.cast(builder, values[1], called.args[1], field)
    builder.store(value, _slot(builder, values[0], offset, value.type))


@intrinsic
def pick(typing: Any, blocks: Any, index: Any) -> Any:
    """`blocks[index]` of a `BlockList`."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        return builder.inttoptr(builder.load(builder.gep(values[0], [values[1]])), _WORD.as_pointer())

    return blocks.item(blocks, types.intp), emit


@intrinsic
def prefetch(typing: Any, target: Any, offset: Any) -> Any:
    """Ask for the cache line `offset` bytes into a block's table or an array. Any offset is safe."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        is_array = isinstance(target, types.Array)
        start = context.make_array(target)(context, builder, values[0]).data if is_array else values[0]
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

    Nothing checks the types, so each routine has one wrapper, beside the place that compiles it.
    """
    kinds = [types.int64 if isinstance(kind, types.Integer) else kind for kind in arguments]

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        given = zip(cgutils.unpack_tuple(builder, values[1]), arguments, kinds, strict=True)
        converted = [context.cast(builder, *argument) for argument in given]
        function = builder.inttoptr(values[0], context.call_conv.get_function_type(types.float64, kinds).as_pointer())
        return context.call_conv.call_function(builder, function, types.float64, kinds, converted)[1]

    return types.float64(types.int64, arguments), emit


def type_of(block: Block) -> BlockType:
    kind: BlockType = block._numba_type_
    return kind


def address_of(block: Block, owner: Block) -> int:
    """For passing a block to a routine through one of `owner`'s numbers. The owner keeps it alive."""
    vars(owner).setdefault("_owned", []).append(block)
    return plain.address(block) if plain.IS_ON else int(block._address)


def arrays_of(block: Block) -> list[Array]:
    return [value for name in block._fields if isinstance(value := vars(block).get(name), np.ndarray)]


def numbers_of(block: Block) -> Array:
    """The table that holds a block's numbers. Writing a copy of it back restores them."""
    table: Array = block._tables[0]
    return table


def resized(block: Block, **arrays: Array) -> Any:
    """A block like this one, with some arrays replaced. It shares the others."""
    other = object.__new__(type(block))
    Block.__init__(other, **(block.__getstate__() | arrays))
    return other
