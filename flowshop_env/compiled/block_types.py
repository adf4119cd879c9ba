"""Blocks as numba sees them: a pointer to a table of 64-bit words, and a type that says what each word holds.

A number takes one word. An array takes one for its address, and one for the length of each axis. A list of blocks
takes one, the address of an array of their addresses.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

from flowshop_env.compiled.fingerprint import generates_code, short_digest

generates_code()

WORD = ir.IntType(64)


class BlockType(types.Type):
    """`fields` gives each field's offset in the table, and its numba type."""

    def __init__(self, name: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields
        super().__init__(f"{name}_{short_digest(fields)}")


class BlockListType(types.Type):
    """The type of a list of blocks of the type `item`."""

    def __init__(self, item: BlockType) -> None:
        self.item = item
        super().__init__(f"list_{item}")


@register_model(BlockType)
@register_model(BlockListType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@unbox(BlockType)
def _unbox(kind: BlockType, block: Any, context: Any) -> NativeValue:
    """Emit the step from a Python block to the pointer that a kernel gets."""
    address = context.pyapi.object_getattr_string(block, "_address")
    pointer = context.builder.bitcast(context.pyapi.long_as_voidptr(address), WORD.as_pointer())
    context.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = BlockType

    def generic_resolve(self, kind: BlockType, name: str) -> Any:
        if name not in kind.fields:
            return None
        _, field_type = kind.fields[name]
        return field_type


def _word_at(builder: Any, block: Any, offset: int, content: Any) -> Any:
    """Emit a pointer to one word of the table, which holds a value of the LLVM type `content`."""
    return builder.bitcast(builder.gep(block, [WORD(offset)]), content.as_pointer())


def _load_constant(builder: Any, block: Any, offset: int, content: Any) -> Any:
    """Emit a load of a word that never changes, which LLVM may therefore move out of loops."""
    value = builder.load(_word_at(builder, block, offset, content))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _load_array(context: Any, builder: Any, block: Any, offset: int, array_type: Any) -> Any:
    """Emit numba's form of the C-contiguous array whose address and shape begin at `offset`."""
    item = context.get_data_type(array_type.dtype)
    item_size = WORD(context.get_abi_sizeof(item))
    shape = [_load_constant(builder, block, offset + 1 + axis, WORD) for axis in range(array_type.ndim)]
    strides = [item_size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = _load_constant(builder, block, offset, item.as_pointer())
    array = context.make_array(array_type)(context, builder)
    # Through the context, since importing numba's arrays here would put its operators on text before ours, and every
    # operator in a kernel would then try those first.
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=item_size, meminfo=None)
    return array._getvalue()


@lower_getattr_generic(BlockType)
def _get_field(context: Any, builder: Any, kind: BlockType, block: Any, name: str) -> Any:
    offset, field_type = kind.fields[name]
    if isinstance(field_type, types.Array):
        return _load_array(context, builder, block, offset, field_type)
    if field_type == types.boolean:
        return builder.icmp_unsigned("!=", builder.load(_word_at(builder, block, offset, WORD)), WORD(0))
    return builder.load(_word_at(builder, block, offset, context.get_value_type(field_type)))


@lower_setattr_generic(BlockType)
def _set_field(context: Any, builder: Any, called: Any, values: Any, name: str) -> None:
    kind, given_type = called.args
    block, given = values
    offset, field_type = kind.fields[name]
    if not isinstance(field_type, types.Number | types.Boolean):
        raise TypeError(f"Only the numbers of a block can be assigned, and {name} is none. Fill it instead.")
    value = context.cast(builder, given, given_type, field_type)
    if field_type == types.boolean:
        value = builder.zext(value, WORD)
    builder.store(value, _word_at(builder, block, offset, value.type))
