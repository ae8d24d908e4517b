"""Numba's compiler, less the work that this package's code does not need."""

import functools
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager

# Without these, compiled code cannot use inner functions, `with`, `raise` or arrays.
# It then counts no references either, so nothing need mark where a variable dies.
_IDLE_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "rewrite_semantic_constants",
    "Rewrite dynamic raises",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "inline_overloads",
    "nopython_rewrites",
    "nopython_supported_feature_validation",
    "ir_legalization",
    "generic_rewrites",
    "ir_processing",
}


# Older versions drive LLVM through another interface, and keep their own passes.
_HAS_NEW_PASSES = numba.version_info.short >= (0, 62)


class _CachingTypingContext:
    """Numba's typing context, which here resolves each kind of call only once."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        if keywords or not isinstance(function, types.Function):
            return self._context.resolve_function_type(function, args, keywords)
        return _signature(self._context, function, tuple(args))


@functools.cache
def _signature(context: Any, function: Any, args: tuple[Any, ...]) -> Any:
    return context.resolve_function_type(function, args, {})


class _Library(JITCodeLibrary):
    def _run(self, module: Any, level: int, *, unroll: bool = False) -> None:
        builder = self._pass_builder(level, unroll)
        builder.getModulePassManager().run(module, builder)

    def _pass_builder(self, level: int, unroll: bool) -> Any:
        options = llvm.create_pipeline_tuning_options(speed_level=level)
        options.loop_unrolling = options.loop_interleaving = unroll
        options.loop_vectorization, options.slp_vectorization = unroll, False
        return llvm.create_pass_builder(self._codegen._tm, options)

    def _optimize_functions(self, module: Any) -> None:
        """Shrink Numba's verbose code once, before it is copied into every caller."""
        module.data_layout = self._codegen._data_layout
        if _HAS_NEW_PASSES:
            passes = llvm.create_new_module_pass_manager()
            passes.add_sroa_pass()
            passes.add_instruction_combine_pass()
            passes.add_simplify_cfg_pass()
            passes.run(module, self._pass_builder(0, False))


class LinkOnlyLibrary(_Library):
    """Code that is optimised and emitted only as part of its callers.

    Numba would do both for every function, again at each level of the call chain.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _EntryLibrary(_Library):
    """Code that is run, with all that it calls."""

    unroll = False

    def _optimize_final_module(self) -> None:
        if not _HAS_NEW_PASSES:
            super()._optimize_final_module()
            return
        self._run(self._final_module, 0)  # inlines, so that the rest sees one function
        self._run(self._final_module, 3, unroll=self.unroll)


class Pipeline(compiler.CompilerBase):
    """The usual passes from bytecode to machine code, but for the `_IDLE_PASSES`."""

    unroll = False

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        if library is None:
            library = _EntryLibrary(target.codegen(), "aeon_pf2")
            library.unroll = self.unroll
            library.enable_object_caching()
        super().__init__(_CachingTypingContext(typing), target, library, *others)

    def define_pipelines(self) -> list[Any]:
        usual = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        if not {step.name() for step, _ in usual.passes} >= _IDLE_PASSES:
            return [usual]  # this Numba is another than the one that the list is for
        lean = PassManager("aeon_pf2")
        for step, description in usual.passes:
            if step.name() not in _IDLE_PASSES:
                lean.add_pass(step, description)
        lean.finalize()
        return [lean]


class UnrollingPipeline(Pipeline):
    """A pipeline that also unrolls and vectorises loops, in about twice the time."""

    unroll = True
