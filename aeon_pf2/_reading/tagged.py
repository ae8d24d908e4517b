"""Arrays with attributes, which stay with them on the way to a worker."""

import functools
from typing import Any, NoReturn

import numpy as np

from aeon_pf2._types import Array


class TaggedArray(np.ndarray):
    """An array with attributes, which whatever is computed from it does not have."""

    __slots__ = ()

    def __array_wrap__(
        self, array: Any, context: Any = None, return_scalar: bool = False
    ) -> Any:
        return array[()] if return_scalar else array


def tagged(values: Array, kind: type[TaggedArray]) -> Any:
    """Return a view of `values` as that `kind`, which must pickle its attributes."""
    _make_dask_use_pickle()
    return values.view(kind)


@functools.cache
def _make_dask_use_pickle() -> None:
    """Dask would send the values alone, and asks an array nothing before it does.

    So if it is installed, it is imported and told now, whether it is in use or not.
    """
    try:
        from distributed.protocol import dask_serialize
    except ImportError:
        return
    dask_serialize.register(TaggedArray, _decline)


def _decline(_: TaggedArray) -> NoReturn:
    raise NotImplementedError  # so that Dask tries pickle next
