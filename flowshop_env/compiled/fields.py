"""Declaring the fields of a block, and making their first values. `block` shows how it is used."""

import inspect
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

#: In the shape of a `given` array: an axis of any length.
ANY = None
NUMBER_TYPES = (int, float, bool)
_REQUIRED = object()


class ArrayField(NamedTuple):
    """An array's declaration. Its type and its lengths may be names, which get their values when a block is built."""

    dtype: np.dtype[Any] | str
    shape: tuple[int | str | None, ...]
    fill: Any  # _REQUIRED if the caller must pass the array


class PlainField(NamedTuple):
    """The declaration of a number, or of a list of blocks."""

    kind: type
    default: Any  # _REQUIRED if the caller must pass it


def array(dtype: type | str, *shape: int | str, fill: float = 0) -> Any:
    """Declare an array that the block makes, unless the caller passes one.

    Args:
        dtype: a NumPy type, or a name among the `dtypes` that the block is built with.
        shape: for each axis a length, or an expression over the block's `sizes`, such as "stages + 1".
        fill: the first value of every item.
    """
    return ArrayField(dtype if isinstance(dtype, str) else np.dtype(dtype), shape, fill)


def given(dtype: type | str, *shape: int | str | None) -> Any:
    """Declare an array that the caller must pass. Its type and shape are checked, and `ANY` allows any length."""
    return ArrayField(dtype if isinstance(dtype, str) else np.dtype(dtype), shape, _REQUIRED)


class Declaration:
    """The fields of a class of blocks: first those that it inherits, then its own, in the order in which they stand."""

    def __init__(self, name: str, fields: dict[str, ArrayField | PlainField]) -> None:
        self.name = name
        self.fields = fields
        self._numbers = {name: field for name, field in fields.items() if isinstance(field, PlainField)}
        self._arrays = {name: field for name, field in fields.items() if isinstance(field, ArrayField)}
        # One expression gives all the shapes, which is much faster than one for each axis.
        shapes = "".join(f"({''.join(f'{axis},' for axis in field.shape)})," for field in self._arrays.values())
        self._shapes = compile(f"({shapes})", f"<the shapes of {name}>", "eval")

    def values(self, sizes: Mapping[str, int], dtypes: Mapping[str, Any], passed: dict[str, Any]) -> dict[str, Any]:
        """Every field's first value: the one that was passed, checked, or else its default."""
        values = dict.fromkeys(self.fields)
        for name, (kind, default) in self._numbers.items():
            value = passed.get(name, default)
            values[name] = value if type(value) is kind else self._converted(name, kind, value)
        for (name, (dtype, _, fill)), shape in zip(self._arrays.items(), self._shapes_for(sizes), strict=True):
            if isinstance(dtype, str):
                dtype = self._named_dtype(dtype, dtypes)
            if name in passed:
                values[name] = self._checked(name, passed[name], dtype, shape)
            elif fill is _REQUIRED:
                raise self._missing(name)
            elif fill == 0:
                values[name] = np.zeros(shape, dtype)
            else:
                values[name] = np.full(shape, fill, dtype)
        return values

    def restored(self, stored: dict[str, Any]) -> dict[str, Any]:
        """The fields of a pickle in the declared order and types. A number that it lacks gets its default."""
        values = dict.fromkeys(self.fields)
        for name, (kind, default) in self._numbers.items():
            values[name] = self._converted(name, kind, stored.get(name, default))
        for name in self._arrays:
            if name not in stored:
                raise self._missing(name)
            values[name] = stored[name]
        return values

    def _shapes_for(self, sizes: Mapping[str, int]) -> Any:
        try:
            return eval(self._shapes, {}, sizes)
        except NameError as error:
            raise TypeError(f"{self.name} needs the size {error.name!r} in sizes=.") from None

    def _named_dtype(self, name: str, dtypes: Mapping[str, Any]) -> Any:
        if name not in dtypes:
            raise TypeError(f"{self.name} needs the type {name!r} in dtypes=.")
        return np.dtype(dtypes[name])

    def _converted(self, name: str, kind: type, value: Any) -> Any:
        """A value in the declared type. No fraction is cut off in silence."""
        if value is _REQUIRED:
            raise self._missing(name)
        if kind in NUMBER_TYPES and isinstance(value, int | float | np.number | np.bool_):
            if kind is float or kind(value) == value:
                return kind(value)
        elif isinstance(value, kind):
            return value
        raise TypeError(f"{self.name}.{name} must be of type {kind.__name__}, not {value!r}.")

    def _checked(self, name: str, value: Any, dtype: Any, shape: tuple[int | None, ...]) -> Any:
        if not isinstance(value, np.ndarray):
            raise TypeError(f"{self.name}.{name} must be an array, not {type(value).__name__}.")
        if value.dtype != dtype:
            raise TypeError(f"{self.name}.{name} must hold {dtype}, not {value.dtype}.")
        if value.shape != shape and not _fits(value.shape, shape):
            raise TypeError(f"{self.name}.{name} must have the shape {shape}, not {value.shape}.")
        return value

    def _missing(self, name: str) -> TypeError:
        return TypeError(f"{self.name} needs a value for its field {name!r}.")


def _fits(shape: tuple[int, ...], declared: tuple[int | None, ...]) -> bool:
    if len(shape) != len(declared):
        return False
    return all(wanted in (ANY, length) for length, wanted in zip(shape, declared, strict=True))


def fields_of(block_class: type, plain_types: tuple[type, ...]) -> dict[str, ArrayField | PlainField]:
    """The fields that a class declares itself: its arrays, and its annotations with one of `plain_types`."""
    fields: dict[str, ArrayField | PlainField] = {}
    for name, annotation in inspect.get_annotations(block_class, eval_str=True).items():
        default = vars(block_class).get(name, _REQUIRED)
        if isinstance(default, ArrayField):
            fields[name] = default
        elif annotation in plain_types:
            fields[name] = PlainField(annotation, default)
    return fields
