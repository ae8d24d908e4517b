"""Reading and checking a collection of series, in any form that aeon accepts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import REAL, describe, read_numeric
from aeon_pf2._data.reading.frames import read_pandas
from aeon_pf2._data.reading.names import NO_NAMES, TRANSPOSE_ADVICE, AxisNames
from aeon_pf2._runtime.types import Array, State
from aeon_pf2._runtime.warnings import one_call

MAX_LENGTH = 1_000_000
_ONE_CASE = "To pass one case, put it in a list: [x]."
_BATCH_VALUES = 1 << 18  # bounds every temporary array


@dataclass(frozen=True)
class Collection:
    """Checked series. They may be the caller's own arrays: never write to them."""

    series: Array | Sequence[Array]  # each (n_channels, n_timepoints), of any dtype
    lengths: Array  # without the trailing NaN
    has_gaps: bool
    axis_names: AxisNames = NO_NAMES

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def n_channels(self) -> int:
        return self.series[0].shape[0]

    @property
    def is_ragged(self) -> bool:
        return bool(self.lengths.min() != self.lengths.max())

    def case(self, index: int) -> Array:
        """Return one series as it was given, without its trailing NaN."""
        return self.series[index][:, : self.lengths[index]]

    def batches(
        self, chosen: Array | None = None, values_per_case: int = 0
    ) -> Iterator[tuple[Array, Array]]:
        """Yield a few of all or the `chosen` cases at a time, all of one length.

        Each batch is their positions, in `chosen` if given, and a float64 copy.
        """
        if len(self) == 1 and (chosen is None or len(chosen) == 1):
            yield np.zeros(1, np.intp), np.array(self.case(0)[None], float, order="C")
            return
        lengths = self.lengths if chosen is None else self.lengths[chosen]
        for group in _by_length(lengths):
            length = int(lengths[group[0]])
            size = max(
                1, _BATCH_VALUES // max(self.n_channels * length, values_per_case)
            )
            for begin in range(0, len(group), size):
                places = group[begin : begin + size]
                cases = places if chosen is None else chosen[places]
                if isinstance(self.series, np.ndarray):
                    batch = self.series[cases, :, :length]
                    yield places, np.ascontiguousarray(batch, float)
                else:
                    yield places, np.array([self.case(i) for i in cases], float)

    def flat(self) -> Array:
        """Return all values end to end: case by case, and channel by channel."""
        if isinstance(self.series, np.ndarray) and not self.is_ragged:
            return self.series[..., : self.lengths[0]].ravel()
        return np.concatenate(
            [self.case(i).ravel() for i in range(len(self))], dtype=float
        )

    def part(self, span: slice) -> "Collection":
        """Return some cases, without copying them."""
        return Collection(self.series[span], self.lengths[span], self.has_gaps)

    def parts(self, size: int) -> Iterator["Collection"]:
        """Yield the cases in order, up to `size` at a time, without copying them."""
        for begin in range(0, len(self), size):
            yield self.part(slice(begin, begin + size))

    def copy_of(self, cases: Array) -> "Collection":
        """Copy some cases, so that later changes to the caller's arrays do no harm."""
        if isinstance(self.series, np.ndarray) and not self.is_ragged:
            series: Any = self.series[cases, :, : self.lengths[0]]
        else:
            series = [self.case(i).copy() for i in cases]
        return Collection(series, self.lengths[cases], self.has_gaps)

    def to_state(self) -> State:
        """Store a collection made by `copy_of`: a 3D array, or series end to end."""
        values = self.series
        if not isinstance(values, np.ndarray):
            values = np.concatenate(values, axis=1) if values else np.empty((0, 0))
        return {"values": values, "lengths": self.lengths, "has_gaps": self.has_gaps}

    @classmethod
    def from_state(cls, state: State) -> "Collection":
        series, lengths = np.asarray(state["values"]), np.asarray(state["lengths"])
        if series.ndim == 3:
            return cls(series, lengths, state["has_gaps"])
        pieces = np.split(series, np.cumsum(lengths), axis=1)[:-1]
        return cls(pieces, lengths, state["has_gaps"])


def _by_length(lengths: Array) -> list[Array]:
    """Return the positions of each length."""
    if len(lengths) and (lengths == lengths[0]).all():
        return [np.arange(len(lengths))]
    order = np.argsort(lengths, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(lengths[order], prepend=0)))[1:]


