"""Windows that remember where they were cut from.

Each window carries its own origin, because scikit-learn's splitters and Python's own
list operations keep the items of a list and nothing else.
"""

import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, NoReturn, SupportsIndex

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from aeon_pf2._runtime.types import Array


class TaggedArray(np.ndarray):
    """An array with attributes, which whatever is computed from it does not have."""

    __slots__ = ()

    def __array_wrap__(
        self, array: Any, context: Any = None, return_scalar: bool = False
    ) -> Any:
        return array[()] if return_scalar else array


def tagged(values: Array, array_type: type[TaggedArray]) -> Any:
    """View `values` as that `array_type`, which must pickle its attributes."""
    register_with_dask()
    return values.view(array_type)


def register_with_dask() -> None:
    """Tell Dask, if it is loaded, to pickle these arrays and not only their values.

    Importing it just for that would take a second. So this is called whenever such an
    array is made or chosen, and whenever an estimator is, as at the start of a search.
    """
    protocol = sys.modules.get("distributed.protocol")
    if (registry := getattr(protocol, "dask_serialize", None)) is not None:
        registry.register(TaggedArray, _decline)


def _decline(_: TaggedArray) -> NoReturn:
    raise NotImplementedError  # so that Dask tries pickle next


class Source(NamedTuple):
    """What the windows of one unbroken stretch have in common."""

    channels: list[Any] | None
    period: float  # NaN if it is not known
    unit: str  # of that: "s", "rows" or "index units"
    target: str  # the argument of `Windows`, or empty if it is not known
    recording: int  # a hash of its values
    group: Hashable | None  # if the user gave groups


class Window(TaggedArray):
    """A view of a recording."""

    __slots__ = ("source", "start")
    source: Source
    start: int  # in time points, within the recording

    def __reduce__(self) -> Any:
        if source_of(self) is None:
            return np.asarray(self).__reduce__()
        return _window, (np.asarray(self), self.source, self.start)

    def __deepcopy__(self, memo: Any) -> Any:
        source = source_of(self)
        return _window(np.array(self), source, self.start) if source else np.array(self)


def _window(values: Array, source: Source, start: int) -> Window:
    window = tagged(values, Window)
    window.source, window.start = source, start
    return window


with_origin = _window  # stored windows name it by the other name


def source_of(case: Any) -> Source | None:
    return getattr(case, "source", None) if type(case) is Window else None


def cut_windows(
    values: Array, length: int, columns: Array, source: Source, starts: Array
) -> list[Array]:
    """Return read-only views that begin at these `columns` of the `values`."""
    views = tagged(sliding_window_view(values, length, axis=1).swapaxes(0, 1), Window)
    windows: list[Any] = [views[column] for column in columns.tolist()]
    for window, start in zip(windows, starts.tolist(), strict=True):
        window.source, window.start = source, start
    return windows


class Origins(NamedTuple):
    """Where the cases of a list are from."""

    sources: list[Source | None]  # the distinct ones; None for cases that lack one
    numbers: Array  # of each case's source
    starts: Array

    @classmethod
    def of(cls, cases: Sequence[Any]) -> "Origins":
        sources = list(map(source_of, cases))
        distinct = {id(source): source for source in sources}
        number_of = {key: number for number, key in enumerate(distinct)}
        numbers = np.array([number_of[id(source)] for source in sources], np.intp)
        starts = [
            x.start if source else 0 for x, source in zip(cases, sources, strict=True)
        ]
        return cls(list(distinct.values()), numbers, np.array(starts, np.int64))


class WindowList(list[Array]):
    """A list of windows that also takes masks and arrays of indices."""

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, int | np.integer):
            return super().__getitem__(key)
        register_with_dask()
        places = np.arange(len(self))[key].tolist()
        return WindowList(map(super().__getitem__, places))

    def __add__(self, others: Any) -> Any:
        return WindowList(super().__add__(others))

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Store each reading once, however many of the windows hold it."""
        origins = Origins.of(self)
        if None in origins.sources:
            return WindowList, (list(self),)
        by_source = pd.Series(origins.numbers).groupby(origins.numbers).indices
        packs = [
            _Pack.of(self, cases, origins.starts[cases]) for cases in by_source.values()
        ]
        if not all(pack and pack.holds(self) for pack in packs):
            return WindowList, (list(self),)
        return _unpacked, (packs, len(self))


class _Pack(NamedTuple):
    """The windows of one source."""

    cases: Array  # their places in the list
    values: Array  # (channels, the time points that they cover)
    length: int
    columns: Array  # of the values, at which they begin
    source: Source
    starts: Array

    @classmethod
    def of(cls, window_list: WindowList, cases: Array, starts: Array) -> "_Pack | None":
        windows = [window_list[case] for case in cases.tolist()]
        if len({(window.shape, window.dtype) for window in windows}) > 1:
            return None
        n_channels, length = windows[0].shape
        distinct, ranks = np.unique(starts, return_inverse=True)
        columns = np.append(0, np.cumsum(np.diff(distinct).clip(max=length)))[ranks]
        values = np.empty((n_channels, columns.max() + length), windows[0].dtype)
        for window, column in zip(windows, columns.tolist(), strict=True):
            values[:, column : column + length] = window
        return cls(cases, values, length, columns, windows[0].source, starts)

    def holds(self, window_list: WindowList) -> bool:
        """Tell whether the windows agree where they overlap, as edited ones may not."""
        spans = (
            self.values[:, column : column + self.length]
            for column in self.columns.tolist()
        )
        pairs = zip(self.cases.tolist(), spans, strict=True)
        return all(
            window_list[case].tobytes() == span.tobytes() for case, span in pairs
        )


def _unpacked(packs: Iterable[_Pack], count: int) -> WindowList:
    windows: list[Any] = [None] * count
    for pack in packs:
        for case, window in zip(
            pack.cases.tolist(), cut_windows(*pack[1:]), strict=True
        ):
            windows[case] = window
    return WindowList(windows)
