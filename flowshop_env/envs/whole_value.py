"""The type of `info["objective"]` where the value is a whole number."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np


def _as_int(operation: Callable[..., Any]) -> Any:
    """Make a method that applies an operation to the value as an int."""

    def method(self: "WholeValue", *others: Any) -> Any:
        return operation(int(self), *(int(other) if isinstance(other, WholeValue) else other for other in others))

    return method


def _reflected(operation: Callable[[Any, Any], Any]) -> Any:
    """Make the method for an operation in which the value stands on the right."""
    return _as_int(lambda value, other: operation(other, value))


class WholeValue(np.float64):
    """A float that prints, formats, indexes and calculates as an int does.

    Gymnasium's vector environments gather an info into an array of the first value's type. An int would make an array
    of ints, and cut another environment's 3.75 to 3. A subclass of int or float would make an array of objects. Only a
    subclass of NumPy's float64 gives an array of floats, whichever environment comes first.
    """

    __slots__ = ()

    def __new__(cls, value: Any) -> Any:
        """Give a plain float for a fraction, since libraries such as `statistics` call a value's type on a result."""
        if value % 1:
            return float(value)
        return super().__new__(cls, value)

    def __index__(self) -> int:
        return int(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return WholeValue, (int(self),)

    def __copy__(self) -> "WholeValue":
        return self

    def __deepcopy__(self, memo: Any) -> "WholeValue":
        return self

    __repr__ = _as_int(repr)
    __str__ = _as_int(str)
    __format__ = _as_int(format)
    __hash__ = _as_int(hash)
    __round__ = _as_int(round)
    __neg__ = _as_int(operator.neg)
    __abs__ = _as_int(abs)
    __eq__ = _as_int(operator.eq)
    __ne__ = _as_int(operator.ne)
    __lt__ = _as_int(operator.lt)
    __le__ = _as_int(operator.le)
    __gt__ = _as_int(operator.gt)
    __ge__ = _as_int(operator.ge)
    __add__ = _as_int(operator.add)
    __sub__ = _as_int(operator.sub)
    __mul__ = _as_int(operator.mul)
    __truediv__ = _as_int(operator.truediv)
    __floordiv__ = _as_int(operator.floordiv)
    __mod__ = _as_int(operator.mod)
    __divmod__ = _as_int(divmod)
    __pow__ = _as_int(pow)
    __radd__ = _reflected(operator.add)
    __rsub__ = _reflected(operator.sub)
    __rmul__ = _reflected(operator.mul)
    __rtruediv__ = _reflected(operator.truediv)
    __rfloordiv__ = _reflected(operator.floordiv)
    __rmod__ = _reflected(operator.mod)
