"""The members that see a plain view: linear ridges and Gaussian ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aeon_pf2._kernel.banks import Featuriser
from aeon_pf2._kernel.leaves import Leaf, Metric, Points
from aeon_pf2._kernel.linear import tune
from aeon_pf2._kernel.members import Batch, Problem
from aeon_pf2._kernel.validation import Validation
from aeon_pf2._kernel.views import KINDS
from aeon_pf2._solvers.ridge import INTERCEPT, RidgePath, Solution, solve_fixed
from aeon_pf2._types import Array, State

_LINEAR_PENALTIES = np.logspace(-7, 2, 19)
_GAUSSIAN_PENALTIES = 0.02, 0.2
_MAX_REFITTED = 2048  # features; a wider view learns from the sample alone
_REFIT_CASES = 4096  # at a time
_WILD = 1e4  # deviations; a value further out is no measurement, and counts as the mean
_GAUSSIAN_REACH = 4.0  # deviations
_PREPARING_VALUES, _PREPARING_CASES = 1 << 21, (8, 256)


class View(NamedTuple):
    """A plain view of some channels, with each feature standardised."""

    kind: str
    channels: Array
    setting: Array | None = None  # what its kind has prepared
    means: Array | float = 0.0
    factors: Array | float = 1.0

    @classmethod
    def fitted(
        cls,
        kind: str,
        channels: Array,
        problem: Problem,
        encoder: Featuriser,
        is_ordinary: Array,
    ) -> tuple["View", Array]:
        """Also return the sample's rows."""
        series, sample = problem.series, problem.validation.sample
        is_ordinary = is_ordinary[sample] | ~is_ordinary[sample].any()
        view = cls(kind, channels)
        if prepare := KINDS[kind].prepare:
            count = np.clip(_PREPARING_VALUES // encoder.size, *_PREPARING_CASES)
            values = encoder.resized(series, sample[is_ordinary][:count])
            view = view._replace(setting=prepare(view._own(values)))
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

    def _own(self, values: Array) -> Array:
        """Take its channels, rounded so that the data's units leave no trace."""
        return values[:, self.channels].astype(np.float32).astype(float, order="C")

    def _described(self, values: Array) -> Array:
        found = KINDS[self.kind].describe(self._own(values), self.setting)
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

    view: View
    weights: Array  # (outputs, features)
    intercepts: Array
    penalty: float
    trend: Array  # of length 1, or 0
    reach: float
    usual_scores: tuple[float, float]  # the least and the greatest in training
    gain: float = 1.0  # of the part of a score that lies beyond those

    def scores(self, batch: Batch) -> Array:
        def weighted(rows: Array) -> Array:
            # BLAS's order of adding would depend on the batch.
            found = np.stack([(rows * own).sum(axis=1) for own in self.weights], axis=1)
            if self.reach < np.inf:
                off = _distances_from_line(rows, self.trend)
                found *= (self.reach / np.maximum(off, self.reach))[:, None]
            return found

        return _bounded(self.view.apply(weighted, batch) + self.intercepts)

    def add_scores(self, batch: Batch, share: float, scores: Array) -> None:
        own = self.scores(batch)
        scores += share * (own + (self.gain - 1) * (own - own.clip(*self.usual_scores)))

    def refitted(self, problem: Problem, encoder: Featuriser) -> "LinearView":
        """Fit again on all cases, if they are more than the sample and time allows."""
        learnt, (n_outputs, width) = (
            np.sort(problem.validation.learnt),
            self.weights.shape,
        )
        if len(learnt) == len(problem.validation.sample) or width > _MAX_REFITTED:
            return self
        squares, products = np.zeros((width, width)), np.zeros((width, n_outputs))
        means, usual = np.zeros(width), np.zeros(n_outputs)
        for begin in range(0, len(learnt), _REFIT_CASES):
            if problem.deadline.has_passed():
                return self
            cases = learnt[begin : begin + _REFIT_CASES]
            batch = Batch(problem.series, cases, encoder, problem.workers)
            rows = self.view.apply(np.asarray, batch)
            targets = problem.targets.of(cases).all_columns()
            squares += rows.T @ rows
            products += rows.T @ targets
            means += rows.sum(axis=0) / len(learnt)
            usual += targets.sum(axis=0) / len(learnt)
        squares -= len(learnt) * np.outer(means, means)
        products -= len(learnt) * np.outer(means, usual)
        penalty = max(self.penalty, 1e-13 * np.trace(squares))  # above any rounding
        weights = solve_fixed(squares, products, penalty).duals.T.copy()
        return self._replace(weights=weights, intercepts=usual - weights @ means)

    def to_state(self) -> State:
        return self._asdict() | {"view": self.view._asdict()}

    @classmethod
    def from_state(cls, state: State) -> "LinearView":
        return cls(**state)._replace(view=View(**state["view"]))


def fit_linear_view(
    view: View, rows: Array, targets: Array, validation: Validation
) -> tuple[LinearView, Array]:
    """Fit on the sample's `rows` and `targets`; also give the held-out scores."""
    means = rows.mean(axis=0)
    scaled = rows - means
    scale = np.sqrt(len(rows) / (np.vdot(scaled, scaled) or 1))
    scaled *= scale
    path = RidgePath.of_rows(scaled, targets, validation.sample_groups)
    duals, residuals, penalty = tune(path.solve, _LINEAR_PENALTIES, validation)
    weights = duals.T @ scaled * scale
    intercepts = INTERCEPT * duals.sum(axis=0) - weights @ means

    trend, reach, usual = np.zeros(len(means)), np.inf, (-np.inf, np.inf)
    if targets.shape[1] == 1:
        trend = scaled.T @ (scaled @ weights[0])
        trend /= np.linalg.norm(trend) or 1
        # The better it predicts held-out cases, the further it is trusted.
        error = np.clip(np.sqrt(validation.error(residuals)), 1e-6, 1)
        reach = float((_distances_from_line(rows, trend).max() + 1) / error)
        fitted = np.append(rows @ weights[0] + intercepts, targets)
        usual = float(fitted.min()), float(fitted.max())
    penalty /= scale**2
    member = LinearView(view, weights, intercepts, penalty, trend, reach, usual)
    return member, _bounded(targets - residuals)


def _distances_from_line(rows: Array, direction: Array) -> Array:
    along = (rows * direction).sum(axis=1, keepdims=True)
    return np.sqrt(np.square(rows - along * direction).sum(axis=1))


def _bounded(scores: Array) -> Array:
    """Keep an outlier's class scores from outvoting the other members."""
    return scores if scores.shape[1] == 1 else scores.clip(-1, 2)


class GaussianView(NamedTuple):
    """A member that is a Gaussian kernel ridge on a view of the sample."""

    view: View
    leaf: Leaf
    points: Points

    def add_scores(self, batch: Batch, share: float, scores: Array) -> None:
        def answer(rows: Array) -> Array:
            return self.leaf.answer(_within_reach(rows), self.points)

        scores[:, self.leaf.outputs] += share * self.view.apply(answer, batch)

    def to_state(self) -> State:
        return {
            "view": self.view._asdict(),
            "leaf": self.leaf.to_state(),
            "coordinates": self.points.coordinates.astype(np.int16),
            "squares": self.points.squares,
        }

    @classmethod
    def from_state(cls, state: State) -> "GaussianView":
        points = Points(state["coordinates"].astype(np.float32), state["squares"])
        return cls(View(**state["view"]), Leaf.from_state(state["leaf"]), points)


def _within_reach(rows: Array) -> Array:
    return rows.clip(-_GAUSSIAN_REACH, _GAUSSIAN_REACH).astype(np.float32)


def fit_gaussian_view(
    problem: Problem, view: View, rows: Array
) -> tuple[GaussianView, Array]:
    """Fit on the sample's `rows`; also give the held-out scores."""
    validation, rows = problem.validation, _within_reach(rows)
    targets = problem.targets.of(validation.sample)
    means = rows.mean(axis=0)
    metric = Metric.of(rows - means, means, np.ones(len(means)))
    points = metric.points(rows)
    kernel, (outputs, columns) = metric.kernel(points, points), targets.columns()
    usual = columns.mean(axis=0)

    def solve(penalty: float) -> Solution:
        groups = validation.sample_groups
        return solve_fixed(kernel.copy(), columns - usual, penalty, groups)

    best = tune(solve, _GAUSSIAN_PENALTIES, validation)
    held_out = np.zeros((len(rows), targets.n_outputs))
    held_out[:, outputs] = columns - best.residuals
    leaf = Leaf.of(metric, outputs, best.duals, usual)
    return GaussianView(view, leaf, points), held_out
