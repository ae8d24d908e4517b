"""Plain views of a series, and the linear and Gaussian ridges that are fitted on them.

A view keeps the positions and the range that banks lose. Each takes normalised (cases,
channels, time) values, and gives a row for each case that depends on no other case. A
row's width is bounded.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aeon_pf2._compat.parts import from_state, to_state
from aeon_pf2._features.summaries import summarise
from aeon_pf2._ridge.banks import Featuriser
from aeon_pf2._ridge.leaves import FeatureMetric, Leaf, Points, solve_kernel
from aeon_pf2._ridge.linear import tune
from aeon_pf2._ridge.members import EVERY_OUTPUT, Batch, Problem
from aeon_pf2._ridge.solvers import (
    INTERCEPT,
    ROUNDING,
    USUAL_PENALTY,
    RidgePath,
    solve_fixed,
)
from aeon_pf2._ridge.targets import Targets
from aeon_pf2._ridge.validation import SAMPLE_SIZE, Validation
from aeon_pf2._runtime.types import Array, State

_MAX_VALUES = 8192  # of a row, unless there are more channels
_MAX_BANDS = 512  # in all channels, for each length of segment
_SEGMENTS = 16, 4, 1  # that fit into a series, without their overlap
_LEAST_SEGMENT = 4
_STEPS, _MAX_STEPS = 16, 1024  # of a summary, and in all
_COVARIANCE_ROWS, _MAX_COVARIANCE_CHANNELS = 32, 64
_LAGS = 1, 4, 16
_MARGIN = 1e-5  # above a threshold, so that rounding cannot tip a value that ties
_FLOOR = 1e-10  # of a power or a variance, whose logarithm is taken

_LINEAR_PENALTIES = np.logspace(-7, 2, 19)
_WILD = 1e4  # deviations; a value further out is no measurement, and counts as the mean
_GAUSSIAN_REACH = 4.0  # deviations
_PREPARING_VALUES, _PREPARING_CASES = 1 << 21, (8, 256)


def _values(values: Array, _: Array | None) -> Array:
    return _pooled(values, _MAX_VALUES // values.shape[1])


def _differences(values: Array, _: Array | None) -> Array:
    return np.diff(_values(values, None))


def _summaries(values: Array, _: Array | None) -> Array:
    return summarise(values)


def steps(values: Array, thresholds: Array | None) -> Array:
    """Tell which thresholds each summary exceeds.

    The squared distance between two such rows sums the gaps between their ranks.
    """
    return summarise(values)[..., None] > thresholds


def step_thresholds(sample: Array) -> Array:
    summaries = summarise(sample)
    count = np.clip(_MAX_STEPS // summaries[0].size, 1, _STEPS)
    levels = (np.arange(count) + 0.5) / count
    return np.moveaxis(np.quantile(summaries, levels, axis=0), 0, -1) + _MARGIN


def _spectra(values: Array, _: Array | None) -> Array:
    """Give the logarithms of Welch's spectra, at three resolutions."""
    _, n_channels, length = values.shape
    sizes = {min(max(length // n, _LEAST_SEGMENT), length) for n in _SEGMENTS}
    spectra = []
    for size in sorted(sizes):
        times, taper = _segments(length, size)
        segments = values.take(times, axis=2)
        segments -= segments.sum(axis=3, keepdims=True) / size
        waves = np.fft.rfft(segments * taper)
        powers = (waves.real**2 + waves.imag**2).sum(axis=2) / len(times)
        spectra.append(_pooled(powers, max(4, _MAX_BANDS // n_channels)))
    return np.log(np.concatenate(spectra, axis=2) + _FLOOR)


@functools.lru_cache(16)
def _segments(length: int, size: int) -> tuple[Array, Array]:
    """Return the times of segments that overlap by half, and a taper for them."""
    times = sliding_window_view(np.arange(length), size)[:: -(-size // 2)]
    return times.copy(), np.hanning(size + 2)[1:-1]


def _covariances(values: Array, whiteners: Array | None) -> Array:
    """Give the matrix logarithms of the whitened covariances: their upper halves."""
    assert whiteners is not None
    whitened = whiteners @ _lagged_covariances(values) @ whiteners
    logarithms = _of_eigenvalues(np.log, whitened)
    rows, columns = np.triu_indices(logarithms.shape[-1])
    return logarithms[..., rows, columns]


def _whiteners(sample: Array) -> Array:
    covariances = _lagged_covariances(sample)
    # Each case counts alike, so that one with an extreme value does not decide.
    sizes = np.trace(covariances, axis1=2, axis2=3)[..., None, None]
    mean = (covariances / sizes).mean(axis=0) * np.median(sizes, axis=0)
    return _of_eigenvalues(lambda values: values**-0.5, mean)


def _lagged_covariances(values: Array) -> Array:
    """Of the channels and their delayed copies: (cases, lags, rows, rows)."""
    values = values[:, :_MAX_COVARIANCE_CHANNELS]
    _, n_channels, length = values.shape
    n_copies = max(1, min(_COVARIANCE_ROWS, length // 2) // n_channels)
    lags = [lag for lag in _LAGS if 0 < (n_copies - 1) * lag <= length // 2] or [1]
    by_lag = []
    for lag in lags:
        span = length - (n_copies - 1) * lag
        copies = [values[..., n * lag : n * lag + span] for n in range(n_copies)]
        rows = np.ascontiguousarray(np.concatenate(copies, axis=1))
        rows -= rows.mean(axis=2, keepdims=True)
        covariances = rows @ rows.mT / span
        floors = 1e-4 * np.trace(covariances, axis1=1, axis2=2) / rows.shape[1] + _FLOOR
        by_lag.append(covariances + floors[:, None, None] * np.eye(rows.shape[1]))
    return np.stack(by_lag, axis=1)


def _of_eigenvalues(function: Callable[[Array], Array], matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return vectors * function(values.clip(min=_FLOOR))[..., None, :] @ vectors.mT


def _pooled(values: Array, count: int) -> Array:
    """Shorten the last axis to at most `count` means over equal spans."""
    length, count = values.shape[-1], max(count, 1)
    if length <= count:
        return values
    edges = np.arange(count + 1) * length // count
    return np.add.reduceat(values, edges[:-1], axis=-1) / np.diff(edges)


class Kind(NamedTuple):
    describe: Callable[[Array, Array | None], Array]
    #: Finds `describe`'s second argument, from some training series.
    prepare: Callable[[Array], Array] | None = None


KINDS = {
    "values": Kind(_values),
    "differences": Kind(_differences),
    "summaries": Kind(_summaries),
    "steps": Kind(steps, step_thresholds),
    "spectra": Kind(_spectra),
    "covariances": Kind(_covariances, _whiteners),
}


class PlainView(NamedTuple):
    """A plain view of some channels, with each feature standardised."""

    kind: str
    channels: Array
    setting: Array | None = None  # what its kind has prepared
    means: Array | float = 0.0
    factors: Array | float = 1.0

    @classmethod
    def fitted(
        cls, kind: str, channels: Array, problem: Problem, encoder: Featuriser
    ) -> tuple["PlainView", Array]:
        """Standardise a view on the sample; also return the sample's rows."""
        series, sample = problem.series, problem.validation.sample
        view, is_ordinary = cls(kind, channels), problem.sets_scales
        if prepare := KINDS[kind].prepare:
            count = np.clip(_PREPARING_VALUES // encoder.size, *_PREPARING_CASES)
            values = encoder.resized(series, sample[is_ordinary][:count])
            view = view._replace(setting=prepare(view._select_channels(values)))
        rows = encoder.map(view._described, series, sample, problem.workers)
        usual = rows if is_ordinary.all() else rows[is_ordinary]
        means, deviations = usual.mean(axis=0), usual.std(axis=0)
        # Anything less is rounding error, which must not be blown up into a signal.
        is_live = deviations > 1e-10 + 1e-6 * np.abs(means)
        view = view._replace(
            means=means, factors=is_live / np.where(is_live, deviations, 1)
        )
        return view, view._standardised(rows)

    def apply(self, finish: Callable[[Array], Array], batch: Batch) -> Array:
        """Return what `finish` makes of the `batch`'s rows, a few at a time."""

        def work(values: Array) -> Array:
            return finish(self._standardised(self._described(values)))

        return batch.map(work)

    def _select_channels(self, values: Array) -> Array:
        """Take its channels, rounded so that the data's units leave no trace."""
        return values[:, self.channels].astype(np.float32).astype(float, order="C")

    def _described(self, values: Array) -> Array:
        found = KINDS[self.kind].describe(self._select_channels(values), self.setting)
        return np.array(found.reshape(len(values), -1), float, order="C")

    def _standardised(self, rows: Array) -> Array:
        rows -= self.means
        rows *= self.factors
        rows[np.abs(rows) > _WILD] = 0
        return rows


class LinearView(NamedTuple):
    """A member whose scores are linear in a view, also beyond the training range.

    A number may lie far out along the `trend`, which is how the rows change with their
    scores. A row that lies far off the trend is an outlier, and is drawn in to `reach`.
    """

    view: PlainView
    weights: Array  # (outputs, features)
    intercepts: Array
    penalty: float
    trend: Array  # of length 1, or 0
    reach: float
    usual_scores: tuple[float, float]  # the least and the greatest in training
    gain: float = 1.0  # of the part of a score that lies beyond those
    outputs: Array | slice = EVERY_OUTPUT  # that it scores
    explained: float = 0.0  # of the sample's sum of squares, by its held-out scores

    def scores(self, batch: Batch) -> Array:
        def weighted(rows: Array) -> Array:
            # BLAS's order of adding would depend on the batch.
            totals = np.stack(
                [(rows * slopes).sum(axis=1) for slopes in self.weights], axis=1
            )
            if self.reach < np.inf:
                off = _distances_from_line(rows, self.trend)
                totals *= (self.reach / np.maximum(off, self.reach))[:, None]
            return totals

        return _bounded(self.view.apply(weighted, batch) + self.intercepts)

    def add_scores(self, batch: Batch, share: float, scores: Array) -> None:
        predicted = self.scores(batch)
        beyond = predicted - predicted.clip(*self.usual_scores)
        scores[:, self.outputs] += share * (predicted + (self.gain - 1) * beyond)

    def refitted(self, problem: Problem, encoder: Featuriser) -> "LinearView":
        """Fit again on all cases, if they are more than the sample and time allows.

        Only the sample was validated, so a new fit that does worse there is dropped.
        """
        learnt, width = np.sort(problem.validation.learnt), self.weights.shape[1]
        if len(learnt) == len(problem.validation.sample) or width > SAMPLE_SIZE:
            return self

        def sums(cases: Array) -> tuple[Array, Array]:
            """Return the normal equations, whose last unknown is the intercept."""
            batch = Batch(problem.series, cases, encoder, problem.workers)
            targets = problem.targets.of(cases)
            roots = np.sqrt(targets.weights)[:, None]
            rows = np.hstack([self.view.apply(np.asarray, batch) * roots, roots])
            return rows.T @ rows, rows.T @ (targets.columns(self.outputs) * roots)

        sample_squares, sample_products = sums(problem.validation.sample)
        squares, products = sample_squares, sample_products
        others = np.setdiff1d(learnt, problem.validation.sample)
        for begin in range(0, len(others), SAMPLE_SIZE):
            if problem.deadline.has_passed():
                return self
            more_squares, more_products = sums(others[begin : begin + SAMPLE_SIZE])
            squares, products = squares + more_squares, products + more_products
        penalty = max(self.penalty, ROUNDING * np.trace(squares))
        is_free = np.append(np.ones(width), np.inf)
        coefficients = solve_fixed(squares, products, penalty, weights=is_free).duals
        explained = np.vdot(
            coefficients, 2 * sample_products - sample_squares @ coefficients
        )
        if explained < self.explained:
            return self
        return self._replace(
            weights=coefficients[:-1].T.copy(), intercepts=coefficients[-1]
        )


def fit_linear_view(
    view: PlainView, rows: Array, targets: Targets, validation: Validation
) -> tuple[LinearView, Array]:
    """Fit on the sample's `rows` and `targets`; also give the held-out scores."""
    columns, roots = targets.columns(), np.sqrt(targets.weights)
    means = targets.weights @ rows / targets.weights.sum()
    scaled = rows - means
    scaled *= roots[:, None]
    scale = np.sqrt(len(rows) / (np.vdot(scaled, scaled) or 1))
    scaled *= scale
    path = RidgePath.of_rows(scaled, columns, roots)
    duals, residuals, penalty = tune(path, _LINEAR_PENALTIES, validation)
    weights = duals.T @ scaled * scale
    intercepts = INTERCEPT * (roots @ duals) - weights @ means

    trend, reach, usual = np.zeros(len(means)), np.inf, (-np.inf, np.inf)
    if not targets.n_classes:
        trend = scaled.T @ (scaled @ weights[0])
        trend /= np.linalg.norm(trend) or 1
        # The better it predicts held-out cases, the further it is trusted.
        error = np.clip(np.sqrt(validation.error(residuals)), 1e-6, 1)
        reach = float((_distances_from_line(rows, trend).max() + 1) / error)
        fitted = np.append(rows @ weights[0] + intercepts, columns)
        usual = float(fitted.min()), float(fitted.max())
    penalty /= scale**2
    member = LinearView(view, weights, intercepts, penalty, trend, reach, usual)
    explained = float(targets.weights @ (columns**2 - residuals**2).sum(axis=1))
    member = member._replace(outputs=targets.outputs, explained=explained)
    return member, _bounded(columns - residuals)


def _distances_from_line(rows: Array, direction: Array) -> Array:
    along = (rows * direction).sum(axis=1, keepdims=True)
    return np.sqrt(np.square(rows - along * direction).sum(axis=1))


def _bounded(scores: Array) -> Array:
    """Keep an outlier's class scores from outvoting the other members."""
    return scores if scores.shape[1] == 1 else scores.clip(-1, 2)


class GaussianView(NamedTuple):
    """A member that is a Gaussian kernel ridge on a view of the sample."""

    view: PlainView
    leaf: Leaf
    points: Points

    def add_scores(self, batch: Batch, share: float, scores: Array) -> None:
        def answer(rows: Array) -> Array:
            return self.leaf.answer(_within_reach(rows), self.points)

        scores[:, self.leaf.outputs] += share * self.view.apply(answer, batch)

    def to_state(self) -> State:
        return {
            "view": self.view._asdict(),
            "leaf": to_state(self.leaf),
            "coordinates": self.points.coordinates.astype(np.int16),
            "squares": self.points.squares,
        }

    @classmethod
    def from_state(cls, state: State) -> "GaussianView":
        points = Points(state["coordinates"].astype(np.float32), state["squares"])
        return cls(PlainView(**state["view"]), from_state(Leaf, state["leaf"]), points)


def _within_reach(rows: Array) -> Array:
    return rows.clip(-_GAUSSIAN_REACH, _GAUSSIAN_REACH).astype(np.float32)


def fit_gaussian_view(
    problem: Problem, view: PlainView, rows: Array
) -> tuple[GaussianView, Array]:
    """Fit on the sample's `rows`; also give the held-out scores."""
    rows, targets = _within_reach(rows), problem.sample_targets
    means = rows.mean(axis=0)
    metric = FeatureMetric.of(rows - means, means, np.ones(len(means)))
    points = metric.points(rows)
    kernel = metric.kernel(points, points)
    groups = problem.validation.sample_groups
    duals, residuals, _ = solve_kernel(kernel, targets, USUAL_PENALTY, groups)
    member = GaussianView(view, Leaf.of(metric, points, targets, duals), points)
    return member, targets.columns() - residuals
