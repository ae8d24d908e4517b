"""Compiling with Numba, and the calls into, within and out of compiled code."""

import contextlib
import ctypes
import functools
import gc
from collections.abc import Callable, Iterator, Sequence
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from numba import types
from numba.core import compiler, config
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from aeon_pf2._runtime.compiled.cache import Cache, cache_name
from aeon_pf2._runtime.compiled.memory import as_argument, numba_type, widened
from aeon_pf2._runtime.compiled.pipeline import (
    LinkOnlyLibrary,
    Pipeline,
    UnrollingPipeline,
)
from aeon_pf2._runtime.forking import hold_during_forks
from aeon_pf2._runtime.types import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime (`_nrt`) compiled code cannot allocate, and so counts no
# references: the atomic counts would make threads fight over the shared arrays.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# For the arguments of a `Callback`. A pointer counts as an int.
_C_TYPES: dict[type, Any] = {float: ctypes.c_double, int: ctypes.c_int64}

_is_inlined: dict[Any, bool] = {}
_kept_alive: list[Any] = []
hold_during_forks(global_compiler_lock)


def compiled(function: Function) -> Function:
    """Let compiled code call `function`."""
    return _register(function, inline=False)


def inlined(function: Function) -> Function:
    """Let compiled code call `function`, at no cost for the call."""
    return _register(function, inline=True)


class EntryPoint:
    """A function that Python calls, with arguments such as a `Struct`'s fields."""

    _pipeline = Pipeline

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._by_types: dict[Any, Any] = {}
        functools.update_wrapper(self, function)

    def __call__(self, *args: Any) -> Any:
        return self.bound(*args)()

    def bound(self, *args: Any, later: tuple[str, ...] = ()) -> Callable[..., Any]:
        """Return a call to repeat at little cost. The caller keeps `args` alive.

        Each call adds the `later` arguments, each an "int", a "float" or "bytes".
        """
        kinds, values = zip(*map(as_argument, args), strict=True)
        kinds += later
        if kinds not in self._by_types:
            with global_compiler_lock:
                if kinds not in self._by_types:
                    result = _compile(self._function, kinds, self._pipeline)
                    self._by_types[kinds] = result.entry_point
        return functools.partial(self._by_types[kinds], *values)


class UnrolledEntryPoint(EntryPoint):
    """An entry point whose speed depends on LLVM's unrolling or vectorising loops."""

    _pipeline = UnrollingPipeline


def machine_address(
    function: Callable[..., None], *samples: Any, unroll: bool = False
) -> int:
    """Compile `function` for arguments like `samples`, for `call_address`."""
    kinds = tuple(as_argument(sample)[0] for sample in samples)
    pipeline = UnrollingPipeline if unroll else Pipeline
    result = _compile(function, kinds, pipeline, no_cpython_wrapper=True)
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


def _compile(
    function: Any, kinds: tuple[Any, ...], pipeline: type, **options: Any
) -> Any:
    if config.DISABLE_JIT:
        raise RuntimeError(
            "aeon_pf2 cannot run with NUMBA_DISABLE_JIT set: its SIMD kernels exist "
            "only as compiled code. Unset that environment variable, or set it to 0."
        )
    signature = tuple(map(numba_type, kinds))
    copy = FunctionType(
        function.__code__, function.__globals__, closure=function.__closure__
    )
    copy.__qualname__ = cache_name(function.__qualname__, signature)
    options |= {"nogil": True, "pipeline_class": pipeline, **_OPTIONS}
    dispatcher = numba.njit(**options)(copy)
    with contextlib.suppress(RuntimeError):  # raised when no folder is writable
        dispatcher._cache = Cache(copy)
    with _gc_paused():
        dispatcher.compile(signature)
    _kept_alive.append(dispatcher)
    return dispatcher.overloads[signature]


