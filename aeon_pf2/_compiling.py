"""How this package uses Numba: its options, and a disk cache that can be trusted.

Numba's own cache misses edits in other files, cannot key closures, and can mix up
entries when two processes add to one index at once. Here each specialisation has
files of its own, named after the sources, the CPU and the argument types.
"""

import contextlib
import functools
import gc
import hashlib
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import compiler
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from aeon_pf2._types import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime (`_nrt`) compiled code cannot allocate, and so counts no
# references: the atomic counts would make threads fight over the shared arrays.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Read at import, so that it describes the code in memory even after an upgrade.
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
).hexdigest()


def compiled(function: Function) -> Function:
    """Let compiled code call `function`."""
    return _register(function, inline=False)


def inlined(function: Function) -> Function:
    """Let compiled code call `function`, at no cost for the call."""
    return _register(function, inline=True)


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is optimised and emitted only as part of its callers.

    Numba would do both for every function, again at each level of the call chain.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _register(function: Function, *, inline: bool) -> Function:
    """Teach Numba to type and link calls to `function`, which stays plain Python."""
    options = {"nopython": True, "forceinline": inline, **_OPTIONS}

    @functools.cache
    def specialise(kinds: tuple[Any, ...]) -> Any:
        flags = cpu_target.options.parse_as_flags(compiler.Flags(), options)
        flags.no_compile = flags.no_cpython_wrapper = True
        context = cpu_target.target_context
        library = _LinkOnlyLibrary(context.codegen(), function.__qualname__)
        return compiler.compile_extra(
            cpu_target.typing_context,
            context,
            function,
            kinds,
            None,
            flags,
            {},
            library,
        )

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            return specialise(tuple(map(numba.types.unliteral, args))).signature

    @lower_builtin(function, numba.types.VarArg(numba.types.Any))
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = specialise(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, args)

    infer_global(function, numba.types.Function(Typing))
    return function


class EntryPoint:
    """A function that Python calls, compiled on first use for each float type.

    The float type is the ``dtype`` of the first argument, if it has one. Other
    argument types must never vary: pass shared arrays through `frozen`.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._dispatchers: dict[Any, Any] = {}
        functools.update_wrapper(self, function)

    def __call__(self, *args: Any) -> Any:
        key = getattr(args[0], "dtype", None)
        if key not in self._dispatchers:
            with global_compiler_lock:
                if key not in self._dispatchers:
                    signature = tuple(numba.typeof(arg) for arg in args)
                    self._dispatchers[key] = _compile(self._function, signature)
        return self._dispatchers[key](*args)


_kept_alive: list[Any] = []


def machine_address(function: Callable[..., Any], signature: tuple[Any, ...]) -> int:
    """Compile `function` and return where other compiled code can call it."""
    dispatcher = _compile(function, signature, no_cpython_wrapper=True)
    _kept_alive.append(dispatcher)
    result = dispatcher.overloads[signature]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


def frozen(array: Array) -> Array:
    """Return a read-only, aligned, C-ordered view: one Numba type, however it came."""
    view = np.require(array, requirements=["C", "A"]).view(np.ndarray)
    view.flags.writeable = False
    return view


class _Cache(FunctionCache):
    def _index_key(self, sig: Any, codegen: Any) -> str:
        return "only entry"  # the file's name is the key

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs time, nothing else
            super().save_overload(sig, data)


@contextlib.contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the cycle collector, which the compiler's many objects keep busy."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _compile(function: Any, signature: tuple[Any, ...], **options: Any) -> Any:
    cpu = cpu_target.target_context.codegen().magic_tuple()
    identity = repr((_SOURCES, cpu, [str(kind) for kind in signature]))
    suffix = hashlib.sha256(identity.encode()).hexdigest()[:16]
    copy = types.FunctionType(
        function.__code__, function.__globals__, closure=function.__closure__
    )
    copy.__qualname__ = f"{function.__qualname__}_{suffix}"
    dispatcher = numba.njit(nogil=True, **_OPTIONS, **options)(copy)
    with contextlib.suppress(RuntimeError):  # raised when no folder is writable
        dispatcher._cache = _Cache(copy)
    with _no_collection():
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher
