"""The two ways in which a kernel calls a user's function: compiled, and in Python.

The code that they emit holds addresses within this process, so a routine that reaches it must never be cached.
"""

import math
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from flowshop_env.compiled import plain
from flowshop_env.compiled.lists import LIST, as_array, parts_of


def attempt_of(twin: Any, signature: tuple[Any, ...]) -> Any:
    """A function for kernels that calls a compiled twin with a tuple of arguments. It gives NaN if the twin gives up.

    `signature` has the types of those arguments, and then `types.Omitted` for each parameter that keeps its default.
    """

    def attempt(typing: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
            compiled = twin.overloads[signature]
            context.add_linking_libs([compiled.library])
            passed = cgutils.unpack_tuple(builder, values[0])
            passed += [context.get_dummy_value()] * (len(signature) - len(passed))
            status, result = context.call_internal_no_propagate(builder, compiled.fndesc, compiled.signature, passed)
            number = context.cast(builder, result, compiled.signature.return_type, types.float64)
            return builder.select(status.is_error, number.type(math.nan), number)

        return types.float64(arguments), emit

    return intrinsic(attempt)


def python_call_of(function: Callable[..., float]) -> Any:
    """A function for kernels that takes the GIL, and calls a Python function with a tuple of numbers and lists.

    Lists arrive as NumPy views. An exception stays set on the thread while the kernels return an error status, so it
    is raised, with its traceback, where Python called the outermost of them.
    """

    def receive(*arguments: Any) -> float:
        return function(*[as_array(*value) if isinstance(value, tuple) else value for value in arguments])

    def call_plainly(arguments: tuple[Any, ...]) -> float:
        return function(*[float(value) if isinstance(value, float) else value for value in arguments])

    def call_python(typing: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
            python = context.get_python_api(builder)
            lock = python.gil_ensure()
            passed = zip(arguments, cgutils.unpack_tuple(builder, values[0]), strict=True)
            objects = [_to_object(context, builder, kind, value) for kind, value in passed]
            target = builder.inttoptr(cgutils.intp_t(id(receive)), python.pyobj)
            result = python.call_function_objargs(target, objects)
            for argument in objects:
                python.decref(argument)
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
                python.gil_release(lock)
                context.call_conv.return_exc(builder)
            number = python.float_as_double(result)
            python.decref(result)
            python.gil_release(lock)
            return number

        return types.float64(arguments), emit

    return call_plainly if plain.IS_ON else intrinsic(call_python)


def _to_object(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Emit a new Python object for an int64 or a float64. A list becomes the tuple of its parts."""
    python = context.get_python_api(builder)
    if kind == LIST:
        items = parts_of(context, builder, value)
        parts = [builder.ptrtoint(items.data, cgutils.intp_t), items.step, items.length]
        packed = python.tuple_new(len(parts))
        for index, part in enumerate(parts):
            python.tuple_setitem(packed, index, python.long_from_ssize_t(part))
        return packed
    if isinstance(kind, types.Integer):
        return python.long_from_ssize_t(value)
    return python.float_from_double(value)
