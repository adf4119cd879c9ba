"""Records of arrays and numbers that reach a kernel as one pointer, and calls by address.

Numba unpacks a tuple of arrays field by field on every call, which costs more than an environment step. A `Block`
keeps a table of its fields' addresses and sizes instead. Kernels read fields from that table by name, and may assign
its numbers. Arrays are never replaced, only filled.

A class declares each field once, with its type and shape, and its blocks are built from that declaration:

    class Floor(Block):
        n_jobs: int                                             # no default, so the caller passes it
        now: float = 0.0                                        # a number is an int, a float or a bool
        holders: Array = array(np.int64, "machines", fill=-1)   # made here; zeros without `fill`
        starts: Array = array("time", "jobs", "stages + 1", 5)  # a type by name, and an expression as a length
        spans: Array = given(np.float64, ANY, 2)                # the caller passes it; type and shape are checked
        plants: BlockList                                       # the caller passes it

    sizes = {"jobs": 20, "machines": 6, "stages": 3}
    floor = Floor(sizes=sizes, dtypes={"time": np.int32}, n_jobs=20, spans=spans, plants=plants)

A keyword overrides any default. A subclass inherits the declarations of its parent, and may have an `__init__` that
works out the keywords. A missing, unknown or ill-fitting field is a `TypeError`.
"""

import functools
import struct
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from numba import from_dtype, types

from flowshop_env.compiled import plain
from flowshop_env.compiled.block_types import BlockListType, BlockType
from flowshop_env.compiled.fields import ANY, NUMBER_TYPES, Declaration, PlainField, array, fields_of, given
from flowshop_env.compiled.pointers import LINE, call, fetch_add, pick, prefetch
from flowshop_env.compiled.rng import Array

__all__ = [
    "ANY",
    "LINE",
    "Block",
    "BlockList",
    "address_of",
    "array",
    "arrays_of",
    "call",
    "copy_into",
    "copy_numbers",
    "fetch_add",
    "given",
    "numbers_of",
    "pick",
    "prefetch",
    "resized",
    "type_of",
]

_NUMBA_TYPES = {int: types.int64, float: types.float64, bool: types.boolean}


class BlockList:
    """Blocks of one type, which kernels reach through `pick`."""

    def __init__(self, blocks: list[Any]) -> None:
        if len({type_of(block) for block in blocks}) != 1:
            raise TypeError("A BlockList needs at least one block, and all of one type.")
        self._blocks = list(blocks)
        self.addresses = np.array([block._address for block in blocks], np.int64)
        self.item_type = type_of(blocks[0])

    def __getitem__(self, index: int) -> Any:
        return self._blocks[index]

    def __setitem__(self, index: int, block: Any) -> None:
        if type_of(block) != self.item_type:
            raise TypeError(f"This BlockList holds blocks of the type {self.item_type}, not {type_of(block)}.")
        self._blocks[index] = block
        self.addresses[index] = block._address

    def __reduce__(self) -> tuple[Any, ...]:
        return BlockList, (self._blocks,)


class _Layout(NamedTuple):
    """Where the fields of a block lie in its table."""

    names: tuple[str, ...]
    numbers: dict[str, tuple[int, type]]  # the offset and the type of each number
    packing: struct.Struct  # turns the words into bytes
    numba_type: BlockType


@functools.cache
def _layout_of(class_name: str, names: tuple[str, ...], kinds: tuple[Any, ...]) -> _Layout:
    """Lay fields out one after another. A kind is a number's type, `(dtype, ndim)`, or the type of a list's blocks."""
    fields = {}
    numbers = {}
    word_formats = ""
    for name, kind in zip(names, kinds, strict=True):
        offset = len(word_formats)
        if isinstance(kind, tuple):
            dtype, ndim = kind
            fields[name] = (offset, types.Array(from_dtype(dtype), ndim, "C"))
            word_formats += "q" * (1 + ndim)
        elif isinstance(kind, BlockType):
            fields[name] = (offset, BlockListType(kind))
            word_formats += "q"
        else:
            fields[name] = (offset, _NUMBA_TYPES[kind])
            numbers[name] = (offset, kind)
            word_formats += "d" if kind is float else "q"
    return _Layout(names, numbers, struct.Struct(word_formats), BlockType(class_name, fields))


def _number_property(name: str, kind: type) -> property:
    """What stands in a class for a declared number, and reads it from a block's table."""

    def read_float(block: Any) -> Any:
        return block._floats.item(block._numbers[name][0])

    def read_int(block: Any) -> Any:
        return block._words.item(block._numbers[name][0])

    def read_bool(block: Any) -> bool:
        return bool(read_int(block))

    readers: dict[type, Any] = {float: read_float, int: read_int, bool: read_bool}
    return property(readers[kind])


