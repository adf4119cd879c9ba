"""Numba's compiler for a user's code, with checks wherever machine code would quietly part from Python.

Checked code does not try to imitate Python in those places. It *gives up*, by returning an error status, and its
caller then repeats the call in Python (see `users`). It gives up at:

- a `raise`, a failed `assert`, and any exception that it would catch;
- an index out of range;
- a variable that has no value yet;
- whole-number arithmetic that is not exact: an overflow, a division by zero, a negative power;
- a NaN that is compared by size, and a float that no int64 can stand for.
"""

import dis
import operator
from types import CodeType
from typing import Any

from llvmlite import ir as llvm
from numba import types
from numba.core import analysis, callconv, cgutils, compiler, ir, ir_utils, lowering, typed_passes, untyped_passes
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.unsafe.eh import exception_check
from numba.extending import intrinsic

_DOUBLE = llvm.DoubleType()
_ORDERINGS = (operator.lt, operator.le, operator.gt, operator.ge, max, min)
_DIVISIONS = (operator.floordiv, operator.mod, divmod)
_SHIFTS = (operator.lshift, operator.rshift)
_INSTRUCTIONS = {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul"}


def give_up_if(context: Any, builder: Any, condition: Any) -> None:
    """Emit a return with an error status, which no `try` in the same function can catch."""
    with cgutils.if_unlikely(builder, condition):
        context.call_conv.set_static_user_exc(builder, RuntimeError)
        builder.ret(callconv.RETCODE_USEREXC)


def without_format_specs(code: CodeType) -> CodeType:
    """The same code, with a placeholder for each `{x:.2f}` or `{x!r}` in an f-string.

    Numba refuses to read a function that has one, even in the message of a `raise`, which is never compiled.
    Anywhere else, the placeholder fails to compile, as all text does.
    """
    instructions = bytearray(code.co_code)
    for step in dis.get_instructions(code):
        if step.opname in ("FORMAT_WITH_SPEC", "CONVERT_VALUE") or (step.opname == "FORMAT_VALUE" and step.arg):
            operands = 1 - dis.stack_effect(step.opcode, step.arg)
            instructions[step.offset : step.offset + 2] = [dis.opmap["BUILD_STRING"], operands]
    return code.replace(co_code=bytes(instructions))


@intrinsic
def _require(typing: Any, condition: Any) -> Any:
    """Give up unless a condition holds."""

    def emit(context: Any, builder: Any, called: Any, values: Any) -> Any:
        give_up_if(context, builder, builder.not_(values[0]))
        return context.get_dummy_value()

    return types.none(types.boolean), emit


@register_pass(mutates_CFG=True, analysis_only=False)
class _InsertChecks(FunctionPass):
    """The checks that need no types."""

    _name = "flowshop_insert_checks"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        _drop_messages(blocks)
        for name in _maybe_unassigned(blocks):
            _check_assigned(blocks, name)
        state.func_ir._definitions = ir_utils.build_definitions(blocks)
        return True


def _drop_messages(blocks: dict[int, Any]) -> None:
    """Replace all code that can only end in a `raise` by a bare error. Python will build the real exception."""
    graph = analysis.compute_cfg_from_blocks(blocks)
    may_return = [label for label, block in blocks.items() if isinstance(block.terminator, ir.Return)]
    for label in may_return:  # the list grows as predecessors are found
        may_return += [earlier for earlier, _ in graph.predecessors(label) if earlier not in may_return]
    for label, block in blocks.items():
        if label not in may_return:
            block.body = [ir.StaticRaise(RuntimeError, (), block.terminator.loc)]
    for label in analysis.compute_cfg_from_blocks(blocks).dead_nodes():
        del blocks[label]


def _maybe_unassigned(blocks: dict[int, Any]) -> list[str]:
    """The variables that some path through a function reads before it assigns them."""
    uses = analysis.compute_use_defs(blocks)
    needed = {label: set(names) for label, names in uses.usemap.items()}  # on entering each block
    has_grown = True
    while has_grown:
        has_grown = False
        for label, block in blocks.items():
            for later in block.terminator.get_targets():
                further = needed[later] - uses.defmap[label] - needed[label]
                if further:
                    needed[label] |= further
                    has_grown = True
    return sorted(name for name in needed[min(blocks)] if not name.startswith("$"))


def _check_assigned(blocks: dict[int, Any], name: str) -> None:
    """Keep a flag that tells whether a variable has been assigned, and require it before every read."""
    entry = blocks[min(blocks)]
    place = entry.loc
    flag = entry.scope.redefine("is_assigned", place)

    def set_flag(value: bool) -> Any:
        return ir.Assign(ir.Const(value, place, use_literal_type=False), flag, place)

    def require_flag() -> list[Any]:
        function = entry.scope.make_temp(place)
        result = entry.scope.make_temp(place)
        return [
            ir.Assign(ir.Global("require", _require, place), function, place),
            ir.Assign(ir.Expr.call(function, [flag], (), place), result, place),
        ]

    for block in blocks.values():
        body = []
        for statement in block.body:
            if name in _names_read(statement):
                body += require_flag()
            body.append(statement)
            if isinstance(statement, ir.Assign) and statement.target.name == name:
                body.append(set_flag(True))
        block.body = body
    entry.body.insert(0, set_flag(False))


def _names_read(statement: Any) -> list[str]:
    names = [variable.name for variable in statement.list_vars()]
    if isinstance(statement, ir.Assign):
        names.remove(statement.target.name)
    return names


class _CheckedLower(lowering.Lower):
    """The checks that depend on types. Each method lets numba emit an operation, and adds checks around it."""

    def lower_binop(self, result_type: Any, expression: Any, operation: Any) -> Any:
        operands = [expression.lhs, expression.rhs]
        self._check_operands(operation, operands)
        result = super().lower_binop(result_type, expression, operation)
        self._check_result(operation, operands, result, result_type)
        return result

    def lower_call(self, result_type: Any, expression: Any) -> Any:
        function = getattr(self.typeof(expression.func.name), "typing_key", None)
        self._check_operands(function, expression.args)
        if isinstance(result_type, types.Integer):
            self._check_fit_int64(expression.args)
        result = super().lower_call(result_type, expression)
        if function is exception_check:
            self._give_up_if(result)
        self._check_result(function, expression.args, result, result_type)
        return result

    def lower_getitem(self, result_type: Any, expression: Any, container: Any, index: Any, signature: Any) -> Any:
        kind = self.typeof(container.name)
        if isinstance(kind, types.NumpyFlatType):  # numba's own bounds check misses `array.flat[index]`
            length = self.context.get_function(len, types.intp(kind))(self.builder, [self.loadvar(container.name)])
            self._give_up_if(self.builder.icmp_unsigned(">=", self._cast(index, types.intp), length))
        return super().lower_getitem(result_type, expression, container, index, signature)

    def _check_operands(self, operation: Any, operands: list[Any]) -> None:
        if operation in _ORDERINGS:
            for value in self._floats_among(operands):
                self._give_up_if(self.builder.fcmp_unordered("uno", value, value))
        elif operation in _DIVISIONS and self._are_whole(operands):
            self._give_up_if(cgutils.is_null(self.builder, self._cast(operands[1], types.int64)))
        elif operation in _SHIFTS and self._are_whole(operands):
            distance = self._cast(operands[1], types.int64)
            self._give_up_if(self.builder.icmp_unsigned(">=", distance, distance.type(64)))

    def _check_fit_int64(self, operands: list[Any]) -> None:
        for value in self._floats_among(operands):
            self._give_up_if(self.builder.fcmp_unordered(">=", self._llvm("fabs", value), _DOUBLE(2.0**63)))

    def _check_result(self, operation: Any, operands: list[Any], result: Any, result_type: Any) -> None:
        if isinstance(result_type, types.Integer) and self._are_whole(operands):
            expected = self._in_floats(operation, operands)
            if expected is not None:
                found = self.context.cast(self.builder, result, result_type, types.float64)
                self._give_up_if(self.builder.fcmp_unordered("!=", found, expected))
        elif isinstance(result_type, types.Float) and self.func_ir.func_id.code.co_exceptiontable:
            # Python may have raised an exception here, which this function may catch.
            found = self.context.cast(self.builder, result, result_type, types.float64)
            self._give_up_if(self.builder.fcmp_unordered("==", self._llvm("fabs", found), _DOUBLE(float("inf"))))

    def _in_floats(self, operation: Any, operands: list[Any]) -> Any:
        """Emit a whole-number operation again in floats, which do not wrap round. None if it cannot overflow."""
        if operation not in (*_INSTRUCTIONS, operator.pow, pow, operator.lshift) or len(operands) != 2:
            return None
        left, right = (self._cast(operand, types.float64) for operand in operands)
        if operation in _INSTRUCTIONS:
            return getattr(self.builder, _INSTRUCTIONS[operation])(left, right)
        if operation is operator.lshift:
            return self.builder.fmul(left, self._llvm("pow", _DOUBLE(2), right))
        return self._llvm("pow", left, right)

    def _are_whole(self, operands: list[Any]) -> bool:
        return all(isinstance(self.typeof(operand.name), types.Integer | types.Boolean) for operand in operands)

    def _floats_among(self, operands: list[Any]) -> list[Any]:
        floats = [operand for operand in operands if isinstance(self.typeof(operand.name), types.Float)]
        return [self._cast(operand, types.float64) for operand in floats]

    def _cast(self, variable: Any, kind: Any) -> Any:
        return self.context.cast(self.builder, self.loadvar(variable.name), self.typeof(variable.name), kind)

    def _llvm(self, name: str, *values: Any) -> Any:
        """Emit a call of one of LLVM's functions of floats."""
        kind = llvm.FunctionType(_DOUBLE, [_DOUBLE] * len(values))
        return self.builder.call(cgutils.get_or_insert_function(self.module, kind, f"llvm.{name}.f64"), values)

    def _give_up_if(self, condition: Any) -> None:
        give_up_if(self.context, self.builder, condition)


@register_pass(mutates_CFG=True, analysis_only=False)
class _CheckedLowering(typed_passes.NativeLowering):
    _name = "flowshop_checked_lowering"
    lowering_class = _CheckedLower


class CheckedPipeline(compiler.CompilerBase):
    """All of numba's usual passes, with the checks. Bounds of arrays need numba's option `boundscheck` as well."""

    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.add_pass_after(_InsertChecks, untyped_passes.InlineClosureLikes)
        for index, (step, description) in enumerate(manager.passes):
            if step is typed_passes.NativeLowering:
                manager.passes[index] = (_CheckedLowering, description)
        manager.finalize()
        return [manager]
