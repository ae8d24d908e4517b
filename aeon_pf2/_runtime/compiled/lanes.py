"""SIMD vectors for Numba, and their arithmetic.

A ``Lanes`` value holds one float for each of several independent pairs of series.
``+ - * /``, ``<=``, ``abs``, ``min`` and ``max`` work lane by lane, and spread a
scalar operand over the lanes. All is exactly rounded IEEE arithmetic, so no result
depends on the CPU or on the number of lanes. The exceptions are `rough_sqrt` and
`rough_product`, which only draft kernels use.

Narrow lanes hold 16-bit integers, twice as many. ``+`` saturates at 65535, which stands
for inf, and comparisons are unsigned. ``-`` saturates as if signed and ``abs`` reads a
sign, which is right for two points' gap, and for taking a little off a sum.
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

from aeon_pf2._runtime.compiled.memory import INT16, INT32, INT64

MAX_LANES = 16  # of floats
_NARROW_INF = 65535
ROUGH_SQRT_ERROR = 4e-4  # relative; x86 promises 1.5 * 2 ** -12 for its estimate


@functools.cache
def cpu_has(feature: str) -> bool:
    features = cpu_target.target_context.codegen().magic_tuple()[2]
    return f"+{feature}" in features.split(",")


def lane_count(itemsize: int) -> int:
    """Lanes in a vector: a sweep's working set must fit the CPU's registers."""
    return (64 if cpu_has("avx512f") else 32) // itemsize


def has_rough_sqrt(dtype: str) -> bool:
    """Tell whether `rough_sqrt` can be compiled here."""
    return dtype == "float32" and cpu_has("avx")


class LanesType(types.Type):
    """A `fusable` value is a product that may skip its rounding when it is added."""

    def __init__(self, dtype: Any, fusable: bool = False) -> None:
        self.dtype, self.fusable = dtype, fusable
        self.count = lane_count(dtype.bitwidth // 8)
        self.is_narrow = dtype.bitwidth == 16
        element = {16: INT16, 32: ir.FloatType(), 64: ir.DoubleType()}[dtype.bitwidth]
        self.vector = ir.VectorType(element, self.count)
        prefix = "Fusable" if fusable else ""
        super().__init__(f"{prefix}Lanes({dtype}x{self.count})")


class _MaskType(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        self.vector = ir.VectorType(ir.IntType(1), count)
        super().__init__(f"Mask({count})")


@register_model(LanesType)
@register_model(_MaskType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


def indices(values: Any) -> Any:
    return ir.Constant(ir.VectorType(INT32, len(values)), list(values))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, lanes: Any) -> Any:
    if isinstance(kind, LanesType):
        return value
    if lanes.is_narrow and isinstance(kind, types.Float):
        top = value.type(_NARROW_INF)
        value = builder.select(builder.fcmp_ordered("<", value, top), value, top)
    scalar = context.cast(builder, value, kind, lanes.dtype)
    blank = ir.Constant(lanes.vector, ir.Undefined)
    first = builder.insert_element(blank, scalar, INT32(0))
    return builder.shuffle_vector(first, blank, indices([0] * lanes.count))


def _call_unary(builder: Any, name: str, value: Any) -> Any:
    bits = 32 if isinstance(value.type.element, ir.FloatType) else 64
    function = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(value.type, [value.type]),
        f"llvm.{name}.v{value.type.count}f{bits}",
    )
    return builder.call(function, [value])


def _narrow_emitter(name: str) -> Callable[..., Any]:
    """Return an emitter of LLVM's function `name` of 16-bit lanes."""

    def emit(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [arg.type for arg in args])
        full_name = f"llvm.{name}.v{args[0].type.count}i16"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, full_name), args
        )

    return emit


def _define(
    function: Any, emit: Callable[..., Any], emit_narrow: Any, *, mask: bool = False
) -> None:
    """Give a binary Python `function` its meaning for lanes."""

    @type_callable(function)
    def infer(_: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            lanes = a if isinstance(a, LanesType) else b
            if not isinstance(lanes, LanesType):
                return None
            return _MaskType(lanes.count) if mask else lanes

        return typer

    @lower_builtin(function, LanesType, LanesType)
    @lower_builtin(function, LanesType, types.Number)
    @lower_builtin(function, types.Number, LanesType)
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = next(kind for kind in signature.args if isinstance(kind, LanesType))
        pairs = zip(args, signature.args, strict=True)
        operands = (_as_lanes(context, builder, *pair, lanes) for pair in pairs)
        result = (emit_narrow if lanes.is_narrow else emit)(builder, *operands)
        is_fusable = any(getattr(kind, "fusable", False) for kind in signature.args)
        if function is operator.add and is_fusable:
            # On any other sum, this flag would let aarch64 fuse exact products too.
            result.flags.append("contract")
        return result


_define(operator.add, ir.IRBuilder.fadd, _narrow_emitter("uadd.sat"))
_define(operator.sub, ir.IRBuilder.fsub, _narrow_emitter("ssub.sat"))
_define(operator.mul, ir.IRBuilder.fmul, ir.IRBuilder.mul)
_define(operator.truediv, ir.IRBuilder.fdiv, None)
_define(
    operator.le,
    lambda b, x, y: b.fcmp_ordered("<=", x, y),
    lambda b, x, y: b.icmp_unsigned("<=", x, y),
    mask=True,
)
_define(
    min,
    lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y),
    _narrow_emitter("umin"),
)
_define(
    max,
    lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y),
    _narrow_emitter("umax"),
)


