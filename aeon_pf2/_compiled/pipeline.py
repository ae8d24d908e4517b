"""Numba's compiler, less the work that this package's code does not need."""

from typing import Any

from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager

# Without these, compiled code cannot use inner functions, `with`, `raise` or arrays.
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
}


class Pipeline(compiler.CompilerBase):
    """The usual passes from bytecode to machine code, but for the idle ones."""

    def define_pipelines(self) -> list[Any]:
        usual = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        lean = PassManager("aeon_pf2")
        for step, description in usual.passes:
            if step.name() not in _IDLE_PASSES:
                lean.add_pass(step, description)
        lean.finalize()
        return [lean]


class LinkOnlyLibrary(JITCodeLibrary):
    """Code that is optimised and emitted only as part of its callers.

    Numba would do both for every function, again at each level of the call chain.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