@contextlib.contextmanager
def _gc_paused() -> Iterator[None]:
    """Pause the cycle collector, which the compiler's many objects keep busy."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@functools.cache
def _specialise(function: Any, kinds: tuple[Any, ...]) -> Any:
    options = {"nopython": True, "forceinline": _is_inlined[function], **_OPTIONS}
    flags = cpu_target.options.parse_as_flags(compiler.Flags(), options)
    flags.no_compile = flags.no_cpython_wrapper = True
    context = cpu_target.target_context
    library = LinkOnlyLibrary(context.codegen(), function.__qualname__)
    typing = cpu_target.typing_context
    return compiler.compile_extra(
        typing, context, function, kinds, None, flags, {}, library, Pipeline
    )


def _define(function: Any, infer: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Give calls of `function` a signature from their types, and code."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            return infer(*map(widened, args))

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(emit)


def _register(function: Function, *, inline: bool) -> Function:
    """Teach Numba to type and link calls to `function`, which stays plain Python."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = _specialise(function, signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, args)

    _is_inlined[function] = inline
    _define(function, lambda *kinds: _specialise(function, kinds).signature, emit)
    return function


def reference(function: Callable[..., Any], *samples: Any) -> Any:
    """In compiled code, refer to an `inlined` function for arguments like `samples`.

    References of one signature have one type, so a function that takes one is typed
    once for all of them. LLVM inlines the `call` all the same.
    """


def call(function: Any, *args: Any) -> Any:
    """In compiled code, call a `reference`."""


def call_address(address: int, *args: Any) -> None:
    """In compiled code, call a `machine_address`. Nothing checks the arguments."""


class _ReferenceType(types.Type):
    def __init__(self, signature: Any) -> None:
        self.result, self.arguments = signature.return_type, signature.args
        super().__init__(f"Reference({signature})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return "Reference", ()


register_model(_ReferenceType)(models.OpaqueModel)


def _type_reference(function: Any, *kinds: Any) -> Any:
    signature = _specialise(function.typing_key, kinds).signature
    return _ReferenceType(signature)(function, *kinds)


def _emit_reference(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    result = _specialise(signature.args[0].typing_key, signature.args[1:])
    context.add_linking_libs([result.library])
    function = context.declare_function(builder.module, result.fndesc)
    return builder.bitcast(function, context.get_value_type(signature.return_type))


def _emit_call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    result, kinds = signature.return_type, signature.args[1:]
    convention = context.call_conv
    cast = builder.inttoptr if signature.args[0] == types.int64 else builder.bitcast
    function = cast(args[0], convention.get_function_type(result, kinds).as_pointer())
    return convention.call_function(builder, function, result, kinds, args[1:])[1]


_define(reference, _type_reference, _emit_reference)
_define(call, lambda f, *_: f.result(f, *f.arguments), _emit_call)
_define(call_address, lambda *kinds: types.none(*kinds), _emit_call)


class Callback:
    """A Python function that compiled code can call by `call_address`.

    Its `address` is valid while it lives. A call takes the GIL for its duration.
    If `function` raises, the exception joins the `failures` and `stop` is set.
    """

    def __init__(
        self,
        function: Callable[..., None],
        kinds: Sequence[type],
        failures: list[BaseException],
        stop: Array,
    ) -> None:
        # Numba's functions take places for a result and an exception, and return 0.
        def call(_result: int, _exception: int, *arguments: Any) -> int:
            try:
                function(*arguments)
            except BaseException as error:
                failures.append(error)
                stop[0] = 1
            return 0

        places, arguments = [ctypes.c_void_p] * 2, [_C_TYPES[kind] for kind in kinds]
        self._pointer = ctypes.CFUNCTYPE(ctypes.c_int32, *places, *arguments)(call)
        self.address = ctypes.cast(self._pointer, ctypes.c_void_p).value


def integers_at(address: int, count: int) -> Array:
    """Read the 32-bit integers that a pointer leads to."""
    return np.frombuffer(ctypes.string_at(address, 4 * count), np.int32)