@type_callable(abs)
def _infer_abs(_: Any) -> Any:
    return lambda value: value if isinstance(value, LanesType) else None


@lower_builtin(abs, LanesType)
def _lower_abs(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    if signature.args[0].is_narrow:
        return _narrow_emitter("abs")(builder, args[0], cgutils.false_bit)
    return _call_unary(builder, "fabs", args[0])


def _pick_by_bits(builder: Any, relation: str, a: Any, b: Any) -> Any:
    bits = INT32 if isinstance(a.type.element, ir.FloatType) else INT64
    x, y = (builder.bitcast(v, ir.VectorType(bits, a.type.count)) for v in (a, b))
    return builder.bitcast(
        builder.select(builder.icmp_unsigned(relation, x, y), x, y), a.type
    )


@intrinsic
def least(_: Any, a: Any, b: Any) -> Any:
    """Return ``min(a, b)`` of values that are not negative, such as path costs.

    Those order like their bits. On x86 an integer minimum has half the latency, and
    leaves the floating-point adders free. But AMD's CPUs before AVX-512 have a float
    minimum that is as quick, and lose a cycle between the two kinds of unit.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if a.is_narrow:
            return _narrow_emitter("umin")(builder, *args)
        is_amd, has_no_integer_minimum = cpu_has("sse4a"), a.dtype.bitwidth == 64
        if not cpu_has("avx512f") and (is_amd or has_no_integer_minimum):
            return builder.select(builder.fcmp_ordered("<", *args), *args)
        return _pick_by_bits(builder, "<", *args)

    return a(a, b), emit


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    """Take the square root of each lane."""
    return value(value), lambda c, b, s, args: _call_unary(b, "sqrt", args[0])


@intrinsic
def rough_sqrt(_: Any, value: Any) -> Any:
    """Estimate the roots of absolute values, from the CPU's table of inverse roots.

    Values below 1e-37, 0 among them, count as that.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        tiny, everywhere = ir.Constant(value.vector, [1e-37] * value.count), INT16(-1)

        def x86(name: str, *inputs: Any) -> Any:
            kind = ir.FunctionType(value.vector, [operand.type for operand in inputs])
            function = cgutils.get_or_insert_function(
                builder.module, kind, f"llvm.x86.{name}"
            )
            return builder.call(function, inputs)

        if value.count == 16 and cpu_has("avx512dq"):
            # 0b1011 takes the greater magnitude and clears its sign.
            size = x86(
                "avx512.mask.range.ps.512",
                args[0],
                tiny,
                INT32(0b1011),
                tiny,
                everywhere,
                INT32(4),
            )
        else:
            size = _pick_by_bits(
                builder, ">", _call_unary(builder, "fabs", args[0]), tiny
            )
        if value.count == 16:
            inverse = x86("avx512.rsqrt14.ps.512", size, size, everywhere)
        else:
            inverse = x86("avx.rsqrt.ps.256", size)
        return builder.fmul(size, inverse, flags=["contract"])

    return LanesType(value.dtype, fusable=True)(value), emit


@intrinsic
def rough_product(_: Any, a: Any, b: Any) -> Any:
    """Return ``a * b``, for the CPU to fuse into the next sum if it can."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        other = _as_lanes(context, builder, args[1], b, a)
        return builder.fmul(args[0], other, flags=["contract"])

    return LanesType(a.dtype, fusable=True)(a, b), emit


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
    lanes = LanesType(like.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_lanes(context, builder, args[1], value, lanes)

    return lanes(like, value), emit


@intrinsic
def width(_: Any, like: Any) -> Any:
    """Return the number of lanes for the float type of `like`, as a constant."""
    count = LanesType(like.dtype).count
    return types.intp(like), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def precision(_: Any, like: Any) -> Any:
    """Return the machine epsilon of the float type of `like`, as a constant."""
    epsilon = 0.0 if like.dtype.bitwidth == 16 else float(np.finfo(str(like.dtype)).eps)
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
def mantissa(_: Any, value: Any) -> Any:
    """Return ``abs(value) / 2 ** binary_exponent(abs(value))``, from 1 up to 2."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        integer, mantissa_bits, bias = _float_layout(value)
        bits = builder.bitcast(args[0], integer(0).type)
        bits = builder.and_(bits, integer(2**mantissa_bits - 1))
        bits = builder.or_(bits, integer(bias << mantissa_bits))
        return builder.bitcast(bits, value.vector)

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
