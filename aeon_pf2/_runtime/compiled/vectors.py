"""Loading, storing and shuffling SIMD vectors, and making and squaring narrow ones."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from aeon_pf2._runtime.compiled.lanes import LanesType, cpu_has, indices
from aeon_pf2._runtime.compiled.memory import INT32

QUAD = 4  # neighbouring values that `gather_quads` reads for each lane
_ROUNDER = 1.5 * 2**23  # added to a float32, leaves the nearest whole in its low bits


def _nth_vector(builder: Any, base: Any, index: Any, lanes: Any) -> Any:
    element = builder.gep(base, [builder.mul(index, index.type(lanes.count))])
    return builder.bitcast(element, lanes.vector.as_pointer())


@intrinsic
def load(_: Any, base: Any, index: Any) -> Any:
    """Read the vector that lies `index` vectors past `base`."""
    lanes = LanesType(base.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_nth_vector(builder, args[0], args[1], lanes), align=4)

    return lanes(base, types.intp), emit


@intrinsic
def load_bytes(_: Any, like: Any, base: Any) -> Any:
    """Read a signed byte into each lane, in the float type of `like`."""
    lanes = LanesType(like.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(ir.IntType(8), lanes.count)
        values = builder.load(builder.bitcast(args[1], kind.as_pointer()), align=1)
        return builder.sitofp(values, lanes.vector)

    return lanes(like, base), emit


@intrinsic
def store(_: Any, base: Any, index: Any, value: Any) -> Any:
    """Write the vector that lies `index` vectors past `base`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _nth_vector(builder, args[0], args[1], value), align=4)

    return types.void(base, types.intp, value), emit


@intrinsic
def lane_of(_: Any, value: Any, lane: Any) -> Any:
    """Return the number in one lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return value.dtype(value, types.intp), emit


@intrinsic
def shift_in(_: Any, value: Any, first: Any) -> Any:
    """Move each number up by one lane, and put `first` in lane 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        order = indices([value.count - 1, *range(value.count - 1)])
        rotated = builder.shuffle_vector(args[0], args[0], order)
        return builder.insert_element(rotated, args[1], INT32(0))

    return value(value, value.dtype), emit


@intrinsic
def lane_numbers(_: Any, like: Any) -> Any:
    """Return 0, 1, 2 and so on, in the float type of `like`."""
    lanes = LanesType(like.dtype)
    numbers = ir.Constant(lanes.vector, list(map(float, range(lanes.count))))
    return lanes(like), lambda *_: numbers


@intrinsic
def gather_quads(_: Any, like: Any, source: Any, starts: Any) -> Any:
    """Return four vectors: lane l of the t-th is ``source[starts[l] + t]``.

    They have the float type of `like`. `starts` holds 64-bit integers.
    """
    lanes = LanesType(like.dtype)
    count = lanes.count

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        quad = ir.VectorType(context.get_value_type(source.dtype), QUAD)

        def read(lane: int) -> Any:
            start = builder.load(builder.gep(args[2], [INT32(lane)]))
            address = builder.bitcast(builder.gep(args[1], [start]), quad.as_pointer())
            return builder.load(address, align=4)

        def join(parts: list[Any]) -> Any:
            if len(parts) == 1:
                return parts[0]
            a, b = join(parts[: len(parts) // 2]), join(parts[len(parts) // 2 :])
            return builder.shuffle_vector(a, b, indices(range(2 * a.type.count)))

        def weave(a: Any, b: Any, pattern: tuple[int, ...]) -> Any:
            """Pick from each quad of `a` (0 to 3) and the same quad of `b` (4 to 7)."""
            picks = [
                first + place % QUAD + place // QUAD * count
                for first in range(0, count, QUAD)
                for place in pattern
            ]
            return builder.shuffle_vector(a, b, indices(picks))

        # Then one 4 by 4 transposition serves all quads, and crosses none.
        a, b, c, d = (
            join([read(lane) for lane in range(first, count, QUAD)])
            for first in range(QUAD)
        )
        vectors = [
            weave(weave(a, b, half), weave(c, d, half), quarter)
            for half in ((0, 4, 1, 5), (2, 6, 3, 7))
            for quarter in ((0, 1, 4, 5), (2, 3, 6, 7))
        ]
        if source.dtype != like.dtype:
            vectors = [builder.fpext(vector, lanes.vector) for vector in vectors]
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(lanes, QUAD)(like, source, starts), emit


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
