"""Each series as one row of a table: all its views side by side, standardised."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.user_measures import by_name
from aeon_pf2._distances.workspace import Workspace, new_table, new_workspace
from aeon_pf2._features.bank import BANKS, BUNDLE, bank_size
from aeon_pf2._features.preprocessing import (
    LIMIT,
    Normaliser,
    common_length,
    fill_gaps,
    fit_normaliser,
    pad,
    stretch,
)
from aeon_pf2._features.transforms import TRANSFORMS, Transform, name_of_transform
from aeon_pf2._runtime.compiled.lanes import MAX_LANES
from aeon_pf2._runtime.forking import cached_property
from aeon_pf2._runtime.parallel import for_each
from aeon_pf2._runtime.types import Array, State

_CHUNK_VALUES = 1 << 18
_SHAPELET_SOURCES = 512


class View(NamedTuple):
    """The series under one transform, as columns of the table, channel by channel."""

    transform: str
    padded: bool  # whether other lengths are padded or stretched
    start: int
    n_channels: int
    length: int
    is_scaled: bool = True  # users' own measures get the data's own units

    @property
    def columns(self) -> slice:
        return slice(self.start, self.start + self.n_channels * self.length)

    @property
    def is_series(self) -> bool:
        """Whether it runs along time, unlike a bank of features."""
        return self.transform not in BANKS

    def of(self, table: Array) -> Array:
        """Return its part of a table as (rows, channels, time), with no copy."""
        return table[:, self.columns].reshape(-1, self.n_channels, self.length)


@dataclass(frozen=True)
class Encoder:
    """Makes table rows. A row depends on its own series alone, to the last bit."""

    normaliser: Normaliser
    length: int
    views: tuple[View, ...]
    factors: Array  # for each column: 1 / the training set's standard deviation
    banks: Mapping[str, Array] = field(default_factory=dict)  # their random choices
    #: Users' transforms by name, each with the normaliser of its results.
    functions: Mapping[str, tuple[Transform, Normaliser]] = field(default_factory=dict)

    @classmethod
    def fit(
        cls,
        collection: Collection,
        transforms: Sequence[str | Transform],
        dtype: str,
        *,
        may_pad: bool,
        unscaled: Sequence[str | Transform] = (),
        bank_sizes: Mapping[str, int] | None = None,
        seed: int = 0,
        n_threads: int = 1,
    ) -> tuple["Encoder", Array, Array]:
        """Return an encoder, the training table and the mask of ordinary cases.

        The `unscaled` transforms keep the data's own values, which takes float64.
        """
        dtype = "float64" if unscaled else dtype
        normaliser, ordinary = fit_normaliser(collection)
        all_cases, functions, results = np.arange(len(collection)), {}, {}
        for given in (*transforms, *unscaled):
            if isinstance(given, Transform) and given.name not in results:
                results[given.name] = _applied(given, collection, all_cases, normaliser)
                of_results, are_ordinary = fit_normaliser(results[given.name])
                functions[given.name] = given, of_results
                if np.sum(ordinary & are_ordinary) >= 2:
                    ordinary &= are_ordinary
        cases, length = np.flatnonzero(ordinary), common_length(collection.lengths)
        encoder = cls(normaliser, length, (), np.ones(0, dtype), functions=functions)
        if bank_sizes:
            banks = encoder._draw_banks(bank_sizes, collection, cases, seed)
            encoder = replace(encoder, banks=banks)

        views: list[View] = []
        blank = np.zeros((1, collection.n_channels, encoder.length))
        paddings = (False, True) if may_pad and collection.is_ragged else (False,)
        for chosen, is_scaled in ((transforms, True), (unscaled, False)):
            names = dict.fromkeys(map(name_of_transform, chosen))
            for padded, name in itertools.product(paddings, names):
                start = views[-1].columns.stop if views else 0
                _, n_channels, length = encoder._apply(name, blank).shape
                views.append(View(name, padded, start, n_channels, length, is_scaled))
        encoder = replace(
            encoder, views=tuple(views), factors=np.ones(views[-1].columns.stop, dtype)
        )
        table = encoder._transform(collection, all_cases, results, n_threads)
        for view in views:
            if view.is_scaled:
                encoder.factors[view.columns] = 1 / _deviations(table, cases, view)
        return encoder, encoder._standardise(table), ordinary

    @cached_property
    def dtype(self) -> str:
        return self.factors.dtype.name

    @property
    def n_channels(self) -> int:
        return len(self.normaliser.centre)

    @property
    def has_unscaled_views(self) -> bool:
        return not self.views[-1].is_scaled  # they come last

    def find_views(self, transform: str | Transform, is_scaled: bool) -> list[int]:
        """Return the places of a transform's stretched view, and of any padded one."""
        return [
            place
            for place, view in enumerate(self.views)
            if (view.transform, view.is_scaled)
            == (name_of_transform(transform), is_scaled)
        ]

    def encode(
        self, collection: Collection, cases: Array | None = None, n_threads: int = 1
    ) -> Array:
        """Return the table of all or some `cases`, with `new_table`'s spare rows."""
        cases = np.arange(len(collection)) if cases is None else cases
        results = {
            name: _applied(transform, collection, cases, self.normaliser)
            for name, (transform, _) in self.functions.items()
        }
        return self._standardise(self._transform(collection, cases, results, n_threads))

    def workspace(
        self, queries: Array, references: Array, max_channels: int, stop: Array
    ) -> Workspace:
        """Set one thread up to compare up to `max_channels` of any view."""
        shapes = [
            (min(view.n_channels, max_channels), view.length) for view in self.views
        ]
        return new_workspace(queries, references, shapes, stop)

    def units(self, view: View) -> tuple[float, float]:
        """Return the table's values for a step of 1 and for 0 in the data's own units.

        Several channels have no common unit: theirs is the standard deviation.
        """
        if self.n_channels > 1:
            return 1.0, 0.0
        normaliser = self._normaliser_of(view.transform)
        step = float(self.factors[view.start]) / float(normaliser.scale[0])
        has_level = view.transform == "raw" or view.transform in self.functions
        centre = float(normaliser.centre[0]) if has_level else 0.0
        return step, -centre * step if centre else 0.0

    def _normaliser_of(self, transform: str | None) -> Normaliser:
        if transform is not None and transform in self.functions:
            return self.functions[transform][1]
        return self.normaliser

    def _draw_banks(
        self, sizes: Mapping[str, int], collection: Collection, cases: Array, seed: int
    ) -> dict[str, Array]:
        random, banks = np.random.RandomState(divmod(seed, 2**32)), {}
        chosen = random.permutation(cases)[:_SHAPELET_SOURCES]
        batches = _cleaned(collection, chosen, self.normaliser)
        series = np.concatenate([stretch(values, self.length) for _, values in batches])
        for name, size in sizes.items():
            sample = stretch(series, max(BANKS[name].shortest, self.length))
            banks[name] = BANKS[name].draw(
                sample, bank_size(size, sample, len(collection)), random
            )
        return banks

    def _apply(self, transform: str, values: Array) -> Array:
        if transform in self.functions:  # which `_applied` has done
            return values
        if transform in TRANSFORMS:
            return TRANSFORMS[transform](values)
        bank = BANKS[transform]
        values = stretch(values, max(bank.shortest, self.length))
        return bank.extract(values, self.banks[transform]).reshape(
            len(values), -1, BUNDLE
        )

    def _transform(
        self,
        collection: Collection,
        chosen: Array,
        results: Mapping[str, Collection],
        n_threads: int,
    ) -> Array:
        """Return the table of the `chosen` cases, before it is standardised.

        The `results` are those of the users' transforms for these cases.
        """
        table = new_table(len(chosen), len(self.factors), self.dtype)
        size = _CHUNK_VALUES // max(
            self.n_channels * self.length, len(self.factors) // 8
        )
        size = min(size, -(-len(chosen) // n_threads))
        size = max(1, size if size < MAX_LANES else -(-size // MAX_LANES) * MAX_LANES)
        # Series of one length lie together, and are resized together.
        order = np.argsort(collection.lengths[chosen], kind="stable")
        parts = [order[begin : begin + size] for begin in range(0, len(order), size)]

        paddings = {view.padded for view in self.views}

        def fill(rows: Array) -> None:
            series: dict[tuple[str | None, bool], dict[bool, Array]] = {}
            for view in self.views:
                name = view.transform if view.transform in results else None
                if (source := (name, view.is_scaled)) not in series:
                    given = results[name] if name else collection
                    cases = rows if name else chosen[rows]
                    how = self._normaliser_of(name), self.length, paddings
                    series[source] = resized(
                        given, cases, *how, is_scaled=view.is_scaled
                    )
                values = self._apply(view.transform, series[source][view.padded])
                table[rows, view.columns] = values.reshape(len(rows), -1)

        for_each(fill, parts, n_threads)
        return table

    def _standardise(self, table: Array) -> Array:
        table *= self.factors
        unscaled = (view.start for view in self.views if not view.is_scaled)
        scaled = table[:, : next(unscaled, None)]
        np.clip(scaled, -LIMIT, LIMIT, out=scaled)
        return table

    def to_state(self) -> State:
        return {
            **self.normaliser._asdict(),
            "length": self.length,
            "views": [view._asdict() for view in self.views],
            "factors": self.factors,
            "bank": dict(self.banks) or None,
            "functions": {
                name: (by_name(transform.function), normaliser._asdict())
                for name, (transform, normaliser) in self.functions.items()
            },
        }

    @classmethod
    def from_state(cls, state: State) -> "Encoder":
        views = tuple(View(**view) for view in state["views"])
        normaliser = Normaliser(state["centre"], state["scale"], state["is_dead"])
        functions = {
            name: (Transform(name, function), Normaliser(**fields))
            for name, (function, fields) in state["functions"].items()
        }
        banks = state["bank"] or {}
        return cls(
            normaliser, state["length"], views, state["factors"], banks, functions
        )


def _applied(
    transform: Transform, collection: Collection, cases: Array, normaliser: Normaliser
) -> Collection:
    """Apply a user's transform to some cases, in their own units and lengths."""
    results: list[Array] = [np.empty(0)] * len(cases)
    for places, values in _cleaned(collection, cases, normaliser, is_scaled=False):
        for place, series in zip(places.tolist(), values, strict=True):
            results[place] = transform.apply(series, cases[place])
    return Collection(results, collection.lengths[cases], False)


def _cleaned(
    collection: Collection,
    chosen: Array,
    normaliser: Normaliser,
    is_scaled: bool = True,
) -> Iterator[tuple[Array, Array]]:
    """Yield each batch's places and values, without gaps or dead channels."""
    for places, values in collection.batches(chosen):
        if is_scaled:
            normaliser.apply(values)
        else:
            values[:, normaliser.is_dead] = normaliser.centre[normaliser.is_dead, None]
        if collection.has_gaps:
            fill_gaps(values, None if is_scaled else normaliser.centre)
        yield places, values


def resized(
    collection: Collection,
    cases: Array,
    normaliser: Normaliser,
    length: int,
    paddings: Iterable[bool],
    *,
    is_scaled: bool = True,
) -> dict[bool, Array]:
    """Return clean cases at the common `length`, by whether they were padded."""
    shape = len(cases), collection.n_channels, length
    views = {padded: np.empty(shape) for padded in paddings}
    centres = None if is_scaled else normaliser.centre
    for places, values in _cleaned(collection, cases, normaliser, is_scaled):
        for padded, target in views.items():
            target[places] = (
                pad(values, length, centres) if padded else stretch(values, length)
            )
    return views


def _deviations(table: Array, cases: Array, view: View) -> Array:
    """Return for each column the standard deviation of its channel or feature, or 1."""
    is_bank = view.transform in BANKS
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
