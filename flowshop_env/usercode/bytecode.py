"""Reading compiled Python code: what it does, which names it reads, and which modules it imports."""

import bisect
import dis
import itertools
import types
from collections.abc import Iterator
from typing import Any

from flowshop_env.usercode.ownership import nested_codes

_PADDING = ("NOP", "EXTENDED_ARG")  # these come and go with the layout of the lines
_JUMPS = {*dis.hasjrel, *dis.hasjabs}
_NAMING = {*dis.hasname, *dis.haslocal, *dis.hasfree}
_NAME_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF")
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD")


def _instructions(code: types.CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname not in _PADDING]


def meaning_of(code: types.CodeType) -> list[Any]:
    """The parameters, steps and exception handlers of some code, without its file, lines and docstring.

    Inner functions appear as their code objects. A place in the code is given as the number of its step.
    """
    instructions = _instructions(code)
    offsets = [step.offset for step in instructions]

    def place(offset: int) -> int:
        return bisect.bisect_left(offsets, offset)

    def argument(step: dis.Instruction) -> Any:
        if step.opcode in dis.hasconst:
            return code.co_consts[step.arg or 0]
        if step.opcode in _JUMPS:
            return place(step.argval)
        if step.opcode in _NAMING:
            return step.argval
        return step.arg

    parameters = [code.co_varnames, code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount]
    steps = [(step.opname, argument(step)) for step in instructions]
    entries = dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    handlers = [(place(entry.start), place(entry.end), place(entry.target)) for entry in entries]
    return [parameters, steps, handlers]


def dotted_names(code: types.CodeType) -> Iterator[list[str]]:
    """Each read of a global or enclosing variable, with the attributes that follow: `a.b.c` gives ["a", "b", "c"]."""
    for inner in nested_codes(code):
        instructions = _instructions(inner)
        for position, step in enumerate(instructions):
            if step.opname in _NAME_LOADS:
                later = instructions[position + 1 :]
                attributes = itertools.takewhile(lambda one: one.opname in _ATTRIBUTE_LOADS, later)
                yield [step.argval, *(attribute.argval for attribute in attributes)]


def imported_names(code: types.CodeType) -> Iterator[str]:
    """The modules that import statements may load: `from .a import b` gives ".a" and ".a.b"."""
    for inner in nested_codes(code):
        instructions = _instructions(inner)
        for position, step in enumerate(instructions):
            if step.opname == "IMPORT_NAME":
                # The two steps before an import load its number of leading dots, and the names after `import`.
                dots = "." * instructions[position - 2].argval
                members = instructions[position - 1].argval or ()
                yield dots + step.argval
                for member in members:
                    yield dots + f"{step.argval}.{member}".lstrip(".")
