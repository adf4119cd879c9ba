"""A shorter way through numba's compiler.

Numba optimises every function and turns it into machine code, and does both again for each of its callers. Here a
*fragment*, a function that only kernels call, stays as raw LLVM code. A kernel links its fragments and is optimised
once. Numba's passes for features that kernels do not use are left out.
"""

from typing import Any

from llvmlite import binding
from numba import types
from numba.core import codegen, compiler, registry, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager, register_pass

from flowshop_env.compiled.fingerprint import Reading, generates_code, reading_of

generates_code()

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.InlineOverloads,
    typed_passes.IRLegalization,
)


class _Library(codegen.JITCodeLibrary):
    """LLVM code whose functions are not optimised one by one."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _FragmentLibrary(_Library):
    """LLVM code that never becomes machine code on its own."""

    def finalize(self) -> None:
        self._finalized = True


class _KernelLibrary(_Library):
    """The LLVM code of a kernel, which is optimised together with all the fragments that it reaches."""

    _linking_libraries: list[Any]

    def _libraries_reached(self) -> list[Any]:
        """The libraries that the kernel calls, directly or through fragments."""
        reached = list(dict.fromkeys(self._linking_libraries))
        for library in reached:  # the list grows as callees are found
            if isinstance(library, _FragmentLibrary):
                reached += [callee for callee in dict.fromkeys(library._linking_libraries) if callee not in reached]
        return reached

    def finalize(self) -> None:
        """Link the fragments in as private functions, and leave the other libraries to numba."""
        reached = self._libraries_reached()
        own = {function.name for function in self._final_module.functions if not function.is_declaration}
        for library in reached:
            if isinstance(library, _FragmentLibrary):
                self._final_module.link_in(library._final_module, preserve=True)
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = "internal"
        self._linking_libraries = [library for library in reached if not isinstance(library, _FragmentLibrary)]
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Kernels do their own vectorising (see `simd`), so LLVM's work on loops is turned off."""
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = False
        options.loop_vectorization = False
        options.loop_interleaving = False
        builder = binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    """Numba's translation to LLVM code, into one of the libraries above."""

    _name = "flowshop_lowering"

    def run_pass(self, state: Any) -> bool:
        kind = _FragmentLibrary if state.flags.no_compile else _KernelLibrary
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        super().run_pass(state)
        if state.flags.no_compile:  # there is no machine code, so the library stands for the function
            state.targetctx.insert_user_function(state.library, state.cr.fndesc, [state.library])
            state.cr = state.cr._replace(cfunc=state.library)
        return True


class Pipeline(compiler.CompilerBase):
    """The compiler passes that a kernel goes through."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("nopython")
        for step in (*_PASSES, _Lowering, typed_passes.NoPythonBackend):
            passes.add_pass(step)
        passes.finalize()
        return [passes]


class Function(registry.CPUDispatcher):
    """A kernel or a fragment.

    Attributes:
        readings: its code and constants at each moment when it was compiled; see `fingerprint`.
    """

    def __init__(self, function: Any, options: dict[str, Any], pipeline: type[Pipeline]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=pipeline)
        self.readings: list[Reading] = []

    def add_overload(self, compiled: Any) -> None:
        self.readings.append(reading_of(self))
        super().add_overload(compiled)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Treat constant arguments as variables. Numba would compile a function anew for each constant."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


class _FragmentPipeline(Pipeline):
    """The same passes, but without machine code at the end."""

    def define_pipelines(self) -> list[Any]:
        self.state.flags.no_compile = True
        return super().define_pipelines()


class Fragment(Function):
    """A function that only kernels call."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, options, _FragmentPipeline)

    def add_overload(self, compiled: Any) -> None:
        self.readings.append(reading_of(self))
        self.overloads[tuple(compiled.signature.args)] = compiled

    def __call__(self, *arguments: Any) -> None:
        raise TypeError(f"Only kernels can call {self.py_func.__name__}.")