class Block:
    """Numbers, C-contiguous arrays and lists of blocks, as one argument of a kernel. See the module's docstring."""

    _declaration: ClassVar[Declaration] = Declaration("Block", {})
    # `_lay_out` gives each block these.
    _fields: tuple[str, ...]
    _numbers: dict[str, tuple[int, type]]
    _words: Array  # the table
    _floats: Array  # the same memory, read as floats
    _address: int
    _numba_type_: BlockType

    def __init_subclass__(cls) -> None:
        own = fields_of(cls, (*NUMBER_TYPES, BlockList))
        cls._declaration = Declaration(cls.__name__, cls._declaration.fields | own)
        for name, field in own.items():
            if isinstance(field, PlainField) and field.kind in NUMBER_TYPES:
                setattr(cls, name, _number_property(name, field.kind))
            elif name in vars(cls):  # blocks hold their arrays themselves
                delattr(cls, name)

    def __init__(self, *, sizes: Any = None, dtypes: Any = None, **fields: Any) -> None:
        """Build a block from its declaration.

        Args:
            sizes: a dict of the lengths that the declared shapes name.
            dtypes: a dict of the types that the declared arrays name.
            fields: the fields without a default, and any whose default is not wanted.
        """
        for name in fields:
            if name not in self._declaration.fields:
                raise TypeError(f"{type(self).__name__} has no field {name!r}.")
        self._lay_out(self._declaration.values(sizes or {}, dtypes or {}, fields))

    def _lay_out(self, values: dict[str, Any]) -> None:
        """Write the table that kernels read, and keep the arrays and lists that it points to."""
        attributes = vars(self)
        words: list[Any] = []
        kinds: list[Any] = []
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                if not value.flags.c_contiguous:
                    raise TypeError(f"{type(self).__name__}.{name} must be C-contiguous.")
                attributes[name] = value
                kinds.append((value.dtype, value.ndim))
                words.append(value.ctypes.data)
                words += value.shape
            elif isinstance(value, BlockList):
                attributes[name] = value
                kinds.append(value.item_type)
                words.append(value.addresses.ctypes.data)
            else:
                kinds.append(type(value))
                words.append(value)
        layout = _layout_of(type(self).__name__, tuple(values), tuple(kinds))
        table = np.frombuffer(layout.packing.pack(*words), np.int64).copy()
        attributes.update(
            _fields=layout.names,
            _numbers=layout.numbers,
            _words=table,
            _floats=table.view(np.float64),
            _address=table.ctypes.data,
            _numba_type_=layout.numba_type,
        )

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self._numbers:
            raise AttributeError(f"{type(self).__name__} has no number {name!r}. Arrays are filled, not assigned.")
        offset, kind = self._numbers[name]
        if kind is float:
            self._floats[offset] = value
        else:
            self._words[offset] = value

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._fields}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """Arrays are copied, since pickle's out-of-band buffers may be read-only, or still the original's."""
        copies = {name: value.copy() for name, value in fields.items() if isinstance(value, np.ndarray)}
        self._restore(fields | copies)

    def _restore(self, fields: dict[str, Any]) -> None:
        self._lay_out(self._declaration.restored(fields))


AnyBlock = TypeVar("AnyBlock", bound=Block)


def type_of(block: Block) -> BlockType:
    """A block's numba type, as the signature of a routine needs it."""
    return block._numba_type_


def address_of(block: Block, owner: Block) -> int:
    """An address by which one of `owner`'s numbers can pass a block to a routine. The owner keeps the block alive."""
    vars(owner).setdefault("_owned", []).append(block)
    return plain.address(block) if plain.IS_ON else block._address


def arrays_of(block: Block) -> list[Array]:
    """A block's own arrays, in the order of its fields."""
    values = map(vars(block).get, block._fields)
    return [value for value in values if isinstance(value, np.ndarray)]


def numbers_of(block: Block) -> Array:
    """The table that holds a block's numbers. Writing a copy of it back restores them."""
    return block._words


def copy_numbers(source: AnyBlock, target: AnyBlock) -> None:
    """Give a block the numbers of another."""
    for name in source._numbers:
        setattr(target, name, getattr(source, name))


def copy_into(source: AnyBlock, target: AnyBlock) -> None:
    """Give a block the numbers and the arrays' items of another, whose arrays have the same shapes."""
    copy_numbers(source, target)
    for items, room in zip(arrays_of(source), arrays_of(target), strict=True):
        room[...] = items


def resized(block: AnyBlock, **arrays: Array) -> AnyBlock:
    """A block like this one, with some arrays replaced by others of the same type. It shares the rest."""
    other = object.__new__(type(block))
    other._restore(block.__getstate__() | arrays)
    if type_of(other) != type_of(block):
        raise TypeError(f"Resizing must keep the type and the number of axes of {', '.join(arrays)}.")
    return other
