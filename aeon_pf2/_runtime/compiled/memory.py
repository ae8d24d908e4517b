"""Pointers and structs: how Python's arrays and settings reach compiled code.

Numba passes an array as seven values, and a tuple of arrays as all of theirs, which
is slow to compile and to call. Here an array is one pointer, and so is a `Struct`.
The stop flag, by which Python ends compiled code early, is such an array.
"""

import functools
import hashlib
import operator
import struct
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from aeon_pf2._runtime.types import Array

INT16, INT32, INT64 = map(ir.IntType, (16, 32, 64))
_CACHE_LINE = 64


class Struct:
    """A dataclass whose fields compiled code reads and writes through one pointer.

    Fields are arrays, structs, integers or floats, and are copied out when it is
    made: Python sees later changes to an array's elements only. It is not pickled.
    """

    def __post_init__(self) -> None:
        kinds, values = zip(*map(as_argument, vars(self).values()), strict=True)
        self._kind, layout = _struct_type(type(self).__name__, tuple(vars(self)), kinds)
        self._memory = np.frombuffer(bytearray(layout.pack(*values)), np.int64)
        self._address = self._memory.ctypes.data


def as_argument(value: Any) -> tuple[Any, int | float]:
    """Return a key for the type of `value` in compiled code, and the number to pass."""
    if isinstance(value, np.ndarray):
        if not (value.flags.c_contiguous and value.flags.aligned):
            raise TypeError("Compiled code needs aligned arrays in C order.")
        return value.dtype, value.ctypes.data
    if isinstance(value, Struct):
        return value._kind, value._address
    if isinstance(value, float | np.floating):
        return "float", float(value)
    return "int", operator.index(value)


def numba_type(kind: Any) -> Any:
    """Turn a key from `as_argument` into its type."""
    if isinstance(kind, np.dtype):
        return PointerType(from_dtype(kind))
    plain = {"float": types.float64, "int": types.int64, "bytes": _BytesType()}
    return plain.get(kind, kind)


def contiguous(array: Array) -> Array:
    """Return `array` as compiled code needs it, however it was loaded or sliced."""
    is_usable = array.flags.c_contiguous and array.flags.aligned
    return array if is_usable else array.copy()


def aligned_zeros(size: int, dtype: Any) -> Array:
    """Allocate on a cache line's boundary, so that no vector straddles two."""
    padded = np.zeros(size + _CACHE_LINE // np.dtype(dtype).itemsize, dtype)
    skip = -padded.ctypes.data % _CACHE_LINE // padded.itemsize
    return padded[skip : skip + size]


class PointerType(types.Type):
    """Supports ``p[i]``, ``p[i] = x`` and ``p + i``. Integers are read as int64."""

    def __init__(self, dtype: Any) -> None:
        self.dtype, self.item = dtype, widened(dtype)
        super().__init__(f"Pointer({dtype})")


class _BytesType(PointerType):
    """The floats in a ``bytes`` object, which is quicker to pass than an address."""

    def __init__(self) -> None:
        super().__init__(types.float64)
        self.name = "Bytes"


class _StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        digest = hashlib.sha256(repr(fields).encode()).hexdigest()[:8]
        super().__init__(f"{name}_{digest}")


def widened(kind: Any) -> Any:
    """Make all signed integers one type, or each width would compile anew."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind


@functools.cache
def _struct_type(
    name: str, names: tuple[str, ...], kinds: tuple[Any, ...]
) -> tuple[_StructType, struct.Struct]:
    fields = dict(zip(names, map(numba_type, kinds), strict=True))
    codes = ("d" if kind == types.float64 else "q" for kind in fields.values())
    return _StructType(name, fields), struct.Struct("".join(codes))


@register_model(PointerType)
@register_model(_BytesType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        element = manager.lookup(kind.dtype).get_data_type()
        super().__init__(manager, kind, element.as_pointer())


@register_model(_StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, INT64.as_pointer())


@unbox(PointerType)
@unbox(_StructType)
def _from_address(kind: Any, number: Any, c: Any) -> Any:
    address = c.pyapi.long_as_voidptr(number)
    return NativeValue(c.builder.bitcast(address, c.context.get_value_type(kind)))


@unbox(_BytesType)
def _from_bytes(kind: Any, value: Any, c: Any) -> Any:
    address = c.pyapi.bytes_as_string(value)
    floats = c.builder.bitcast(address, c.context.get_value_type(kind))
    return NativeValue(floats, is_error=cgutils.is_null(c.builder, address))


@type_callable(operator.getitem)
def _type_getitem(_: Any) -> Any:
    return lambda base, index: base.item if isinstance(base, PointerType) else None


@type_callable(operator.setitem)
def _type_setitem(_: Any) -> Any:
    return lambda base, index, value: (
        types.none if isinstance(base, PointerType) else None
    )


@type_callable(operator.add)
def _type_add(_: Any) -> Any:
    return lambda base, index: base if isinstance(base, PointerType) else None


@lower_builtin(operator.add, PointerType, types.Integer)
def _element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = context.cast(builder, args[1], signature.args[1], types.int64)
    return builder.gep(args[0], [index])


@lower_builtin(operator.getitem, PointerType, types.Integer)
def _getitem(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind, address = signature.args[0], _element(context, builder, signature, args)
    value = context.unpack_value(builder, kind.dtype, address)
    return context.cast(builder, value, kind.dtype, kind.item)


@lower_builtin(operator.setitem, PointerType, types.Integer, types.Any)
def _setitem(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind, address = signature.args[0], _element(context, builder, signature, args)
    value = context.cast(builder, args[2], signature.args[2], kind.dtype)
    context.pack_value(builder, kind.dtype, value, address)
    return context.get_dummy_value()


@infer_getattr
class _FieldTyping(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        return kind.fields.get(name)


def _field(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    address = builder.gep(value, [INT32(list(kind.fields).index(name))])
    field = context.get_value_type(kind.fields[name])
    return builder.bitcast(address, field.as_pointer())


@lower_getattr_generic(_StructType)
def _getattr(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    return builder.load(_field(context, builder, kind, value, name))


@lower_setattr_generic(_StructType)
def _setattr(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, given = signature.args
    value = context.cast(builder, args[1], given, kind.fields[name])
    builder.store(value, _field(context, builder, kind, args[0], name))


def new_stop_flag() -> Array:
    """Make the flag that a caller sets to 1 to end compiled code early."""
    return np.zeros(1, np.uint8)


@intrinsic
def is_raised(_: Any, flag: Any) -> Any:
    """Read a byte that another thread may set at any moment."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.load_atomic(args[0], "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return types.boolean(flag), emit
