"""SIMD vectors for Numba. This is the only file that speaks LLVM.

A ``Lanes`` value holds one float for each of several independent pairs of series.
``+ - * /``, ``<=``, ``abs``, ``min`` and ``max`` work lane by lane, and spread a
scalar operand over the lanes. All but `rough_sqrt` is exactly rounded IEEE arithmetic,
so no result depends on the CPU or on the number of lanes.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_model,
    type_callable,
)

MAX_LANES = 16
ROUGH_SQRT_ERROR = 4e-4  # relative; x86 promises 1.5 * 2 ** -12 for its estimate
_INT32 = ir.IntType(32)


@functools.cache
def _cpu_has(feature: str) -> bool:
    features = cpu_target.target_context.codegen().magic_tuple()[2]
    return f"+{feature}" in features.split(",")


def lane_count(itemsize: int) -> int:
    """Lanes in a vector: a sweep's working set must fit the CPU's registers."""
    return (64 if _cpu_has("avx512f") else 32) // itemsize


def has_rough_sqrt(dtype: str) -> bool:
    """Tell whether `rough_sqrt` can be compiled here."""
    return dtype == "float32" and _cpu_has("avx")


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = lane_count(dtype.bitwidth // 8)
        element = ir.FloatType() if dtype.bitwidth == 32 else ir.DoubleType()
        self.vector = ir.VectorType(element, self.count)
        super().__init__(f"Lanes({dtype}x{self.count})")


class _MaskType(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        self.vector = ir.VectorType(ir.IntType(1), count)
        super().__init__(f"Mask({count})")


@register_model(_LanesType)
@register_model(_MaskType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


def _indices(values: Any) -> Any:
    return ir.Constant(ir.VectorType(_INT32, len(values)), list(values))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, lanes: Any) -> Any:
    if isinstance(kind, _LanesType):
        return value
    scalar = context.cast(builder, value, kind, lanes.dtype)
    blank = ir.Constant(lanes.vector, ir.Undefined)
    first = builder.insert_element(blank, scalar, _INT32(0))
    return builder.shuffle_vector(first, blank, _indices([0] * lanes.count))


def _llvm(builder: Any, name: str, value: Any) -> Any:
    bits = 32 if isinstance(value.type.element, ir.FloatType) else 64
    function = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(value.type, [value.type]),
        f"llvm.{name}.v{value.type.count}f{bits}",
    )
    return builder.call(function, [value])


def _define(function: Any, emit: Callable[..., Any], *, mask: bool = False) -> None:
    """Give a binary Python `function` its meaning for lanes."""

    @type_callable(function)
    def infer(_: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            lanes = a if isinstance(a, _LanesType) else b
            if not isinstance(lanes, _LanesType):
                return None
            return _MaskType(lanes.count) if mask else lanes

        return typer

    @lower_builtin(function, _LanesType, _LanesType)
    @lower_builtin(function, _LanesType, types.Number)
    @lower_builtin(function, types.Number, _LanesType)
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = next(kind for kind in signature.args if isinstance(kind, _LanesType))
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *p, lanes) for p in pairs))


# LLVM fuses a product into a sum only if both allow it, and only `rough_sqrt`'s does.
_define(operator.add, lambda b, x, y: b.fadd(x, y, flags=["contract"]))
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.le, lambda b, x, y: b.fcmp_ordered("<=", x, y), mask=True)
_define(min, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
_define(max, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))


@type_callable(abs)
def _infer_abs(_: Any) -> Any:
    return lambda value: value if isinstance(value, _LanesType) else None


@lower_builtin(abs, _LanesType)
def _lower_abs(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _llvm(builder, "fabs", args[0])


def _pick_by_bits(builder: Any, relation: str, a: Any, b: Any) -> Any:
    x, y = (builder.bitcast(v, ir.VectorType(_INT32, a.type.count)) for v in (a, b))
    return builder.bitcast(
        builder.select(builder.icmp_unsigned(relation, x, y), x, y), a.type
    )


@intrinsic
def least(_: Any, a: Any, b: Any) -> Any:
    """Return ``min(a, b)`` of values that are not negative, such as path costs.

    Those order like their bits. On x86 an integer minimum has half the latency, and
    leaves the floating-point adders free.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if a.dtype.bitwidth == 64:  # most CPUs have no 64-bit integer minimum
            return builder.select(builder.fcmp_ordered("<", *args), *args)
        return _pick_by_bits(builder, "<", *args)

    return a(a, b), emit


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    """Take the square root of each lane."""
    return value(value), lambda c, builder, s, args: _llvm(builder, "sqrt", args[0])


@intrinsic
def rough_sqrt(_: Any, value: Any) -> Any:
    """Estimate square roots quickly, from the CPU's table of inverse roots."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        tiny = _as_lanes(context, builder, ir.DoubleType()(1e-37), types.float64, value)
        inputs = [_pick_by_bits(builder, ">", args[0], tiny)]  # so that 0 gives 0
        name = "llvm.x86.avx.rsqrt.ps.256"
        if value.count == 16:
            name = "llvm.x86.avx512.rsqrt14.ps.512"
            inputs += [args[0], ir.IntType(16)(-1)]
        kind = ir.FunctionType(value.vector, [item.type for item in inputs])
        estimate = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.fmul(args[0], builder.call(estimate, inputs), flags=["contract"])

    return value(value), emit


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Pick `chosen` in the lanes of `mask` and `otherwise` (or a scalar) elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        other = _as_lanes(context, builder, args[2], otherwise, chosen)
        return builder.select(args[0], args[1], other)

    return chosen(mask, chosen, otherwise), emit


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    """Tell whether a comparison holds in some lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], ir.IntType(mask.count))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), emit


