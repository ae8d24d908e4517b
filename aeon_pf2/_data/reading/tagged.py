"""Arrays with attributes, which stay with them on the way to a worker."""

import functools
import sys
from typing import Any, NoReturn

import numpy as np

from aeon_pf2._runtime.types import Array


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

    Importing it only to tell it would take a second, so it is told when it is imported.
    """
    watcher = _DaskWatcher()
    if not watcher.tell_dask():
        sys.meta_path.insert(0, watcher)


class _DaskWatcher:
    """A finder of modules that finds none, and so only learns what is imported."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> None:
        if name.startswith("distributed."):  # many of these load after its protocol
            self.tell_dask()

    def tell_dask(self) -> bool:
        """Return whether enough of it is loaded."""
        protocol = sys.modules.get("distributed.protocol")
        registry = getattr(protocol, "dask_serialize", None)
        if registry is not None:
            registry.register(TaggedArray, _decline)
        return registry is not None


def _decline(_: TaggedArray) -> NoReturn:
    raise NotImplementedError  # so that Dask tries pickle next
