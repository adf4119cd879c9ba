"""Finding the one-line faults that can be planted in a Python file.

No library does this job. mutmut leaves out decorated functions, and every kernel is one. cosmic-ray edits source
files, so it would reach the kernels, but it has no operator that swaps `min` and `max` or drops a statement. Choosing
a sample and ordering the tests for each file would remain to be written too.
"""

import ast
import collections
import dataclasses
import hashlib
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

#: Each operator's text, and the text that replaces it. An ordering gets two faults: its boundary, and its direction.
OPERATORS: dict[type, tuple[str, list[str]]] = {
    ast.Lt: ("<", ["<=", ">"]),
    ast.LtE: ("<=", ["<", ">="]),
    ast.Gt: (">", [">=", "<"]),
    ast.GtE: (">=", [">", "<="]),
    ast.Eq: ("==", ["!="]),
    ast.NotEq: ("!=", ["=="]),
    ast.Is: ("is", ["is not"]),
    ast.IsNot: ("is not", ["is"]),
    ast.In: ("in", ["not in"]),
    ast.NotIn: ("not in", ["in"]),
    ast.Add: ("+", ["-"]),
    ast.Sub: ("-", ["+"]),
    ast.Mult: ("*", ["/"]),
    ast.Div: ("/", ["*"]),
    ast.FloorDiv: ("//", ["*"]),
    ast.Mod: ("%", ["//"]),
    ast.Pow: ("**", ["*"]),
    ast.BitAnd: ("&", ["|"]),
    ast.BitOr: ("|", ["&"]),
    ast.And: ("and", ["or"]),
    ast.Or: ("or", ["and"]),
}
_EXTREMES = [("min", "max"), ("minimum", "maximum"), ("argmin", "argmax")]
OPPOSITES = dict(_EXTREMES) | {largest: least for least, largest in _EXTREMES}

#: The fields of a node that hold no behaviour worth a fault: annotations, decorators, and the text of errors.
SKIPPED_FIELDS = {"annotation", "returns", "decorator_list", "exc", "msg"}
#: Calls whose arguments are the text of a message.
MESSAGE_CALLS = {"debug", "info", "warning", "warn", "error", "print"}
ID_LENGTH = 8  # hexadecimal digits: short to type, and unlikely to clash among some thousands of faults


@dataclasses.dataclass(frozen=True)
class Fault:
    """One line of a file, and what replaces it."""

    path: str
    line: int  # counted from 1
    before: str
    after: str
    repeat: int = 0  # how often the same change occurs earlier in the file

    @property
    def id(self) -> str:
        """A name that stays the same when other lines are edited."""
        return _digest(self.path, self.before, self.after, self.repeat)[:ID_LENGTH]

    def planted_in(self, source: str) -> str:
        lines = source.split("\n")
        lines[self.line - 1] = self.after
        return "\n".join(lines)


class _Edit(NamedTuple):
    """New text for a part of one line. Columns count bytes, as those of `ast` do."""

    line: int
    start: int
    end: int
    text: str


def faults_in(path: str, source: str) -> list[Fault]:
    """Every fault that can be planted in a file, in the order of its lines."""
    lines = source.encode().split(b"\n")
    tree = ast.parse(source)
    edits = [edit for node in _nodes(tree) for edit in _edits_of(node, lines)]
    edits += [_replacing(statement, "pass") for statement in _droppable(tree)]
    faults = []
    seen: collections.Counter[tuple[str, str]] = collections.Counter()
    for edit in sorted(set(edits)):
        line = lines[edit.line - 1]
        before = line.decode()
        after = line[: edit.start].decode() + edit.text + line[edit.end :].decode()
        faults.append(Fault(path, edit.line, before, after, seen[before, after]))
        seen[before, after] += 1
    return faults


def sample(faults: Iterable[Fault], seed: int, count: int) -> list[Fault]:
    """A random sample. It ranks faults by a digest, so an edit to the source leaves the rest of a sample in place."""
    return sorted(faults, key=lambda fault: _digest(seed, fault.id))[:count]


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _nodes(node: ast.AST) -> Iterator[ast.AST]:
    """A node and all below it, without annotations, decorators and the text of messages."""
    if isinstance(node, ast.JoinedStr) or _called_name(node) in MESSAGE_CALLS:
        return
    yield node
    for field, value in ast.iter_fields(node):
        children = value if isinstance(value, list) else [value]
        for child in children:
            if isinstance(child, ast.AST) and field not in SKIPPED_FIELDS:
                yield from _nodes(child)


