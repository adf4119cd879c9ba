"""Features by name: a function returns `{"name": formula, ...}`, and that is their one definition."""

import ast
import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

from flowshop_env.compiled.jit import inline

Columns: TypeAlias = dict[str, Any]


def columns(function: Callable[..., Columns]) -> Any:
    """Turn such a function into the inline helper `(out, at, ...)` that writes `out[at + i]`, with `names` in order."""
    lines, first_line = inspect.getsourcelines(function)
    module: Any = ast.increment_lineno(ast.parse("".join(lines)), first_line - 1)
    definition = module.body[0]
    table = definition.body.pop().value
    for index, formula in enumerate(table.values):
        store: Any = ast.increment_lineno(ast.parse(f"_out[_at + {index}] = 0"), formula.lineno - 1).body[0]
        store.value = formula
        definition.body.append(store)
    definition.args.args[:0] = [ast.arg("_out"), ast.arg("_at")]
    definition.decorator_list = []
    defined: dict[str, Any] = {}
    exec(
        compile(ast.fix_missing_locations(module), function.__code__.co_filename, "exec"), function.__globals__, defined
    )
    writer = inline(defined[function.__name__])
    writer.names = tuple(key.value for key in table.keys)
    return writer
