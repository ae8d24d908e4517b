"""Each series as one row of a table: all its views side by side, standardised."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aeon_pf2._kernels.pairs import Desk, new_desk, new_table
from aeon_pf2._series.collection import Collection
from aeon_pf2._series.normalising import LIMIT, Normaliser, fit_normaliser
from aeon_pf2._series.resizing import common_length, fill_gaps, pad, stretch
from aeon_pf2._series.transforms import TRANSFORMS
from aeon_pf2._types import Array, State

_CHUNK_VALUES = 1 << 18


class View(NamedTuple):
    """The series under one transform, as columns of the table, channel by channel."""

    transform: str
    padded: bool  # whether other lengths are padded or stretched
    start: int
    n_channels: int
    length: int

    @property
    def columns(self) -> slice:
        return slice(self.start, self.start + self.n_channels * self.length)


@dataclass(frozen=True)
class Encoder:
    """Makes table rows. A row depends on its own series alone, to the last bit."""

    normaliser: Normaliser
    length: int
    views: tuple[View, ...]
    factors: Array  # for each column: 1 / the training set's standard deviation

    @classmethod
    def fit(
        cls,
        collection: Collection,
        transforms: Sequence[str],
        dtype: str,
        *,
        may_pad: bool,
    ) -> tuple["Encoder", Array, Array]:
        """Return an encoder, the training table and the mask of ordinary cases."""
        normaliser, ordinary = fit_normaliser(collection)
        length = common_length(collection.lengths)
        views: list[View] = []
        for padded in (False, True) if may_pad and collection.is_ragged else (False,):
            for transform in transforms:
                start = views[-1].columns.stop if views else 0
                views.append(
                    View(transform, padded, start, collection.n_channels, length)
                )
        factors = np.ones(views[-1].columns.stop, dtype)
        encoder = cls(normaliser, length, tuple(views), factors)
        table = encoder._transform(collection)
        for view in views:
            deviations = _deviations(table, np.flatnonzero(ordinary), view)
            factors[view.columns] = np.repeat(1 / deviations, view.length)
        return encoder, encoder._standardise(table), ordinary

    @property
    def dtype(self) -> str:
        return self.factors.dtype.name

    @property
    def n_channels(self) -> int:
        return len(self.normaliser.centre)

    def encode(self, collection: Collection, cases: Array | None = None) -> Array:
        """Return the table of all or some `cases`, with `new_table`'s spare rows."""
        return self._standardise(self._transform(collection, cases))

    def desk(
        self, queries: Array, references: Array, max_channels: int, stop: Array
    ) -> Desk:
        """Set one thread up to compare up to `max_channels` of any view."""
        shapes = [
            (min(view.n_channels, max_channels), view.length) for view in self.views
        ]
        return new_desk(queries, references, shapes, stop)

    def units(self, view: View) -> tuple[float, float]:
        """Return the table's values for a step of 1 and for 0 in the data's own units.

        Several channels have no common unit: theirs is the standard deviation.
        """
        if self.n_channels > 1:
            return 1.0, 0.0
        step = float(self.factors[view.start]) / float(self.normaliser.scale[0])
        centre = float(self.normaliser.centre[0]) if view.transform == "raw" else 0.0
        return step, -centre * step if centre else 0.0

    def _transform(self, collection: Collection, chosen: Array | None = None) -> Array:
        table = new_table(
            len(collection if chosen is None else chosen), len(self.factors), self.dtype
        )
        for cases, values in collection.batches(chosen, len(self.factors)):
            self.normaliser.apply(values)
            if collection.has_gaps:
                fill_gaps(values)
            for view in self.views:
                resized = (pad if view.padded else stretch)(values, self.length)
                transformed = TRANSFORMS[view.transform](resized)
                table[cases, view.columns] = transformed.reshape(len(cases), -1)
        return table

    def _standardise(self, table: Array) -> Array:
        table *= self.factors
        return np.clip(table, -LIMIT, LIMIT, out=table)

    def to_state(self) -> State:
        return {
            **self.normaliser._asdict(),
            "length": self.length,
            "views": [view._asdict() for view in self.views],
            "factors": self.factors,
        }

    @classmethod
    def from_state(cls, state: State) -> "Encoder":
        views = tuple(View(**view) for view in state["views"])
        normaliser = Normaliser(state["centre"], state["scale"])
        return cls(normaliser, state["length"], views, state["factors"])


def _deviations(table: Array, cases: Array, view: View) -> Array:
    """Return each channel's standard deviation over `cases`, or 1 if it is constant."""
    shape = (-1, view.n_channels, view.length)
    origin = table[cases[0], view.columns].reshape(shape)[..., :1].astype(float)
    total, squares = np.zeros((2, view.n_channels))
    size = max(1, _CHUNK_VALUES // (view.n_channels * view.length))
    for begin in range(0, len(cases), size):
        values = (
            table[cases[begin : begin + size], view.columns].reshape(shape) - origin
        )
        total += values.sum(axis=(0, 2))
        squares += (values * values).sum(axis=(0, 2))
    count = len(cases) * view.length
    deviations = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
    # Anything less is rounding error, which must not be blown up into a signal.
    noise = 1e-13 + 4 * np.finfo(table.dtype).eps * np.abs(origin.ravel())
    return np.where(deviations > noise, deviations, 1.0)
