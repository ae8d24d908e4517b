"""Getting floats into 16-bit `lanes`, and squaring them there."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from aeon_pf2._runtime.compiled.lanes import LanesType, cpu_has, indices
from aeon_pf2._runtime.compiled.memory import INT32

_ROUNDER = 1.5 * 2**23  # added to a float32, leaves the nearest whole in its low bits


@intrinsic
def rounded(_: Any, even: Any, odd: Any) -> Any:
    """Round two vectors of float32 into the even and the odd narrow lanes."""
    narrow, count = LanesType(types.uint16), 2 * even.count

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rounder = ir.Constant(even.vector, [_ROUNDER] * even.count)
        sums = (builder.fadd(value, rounder, flags=["contract"]) for value in args)
        words = ir.VectorType(INT32, even.count)
        low, high = (builder.bitcast(value, words) for value in sums)
        high = builder.shl(high, ir.Constant(words, [16] * even.count))
        halves = (builder.bitcast(value, narrow.vector) for value in (low, high))
        picks = [lane + lane % 2 * count for lane in range(count)]
        return builder.shuffle_vector(*halves, indices(picks))

    return narrow(even, odd), emit


@intrinsic
def high_square(_: Any, value: Any) -> Any:
    """Return ``value ** 2 / 2 ** 15`` of signed 16-bit lanes, to the nearest whole."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        names = {
            32: ("avx512bw", "avx512.pmul.hr.sw.512"),
            16: ("avx2", "avx2.pmul.hr.sw"),
        }
        feature, name = names[value.count]
        if cpu_has(feature):
            kind = ir.FunctionType(value.vector, [value.vector] * 2)
            function = cgutils.get_or_insert_function(
                builder.module, kind, f"llvm.x86.{name}"
            )
            return builder.call(function, [args[0], args[0]])
        wide = builder.sext(args[0], ir.VectorType(INT32, value.count))
        half, shift = (ir.Constant(wide.type, [n] * value.count) for n in (1 << 14, 15))
        square = builder.add(builder.mul(wide, wide), half)
        return builder.trunc(builder.lshr(square, shift), value.vector)

    return value(value), emit
