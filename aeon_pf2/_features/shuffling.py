"""Shuffling one stretch of one channel between the cases of a collection."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._features.resizing import fill_gaps, stretch
from aeon_pf2._runtime.types import Array


class Shuffler:
    """Holds a copy of the series, each cut into equal intervals of its own length."""

    def __init__(self, collection: Collection, n_intervals: int) -> None:
        cases: list[Array] = [np.empty(0)] * len(collection)
        for places, values in collection.batches():
            # As the models do. An empty channel is theirs to fill, with its median.
            is_empty = np.isnan(values).all(axis=2)
            fill_gaps(values)
            values[is_empty] = np.nan
            for place, case in zip(places, values, strict=True):
                cases[place] = case
        self.series = Collection(cases, collection.lengths, collection.has_gaps)
        lengths = collection.lengths.astype(np.int64)
        self._edges = lengths[:, None] * np.arange(n_intervals + 1) // n_intervals

    def intervals(self) -> pd.IntervalIndex:
        if self.series.is_ragged:
            shares = np.linspace(0, 1, self._edges.shape[1]).round(6)
            return pd.IntervalIndex.from_breaks(shares, "left", name="share of length")
        return pd.IntervalIndex.from_breaks(self._edges[0], "left", name="time")

    @contextlib.contextmanager
    def shuffled(
        self, channel: int, interval: int, random: np.random.RandomState
    ) -> Iterator[Collection]:
        """Give each case a random case's stretch, resampled to fit, for a while."""
        spans = zip(
            self.series.series, self._edges[:, interval : interval + 2], strict=True
        )
        pieces = [case[channel, begin:end] for case, (begin, end) in spans]
        pieces = [piece for piece in pieces if len(piece) and not np.isnan(piece[0])]
        originals = [piece.copy() for piece in pieces]
        for piece, donor in zip(pieces, random.permutation(len(pieces)), strict=True):
            piece[:] = stretch(originals[donor][None, None], len(piece))[0, 0]
        yield self.series
        for piece, original in zip(pieces, originals, strict=True):
            piece[:] = original
