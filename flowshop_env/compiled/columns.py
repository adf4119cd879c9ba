"""Features by name: a function returns `{"name": formula, ...}`, and that is their one definition."""

import ast
import linecache
from collections.abc import Callable
from typing import Any, TypeAlias

from flowshop_env.compiled.jit import inline

Columns: TypeAlias = dict[str, Any]
#: Formulas keep their values within about this distance of 0, which suits a network's inputs. Released ids fix it.
FEATURE_BOUND = 4.0


def columns(function: Callable[..., Columns]) -> Any:
    """Turn such a function into the inline helper `(out, at, ...)` that writes `out[at + i]`, with `names` in order."""
    module: Any = ast.parse(_source_of(function))
    definition = module.body[0]
    returned = definition.body.pop().value
    definition.body += [_store(index, formula) for index, formula in enumerate(returned.values)]
    definition.args.args[:0] = [ast.copy_location(ast.arg(name), definition) for name in ("_out", "_at")]
    definition.decorator_list = []

    code = compile(module, function.__code__.co_filename, "exec")
    defined: dict[str, Any] = {}
    exec(code, function.__globals__, defined)
    writer = inline(defined[function.__name__])
    writer.names = tuple(key.value for key in returned.keys)
    return writer


def _source_of(function: Any) -> str:
    """A top-level function's text, after enough empty lines to keep its line numbers.

    `inspect.getsource` would tokenise the text to find its end, which slows every import of the package.
    """
    code = function.__code__
    lines = linecache.getlines(code.co_filename, function.__globals__)
    begin = code.co_firstlineno - 1
    end = max(line for _, _, line in code.co_lines() if line)
    while end < len(lines) and lines[end][0].isspace():  # closing brackets have no code of their own
        end += 1
    return "\n" * begin + "".join(lines[begin:end])


def _store(index: int, formula: ast.expr) -> ast.stmt:
    """The statement `_out[_at + index] = formula`, on the formula's own line so that errors point there."""
    statement: Any = ast.parse("\n" * (formula.lineno - 1) + f"_out[_at + {index}] = 0").body[0]
    statement.value = formula
    return statement