@intrinsic
def spread(_: Any, like: Any, value: Any) -> Any:
    """Put `value` in every lane, in the float type of the pointer or lanes `like`."""
    lanes = _LanesType(like.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_lanes(context, builder, args[1], value, lanes)

    return lanes(like, value), emit


@intrinsic
def width(_: Any, like: Any) -> Any:
    """Return the number of lanes for the float type of `like`, as a constant."""
    count = _LanesType(like.dtype).count
    return types.intp(like), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def precision(_: Any, like: Any) -> Any:
    """Return the machine epsilon of the float type of `like`, as a constant."""
    epsilon = float(np.finfo(str(like.dtype)).eps)
    return types.float64(like), lambda *_: ir.DoubleType()(epsilon)


def _float_layout(lanes: Any) -> tuple[Callable[[int], Any], int, int]:
    """Return a maker of integer vectors, the mantissa's bits and the exponent bias."""
    info = np.finfo(str(lanes.dtype))
    integers = ir.VectorType(ir.IntType(info.bits), lanes.count)
    return (
        (lambda n: ir.Constant(integers, [n] * lanes.count)),
        info.nmant,
        info.maxexp - 1,
    )


@intrinsic
def binary_exponent(_: Any, value: Any) -> Any:
    """Return floor(log2(value)) of positive normal floats."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        integer, mantissa_bits, bias = _float_layout(value)
        bits = builder.bitcast(args[0], integer(0).type)
        biased = builder.lshr(bits, integer(mantissa_bits))
        return builder.sitofp(builder.sub(biased, integer(bias)), value.vector)

    return value(value), emit


@intrinsic
def two_to_the(_: Any, whole: Any) -> Any:
    """Return 2 ** whole for whole numbers; 0 or inf beyond the normal floats."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        integer, mantissa_bits, bias = _float_layout(whole)
        value = args[0]
        for inside, limit in ((">", -bias), ("<", bias + 1)):
            bound = ir.Constant(whole.vector, [float(limit)] * whole.count)
            value = builder.select(
                builder.fcmp_ordered(inside, value, bound), value, bound
            )
        biased = builder.add(builder.fptosi(value, integer(0).type), integer(bias))
        return builder.bitcast(
            builder.shl(biased, integer(mantissa_bits)), whole.vector
        )

    return whole(whole), emit


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """Return the address of an array's first element."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), emit


def _vector_at(builder: Any, base: Any, element: Any, lanes: Any) -> Any:
    return builder.bitcast(builder.gep(base, [element]), lanes.vector.as_pointer())


def _nth_vector(builder: Any, base: Any, index: Any, lanes: Any) -> Any:
    return _vector_at(builder, base, builder.mul(index, index.type(lanes.count)), lanes)


@intrinsic
def load(_: Any, base: Any, index: Any) -> Any:
    """Read the vector that lies `index` vectors past `base`."""
    lanes = _LanesType(base.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_nth_vector(builder, args[0], args[1], lanes), align=4)

    return lanes(base, types.intp), emit


@intrinsic
def store(_: Any, base: Any, index: Any, value: Any) -> Any:
    """Write the vector that lies `index` vectors past `base`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _nth_vector(builder, args[0], args[1], value), align=4)

    return types.void(base, types.intp, value), emit


@intrinsic
def transpose(
    _: Any, target: Any, index: Any, source: Any, starts: Any, at: Any
) -> Any:
    """Fill a square of vectors at `index`: lane l reads source[starts[l] + at:]."""
    lanes = _LanesType(target.dtype)
    count = lanes.count

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        base = builder.gep(args[2], [args[4]])
        offsets = (
            builder.load(builder.gep(args[3], [_INT32(n)])) for n in range(count)
        )
        rows = [
            builder.load(_vector_at(builder, base, o, lanes), align=4) for o in offsets
        ]
        size = count // 2
        while size:  # swap the off-diagonal squares of each size
            low = [n + count - size if n & size else n for n in range(count)]
            high = [n + size for n in low]
            for n in range(count):
                if not n & size:
                    a, b = rows[n], rows[n + size]
                    rows[n] = builder.shuffle_vector(a, b, _indices(low))
                    rows[n + size] = builder.shuffle_vector(a, b, _indices(high))
            size //= 2
        first = _nth_vector(builder, args[0], args[1], lanes)
        for n, row in enumerate(rows):
            builder.store(row, builder.gep(first, [_INT32(n)]), align=4)

    return types.void(target, types.intp, source, starts, types.intp), emit


@intrinsic
def is_raised(_: Any, flag: Any) -> Any:
    """Read a byte that another thread may set at any moment."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.load_atomic(args[0], "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return types.boolean(flag), emit


@intrinsic
def call_kernel(_: Any, address: Any, block: Any) -> Any:
    """Call the compiled ``float64(block)`` function at `address`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        convention = context.call_conv
        kind = convention.get_function_type(types.float64, [block])
        function = builder.inttoptr(args[0], kind.as_pointer())
        return convention.call_function(
            builder, function, types.float64, [block], [args[1]]
        )[1]

    return types.float64(types.intp, block), emit