def _called_name(node: ast.AST) -> str | None:
    """The last name of what a call calls: `maximum` for `np.maximum(a, b)`."""
    if not isinstance(node, ast.Call):
        return None
    return getattr(node.func, "id", None) or getattr(node.func, "attr", None)


def _edits_of(node: ast.AST, lines: list[bytes]) -> Iterator[_Edit]:
    """The changes to a node's own operator, number or name."""
    match node:
        case ast.Compare(left, operators, others):
            for operator, (one, other) in zip(operators, itertools.pairwise([left, *others]), strict=True):
                yield from _operator_edits(operator, one, other, lines)
        case ast.BoolOp(connective, values):
            for one, other in itertools.pairwise(values):
                yield from _operator_edits(connective, one, other, lines)
        case ast.BinOp(one, arithmetic, other) | ast.AugAssign(one, arithmetic, other):
            if not _is_text(one) and not _is_text(other):
                yield from _operator_edits(arithmetic, one, other, lines)
        case ast.UnaryOp(ast.Not()):
            yield _Edit(node.lineno, node.col_offset, node.col_offset + len("not "), "")
        case ast.UnaryOp(ast.USub() | ast.Invert()):
            yield _Edit(node.lineno, node.col_offset, node.col_offset + 1, "")
        case ast.Constant(bool(truth)):
            yield _replacing(node, str(not truth))
        case ast.Constant(int(number) | float(number)):
            yield from _off_by_one(node, number)
        case ast.Call(function) if (name := _called_name(node)) in OPPOSITES:
            line, end = _end_of(function)
            yield _Edit(line, end - len(name), end, OPPOSITES[name])


def _off_by_one(node: ast.Constant, number: float) -> Iterator[_Edit]:
    """A number one larger; and for 1 also 0, which takes the 1 out of `index + 1`."""
    if number + 1 != number:  # a huge float would not change
        yield _replacing(node, repr(number + 1))
    if number == 1:
        yield _replacing(node, repr(number - 1))


def _operator_edits(operator: ast.AST, left: ast.expr, right: ast.expr, lines: list[bytes]) -> Iterator[_Edit]:
    """The tree gives an operator no position, so look for its text between the two operands."""
    if type(operator) not in OPERATORS:
        return
    text, replacements = OPERATORS[type(operator)]
    first_line, first_column = _end_of(left)
    for number in range(first_line, right.lineno + 1):
        start = first_column if number == first_line else 0
        end = right.col_offset if number == right.lineno else None
        gap = lines[number - 1][start:end].partition(b"#")[0]
        if found := re.search(re.escape(text.encode()), gap):
            yield from (_Edit(number, start + found.start(), start + found.end(), new) for new in replacements)


def _is_text(node: ast.expr) -> bool:
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def _droppable(tree: ast.AST) -> Iterator[ast.stmt]:
    """The one-line statements within functions whose loss could go unnoticed."""
    for function in ast.walk(tree):
        if not isinstance(function, ast.FunctionDef):
            continue
        for node in ast.walk(function):
            if not isinstance(node, ast.stmt) or node.lineno != node.end_lineno:
                continue
            is_call = isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
            is_jump = isinstance(node, ast.Raise | ast.Break | ast.Continue)
            is_update = isinstance(node, ast.Assign | ast.AugAssign) and not _defines_a_name(node, function)
            if is_call or is_jump or is_update:
                yield node


def _defines_a_name(statement: ast.stmt, function: ast.FunctionDef) -> bool:
    """Whether a statement gives a name its first value. Dropping it would only raise a NameError."""
    known = {node.arg for node in ast.walk(function) if isinstance(node, ast.arg)}
    known |= {name.id for name in _assigned_names(function) if name.lineno < statement.lineno}
    return any(name.id not in known for name in _assigned_names(statement))


def _assigned_names(tree: ast.AST) -> list[ast.Name]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


def _end_of(node: Any) -> tuple[int, int]:
    return node.end_lineno, node.end_col_offset


def _replacing(node: ast.expr | ast.stmt, text: str) -> _Edit:
    line, end = _end_of(node)
    return _Edit(line, node.col_offset, end, text)
