"""Features by name: a function returns `{"name": formula, ...}`, and that is their one definition."""

import ast
import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

from flowshop_env.compiled.jit import inline

Columns: TypeAlias = dict[str, Any]
#: Formulas keep their values within about this distance of 0, which suits a network's inputs. Released ids fix it.
FEATURE_BOUND = 4.0


def columns(function: Callable[..., Columns]) -> Any:
    """Turn such a function into the inline helper `(out, at, ...)` that writes `out[at + i]`, with `names` in order."""
    lines, first_line = inspect.getsourcelines(function)
    module: Any = ast.increment_lineno(ast.parse("".join(lines)), first_line - 1)
    definition = module.body[0]
    returned = definition.body.pop().value
    definition.body += [_store(index, formula) for index, formula in enumerate(returned.values)]
    definition.args.args[:0] = [ast.arg("_out"), ast.arg("_at")]
    definition.decorator_list = []

    code = compile(ast.fix_missing_locations(module), function.__code__.co_filename, "exec")
    defined: dict[str, Any] = {}
    exec(code, function.__globals__, defined)
    writer = inline(defined[function.__name__])
    writer.names = tuple(key.value for key in returned.keys)
    return writer


def _store(index: int, formula: ast.expr) -> ast.stmt:
    """The statement `_out[_at + index] = formula`, on the formula's own line so that errors point there."""
    statement: Any = ast.parse(f"_out[_at + {index}] = 0").body[0]
    ast.increment_lineno(statement, formula.lineno - 1)
    statement.value = formula
    return statement
