"""The kernel estimators' features, as rows of 8-bit integers."""

import collections
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._features.bank import BANKS, bank_size
from aeon_pf2._features.encoder import resized
from aeon_pf2._features.preprocessing import Normaliser, stretch
from aeon_pf2._features.proportions import OUTLINES, proportion_features
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.compiled.lanes import MAX_LANES
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array

LEVELS = 127  # either side of a feature's mean
UNIT = LEVELS / 3  # levels in a standard deviation; the rest is clipped
_SOURCES = 256  # series that shapelets and biases are drawn from
_CHUNK_VALUES = 1 << 21
_MAX_CHUNK = 512  # cases
_OUTLINE_WINDOWS = 128  # at least; on a longer series an outline's filters skip some
_LEAST_WINDOWS = 1024  # that a thinned group still looks at, roughly


class Share(NamedTuple):
    """A bank's size for series of 128 points or more, and its weight."""

    size: int
    weight: float


class Part(NamedTuple):
    """Groups of filters, or intervals, of one bank on one view of the series."""

    bank: str
    outline: int  # for "outlines", which one
    padded: bool  # whether other lengths are padded or stretched
    groups: Array
    strides: Array | None = None  # of the groups, if they skip windows

    def source(self, values: Array) -> Array:
        values = stretch(values, max(BANKS[self.bank].shortest, values.shape[2]))
        return OUTLINES[self.outline](values) if self.bank == "outlines" else values

    def extract(self, values: Array) -> Array:
        """Return (cases, groups, features of a group)."""
        source = self.source(values)
        if self.bank == "outlines":
            stride = (max(values.shape[2] // _OUTLINE_WINDOWS, 1) - 1) | 1
            return proportion_features(source, self.groups, stride)
        if self.strides is None:
            return BANKS[self.bank].extract(source, self.groups)
        return BANKS[self.bank].extract(source, self.groups, self.strides)

    def keeping(self, is_kept: Array) -> "Part":
        strides = None if self.strides is None else self.strides[is_kept]
        return self._replace(groups=self.groups[is_kept], strides=strides)


def draw_parts(
    shares: Mapping[str, Share],
    sample: Array,
    paddings: tuple[bool, ...],
    random: np.random.RandomState,
) -> tuple[Part, ...]:
    """Draw banks on a `sample` of prepared series."""
    parts = []
    for bank, (size, _) in shares.items():
        n_runs = len(OUTLINES) if bank == "outlines" else 1
        draw = BANKS["proportions" if bank == "outlines" else bank].draw
        for outline in range(n_runs):
            source = Part(bank, outline, False, np.empty(0)).source(sample)
            groups = draw(source, bank_size(size, source, 1) // n_runs, random)
            strides = choose_strides(bank, groups, source.shape[2])
            parts += [Part(bank, outline, pad, groups, strides) for pad in paddings]
    return tuple(parts)


@dataclass(frozen=True)
class Featuriser:
    """Makes table rows. A row depends on its own series alone, to the last bit."""

    normaliser: Normaliser
    length: int
    channels: Array  # that are used
    parts: tuple[Part, ...] = ()
    columns: Array | None = None  # that are kept of the parts' features, if not all
    means: Array | None = None
    factors: Array | None = None  # that turn deviations from the means into levels

    def prepared(
        self, series: Collection, cases: Array, paddings: tuple[bool, ...] = (False,)
    ) -> dict[bool, Array]:
        """Return the cases at the common length, by whether they were padded."""
        views = resized(series, cases, self.normaliser, self.length, paddings)
        if len(self.channels) == series.n_channels:
            return views
        return {padded: values[:, self.channels] for padded, values in views.items()}

    def fitted(
        self,
        shares: Mapping[str, Share],
        series: Collection,
        cases: Array,
        is_ordinary: Array,
        random: np.random.RandomState,
        workers: Workers,
    ) -> tuple["Featuriser", Array]:
        """Draw and standardise banks on the ordinary `cases`; also give all rows."""
        n_sources = max(16, min(_SOURCES, _CHUNK_VALUES // self.size))
        sample = self.prepared(series, cases[is_ordinary][:n_sources])[False]
        paddings = (False, True) if np.ptp(series.lengths[cases]) else (False,)
        drawn = replace(self, parts=draw_parts(shares, sample, paddings, random))
        features = drawn._extract(np.asarray, series, cases, workers)
        means, factors = standardisation(
            features if is_ordinary.all() else features[is_ordinary]
        )
        drawn = replace(drawn, means=means, factors=factors)
        return drawn, quantised(features, means, factors)

    def encode(self, series: Collection, cases: Array, workers: Workers) -> Array:
        """Return the table of some `cases`."""

        def finish(features: Array) -> Array:
            if self.columns is not None:
                features = features.take(self.columns, axis=1)
            return quantised(features, self.means, self.factors)

        return self._extract(finish, series, cases, workers)

    def widths(self) -> list[int]:
        """Return each part's number of features."""
        return [len(part.groups) * BANKS[part.bank].n_outputs for part in self.parts]

    def weights(self, shares: Mapping[str, Share]) -> Array:
        """Share each bank's weight among its features."""
        sizes = collections.Counter[str]()
        for part, width in zip(self.parts, self.widths(), strict=True):
            sizes[part.bank] += width
        per_feature = [
            shares[part.bank].weight / sizes[part.bank] for part in self.parts
        ]
        return np.repeat(per_feature, self.widths())

    def _group_of_each_feature(self) -> Array:
        sizes = [[BANKS[p.bank].n_outputs] * len(p.groups) for p in self.parts]
        return np.repeat(np.arange(sum(map(len, sizes))), np.concatenate(sizes))

    def keeping(self, columns: Array) -> "Featuriser":
        """Return one that gives only these columns, and runs only their groups."""
        assert self.means is not None and self.factors is not None
        groups = self._group_of_each_feature()
        is_run = np.isin(np.arange(groups[-1] + 1), groups[columns])
        masks = np.split(is_run, np.cumsum([len(part.groups) for part in self.parts]))
        parts = tuple(
            part.keeping(mask)
            for part, mask in zip(self.parts, masks, strict=False)
            if mask.any()
        )
        return replace(
            self,
            parts=parts,
            columns=(np.cumsum(is_run[groups]) - 1)[columns],
            means=self.means[columns],
            factors=self.factors[columns],
        )

    @property
    def size(self) -> int:
        """The values of one series, in all channels."""
        return len(self.normaliser.centre) * self.length

    def resized(self, series: Collection, cases: Array) -> Array:
        """Return all channels of the cases, normalised and stretched to one length."""
        return resized(series, cases, self.normaliser, self.length, [False])[False]

    def map(
        self,
        function: Callable[[Array], Array],
        series: Collection,
        cases: Array,
        workers: Workers,
    ) -> Array:
        """Apply a `function` that gives a row a case to chunks of `resized` series."""
        size = np.clip(_CHUNK_VALUES // (8 * self.size), 1, _MAX_CHUNK)
        return _by_chunks(
            lambda chunk: function(self.resized(series, chunk)),
            cases,
            size,
            workers.quiet(),
        )

    def _extract(
        self,
        finish: Callable[[Array], Array],
        series: Collection,
        cases: Array,
        workers: Workers,
    ) -> Array:
        """Return what `finish` makes of the cases' features, a few at a time."""
        size = _CHUNK_VALUES // max(sum(self.widths()), 8 * self.size)
        size = min(size, -(-len(cases) // workers.n_threads))
        size = max(1, -(-size // MAX_LANES)) * MAX_LANES
        paddings = tuple({part.padded for part in self.parts})

        def features(chunk: Array) -> Array:
            views = self.prepared(series, chunk, paddings)
            blocks = [part.extract(views[part.padded]) for part in self.parts]
            return finish(
                np.hstack([block.reshape(len(block), -1) for block in blocks])
            )

        return _by_chunks(features, cases, size, workers)


def _by_chunks(
    function: Callable[[Array], Array], cases: Array, size: int, workers: Workers
) -> Array:
    """Stack the rows that `function` gives for `size` of the `cases` at a time."""
    if len(cases) <= size and not workers.verbose:
        with one_blas_thread():
            return function(cases)
    stacked = np.empty(0)

    def work(rows: slice) -> tuple[slice, Array]:
        with one_blas_thread():
            return rows, function(cases[rows])

    def store(result: tuple[slice, Array]) -> None:
        nonlocal stacked
        rows, found = result
        if rows.start == 0:
            stacked = np.empty((len(cases), *found.shape[1:]), found.dtype)
        stacked[rows] = found

    chunks = [slice(begin, begin + size) for begin in range(0, len(cases), size)]
    workers.here().map(work, chunks, store, label="fit: features", total=len(chunks))
    return stacked


def standardisation(features: Array) -> tuple[Array, Array]:
    """Return the means, and the factors that give a deviation of `UNIT`, or else 0."""
    origin, (total, squares) = features[0], np.zeros((2, features.shape[1]))
    for begin in range(0, len(features), MAX_LANES):
        gaps = features[begin : begin + MAX_LANES] - origin
        total += gaps.sum(axis=0)
        squares += np.einsum("ij,ij->j", gaps, gaps)
    shifts = total / len(features)
    deviations = np.sqrt(np.maximum(squares / len(features) - shifts**2, 0))
    # Anything less is rounding error, which must not be blown up into a signal.
    is_live = deviations > 1e-7 + 4 * np.finfo(np.float32).eps * np.abs(origin)
    factors = is_live * UNIT / np.where(is_live, deviations, 1)
    return (origin + shifts).astype(np.float32), factors.astype(np.float32)


def quantised(features: Array, means: Array | None, factors: Array | None) -> Array:
    """Return `features` in levels. This overwrites them."""
    table = np.empty(features.shape, np.int8)
    size = max(1, (1 << 17) // features.shape[1])  # rows that stay in the cache
    for begin in range(0, len(features), size):
        rows = features[begin : begin + size]
        rows -= means
        rows *= factors
        table[begin : begin + size] = np.rint(
            rows.clip(-LEVELS, LEVELS, rows), out=rows
        )
    return table


def choose_strides(bank: str, groups: Array, length: int) -> Array | None:
    """Return each group's stride, or None if the bank looks at every window.

    Strides are odd and differ, so that they do not keep to one phase of a cycle.
    """
    most = length // _LEAST_WINDOWS
    if bank == "proportions":  # a share needs only a sample of the windows
        strides = most - np.arange(len(groups)) % (most // 2 + 1)
    elif bank == "quantiles":
        strides = (groups["end"] - groups["begin"]) // _LEAST_WINDOWS
    elif bank.endswith("shapelets"):  # a wide one barely changes with a short shift
        strides = np.minimum(groups["dilation"] // 2 + 1, 4 * most)
    else:
        return None
    strides = strides.astype(np.int64) | 1
    return strides if most > 1 and strides.max() > 1 else None