@one_call()
def read_collection(
    X: Any,
    n_channels: int | None = None,
    name: str = "X",
    allow_gaps: bool = True,
    fitted: AxisNames = NO_NAMES,
    max_length: int = MAX_LENGTH,
) -> Collection:
    """Check `X`, naming the first bad case. `n_channels` is what it must have.

    pandas input is put in the order of the `fitted` names.
    """
    X, axis_names = read_pandas(X, name, fitted)
    series = _as_arrays(X, name)
    if len(series) == 0:
        raise ValueError(f"{name} holds no series.")
    source = "case 0 has" if n_channels is None else "the training series have"
    n_channels = n_channels or series[0].shape[0]
    is_array = isinstance(series, np.ndarray)
    is_one_case = len(series) == n_channels and series[0].shape[0] == 1
    to_check = series[:1] if is_array else series  # an array's cases have one shape
    for case, x in enumerate(to_check):
        if x.size == 0:
            raise ValueError(
                f"Case {case} of {name} has no values: its shape is {x.shape}."
            )
        if x.shape[0] != n_channels:
            raise ValueError(
                f"Case {case} of {name} has {x.shape[0]} channel(s), but {source} "
                f"{n_channels}. {_ONE_CASE if is_one_case else TRANSPOSE_ADVICE}"
            )
        if x.shape[1] > max_length:
            raise ValueError(
                f"Case {case} of {name} has a length of {x.shape[1]:,} points; the "
                f"limit is {max_length:,}. Shorten or downsample it."
            )
    lengths = np.full(len(series), [x.shape[1] for x in to_check], np.int32)
    return _trimmed(Collection(series, lengths, False, axis_names), name, allow_gaps)


def _trimmed(collection: Collection, name: str, allow_gaps: bool) -> Collection:
    """Refuse infinities and empty series, and tell padding from gaps."""
    lengths, has_gaps = collection.lengths.copy(), False
    with np.errstate(over="ignore"):
        for cases, values in collection.batches():
            finite = np.isfinite(values)
            if finite.all():
                continue
            advice = "a finite number"
            if allow_gaps:
                advice += ", or NaN for a gap"
            _refuse(np.isinf(values), cases, f"{name} holds infinity", advice)
            present = np.logical_or.reduce(finite, axis=1)
            if not present.any(axis=1).all():
                case = cases[np.argmin(present.any(axis=1))]
                raise ValueError(f"Case {case} of {name} has no values: all are NaN.")
            lengths[cases] -= np.argmax(present[:, ::-1], axis=1)
            gaps = ~finite & (np.arange(values.shape[2]) < lengths[cases, None, None])
            has_gaps |= bool(gaps.any())
            if not allow_gaps:
                advice += "; NaN may only pad the end of all channels"
                _refuse(gaps, cases, f"{name} holds NaN", advice)
    return Collection(collection.series, lengths, has_gaps, collection.axis_names)


def _refuse(is_bad: Array, cases: Array, fault: str, advice: str) -> None:
    if is_bad.any():
        case, channel, t = np.argwhere(is_bad)[0]
        raise ValueError(
            f"Case {cases[case]} of {fault} (channel {channel}, time point {t}). "
            f"Replace it with {advice}."
        )


def _as_arrays(X: Any, name: str) -> Array | list[Array]:
    if isinstance(X, list | tuple):
        cases = [as_numbers(x, name, case) for case, x in enumerate(X)]
        for case, x in enumerate(cases):
            if x.ndim not in (1, 2):
                raise ValueError(
                    f"Case {case} of {name} has {x.ndim} dimensions; a series has the "
                    "shape (n_timepoints,) or (n_channels, n_timepoints)."
                )
        return [np.atleast_2d(x) for x in cases]
    if not isinstance(X, np.ndarray | pd.DataFrame):
        advice = " Collect it first." if hasattr(X, "collect") else ""
        raise TypeError(
            f"{name} must be an array, a DataFrame or a list of them, "
            f"not {type(X).__name__}.{advice}"
        )
    if X.ndim not in (2, 3):
        advice = f" {_ONE_CASE}" if X.ndim == 1 else ""
        raise ValueError(
            f"{name} has {X.ndim} dimension(s); its shape must be (n_cases, "
            f"n_timepoints) or (n_cases, n_channels, n_timepoints).{advice}"
        )
    array = as_numbers(X, name, None)
    return array if array.ndim == 3 else array[:, None]


def as_numbers(data: Any, name: str, case: int | None) -> Array:
    """View `data` as real numbers. Without a `case`, its first axis is the cases."""
    if isinstance(data, np.ma.MaskedArray):
        return np.where(
            np.ma.getmaskarray(data), np.nan, as_numbers(data.data, name, case)
        )
    if isinstance(data, pd.DataFrame):
        return read_numeric(data, lambda _: f"Case {case} of {name}")
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(
            f"Case {case} of {name} has channels of different lengths."
        ) from error
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind not in "OUST":
        where = name if case is None else f"Case {case} of {name}"
        raise TypeError(f"{where} has dtype {array.dtype}; series hold real numbers.")
    is_bad = ~np.vectorize(lambda value: isinstance(value, REAL), [bool])(array)
    is_bad &= ~pd.isna(array)
    if is_bad.any():
        # NumPy turns a word's neighbours into text too, so a word is named first.
        is_word = pd.isna(pd.to_numeric(list(map(str, array[is_bad])), errors="coerce"))
        index = tuple(np.argwhere(is_bad)[is_word.argmax()])
        raise TypeError(
            f"Case {index[0] if case is None else case} of {name} holds "
            f"{describe(array[index])}; series must be numeric."
        )
    return np.where(pd.isna(array), np.nan, array).astype(float)
