"""Each series as one row of a table: all its views side by side, standardised."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aeon_pf2._kernels.pairs import Desk, new_desk, new_table
from aeon_pf2._series.collection import Collection
from aeon_pf2._series.features import FEATURE_VIEWS, FeatureBank
from aeon_pf2._series.normalising import LIMIT, Normaliser, fit_normaliser
from aeon_pf2._series.resizing import common_length, fill_gaps, pad, stretch
from aeon_pf2._series.transforms import TRANSFORMS
from aeon_pf2._types import Array, State

_CHUNK_VALUES = 1 << 18
_SHAPELET_SOURCES = 512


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
    bank: FeatureBank | None = None

    @classmethod
    def fit(
        cls,
        collection: Collection,
        transforms: Sequence[str],
        dtype: str,
        *,
        may_pad: bool,
        seed: int = 0,
    ) -> tuple["Encoder", Array, Array]:
        """Return an encoder, the training table and the mask of ordinary cases."""
        normaliser, ordinary = fit_normaliser(collection)
        cases = np.flatnonzero(ordinary)
        encoder = cls(
            normaliser, common_length(collection.lengths), (), np.ones(0, dtype)
        )
        if set(transforms) & set(FEATURE_VIEWS):
            encoder = replace(encoder, bank=encoder._draw_bank(collection, cases, seed))

        views: list[View] = []
        blank = np.zeros((1, collection.n_channels, encoder.length))
        for padded in (False, True) if may_pad and collection.is_ragged else (False,):
            for name in transforms:
                start = views[-1].columns.stop if views else 0
                views.append(
                    View(name, padded, start, *encoder._apply(name, blank).shape[1:])
                )
        encoder = replace(
            encoder, views=tuple(views), factors=np.ones(views[-1].columns.stop, dtype)
        )
        table = encoder._transform(collection)
        for view in views:
            encoder.factors[view.columns] = 1 / _deviations(table, cases, view)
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

    def _cleaned(
        self, collection: Collection, chosen: Array | None
    ) -> Iterator[tuple[Array, Array]]:
        """Yield batches as `Collection.batches` does, normalised and without gaps."""
        for places, values in collection.batches(chosen, len(self.factors) // 8):
            self.normaliser.apply(values)
            if collection.has_gaps:
                fill_gaps(values)
            yield places, values

    def _draw_bank(
        self, collection: Collection, cases: Array, seed: int
    ) -> FeatureBank:
        random = np.random.RandomState(divmod(seed, 2**32))
        chosen = random.permutation(cases)[:_SHAPELET_SOURCES]
        sample = [
            stretch(values, self.length)
            for _, values in self._cleaned(collection, chosen)
        ]
        return FeatureBank.draw(np.concatenate(sample), len(collection), random)

    def _apply(self, transform: str, values: Array) -> Array:
        if self.bank and transform in FEATURE_VIEWS:
            return self.bank.extract(transform, values)
        return TRANSFORMS[transform](values)

    def _transform(self, collection: Collection, chosen: Array | None = None) -> Array:
        n_rows = len(collection if chosen is None else chosen)
        table = new_table(n_rows, len(self.factors), self.dtype)
        for rows, values in self._cleaned(collection, chosen):
            for view in self.views:
                resized = (pad if view.padded else stretch)(values, self.length)
                transformed = self._apply(view.transform, resized)
                table[rows, view.columns] = transformed.reshape(len(rows), -1)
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
            "bank": self.bank._asdict() if self.bank else None,
        }

    @classmethod
    def from_state(cls, state: State) -> "Encoder":
        views = tuple(View(**view) for view in state["views"])
        normaliser = Normaliser(state["centre"], state["scale"])
        bank = FeatureBank(**state["bank"]) if state["bank"] else None
        return cls(normaliser, state["length"], views, state["factors"], bank)


def _deviations(table: Array, cases: Array, view: View) -> Array:
    """Return for each column the standard deviation of its channel or feature, or 1."""
    is_bank = view.transform in FEATURE_VIEWS
    n_units, length = (
        (view.n_channels * view.length, 1)
        if is_bank
        else (view.n_channels, view.length)
    )
    origin = table[cases[0], view.columns].reshape(n_units, length)[:, :1].astype(float)
    total, squares = np.zeros((2, n_units))
    size = max(1, _CHUNK_VALUES // (n_units * length))
    for begin in range(0, len(cases), size):
        chunk = table[cases[begin : begin + size], view.columns]
        values = chunk.reshape(-1, n_units, length) - origin
        total += values.sum(axis=(0, 2))
        squares += (values * values).sum(axis=(0, 2))
    count = len(cases) * length
    deviations = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
    # Anything less is rounding error, which must not be blown up into a signal.
    epsilon = np.finfo(np.float32 if is_bank else table.dtype).eps
    noise = 1e-13 + 4 * epsilon * np.abs(origin.ravel())
    return np.repeat(np.where(deviations > noise, deviations, 1.0), length)
