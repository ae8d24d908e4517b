"""Tuning the members of an ensemble of 1-NN classifiers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.measures import ElasticMeasure
from aeon_pf2._distances.user_measures import (
    Measure,
    combinations,
    is_built_in,
    refuse_distributions,
    unwrapped,
)
from aeon_pf2._distances.workspace import (
    Comparison,
    Workspace,
    pair_distances,
    take_rows,
)
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._features.transforms import Transform
from aeon_pf2._neighbors.ensemble import NeighborEnsemble, Searcher
from aeon_pf2._neighbors.settings import Setting, grid, user_nearest_others
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array

MAX_CASES = 50_000  # leave-one-out keeps a number for each pair
_CALIBRATION_PAIRS = 4000


class Tunable(NamedTuple):
    """A 1-NN to be tuned: its measure, and the transforms and exponents to try."""

    measure: str | Measure
    transforms: Sequence[str | Transform]
    exponents: Sequence[float]


#: A grid's setting with no window, and the built-in measure whose grid it is, if any.
_Task = tuple[Setting, ElasticMeasure | None]


class _Outcome(NamedTuple):
    setting: Setting
    accuracy: float
    neighbours: Array


@dataclass(frozen=True)
class _Tuning:
    """The job of searching grids. For a user's function, each setting is a task."""

    encoder: Encoder
    table: Array
    labels: Array
    groups: Array
    pairs: Array  # for calibration

    def worker(self, stop: Array) -> Callable[[_Task], _Outcome | None]:
        workspace = self.encoder.workspace(
            self.table, self.table, self.encoder.n_channels, stop
        )
        return lambda task: self._search(workspace, *task)

    def _search(
        self, workspace: Workspace, diagonal: Setting, elastic: ElasticMeasure | None
    ) -> _Outcome | None:
        if elastic is None:
            others = user_nearest_others(workspace, self.encoder, self.groups, diagonal)
            accuracy = float(np.mean(self.labels[others] == self.labels))
            return _Outcome(diagonal, accuracy, others)
        mean = 0.0
        if elastic.is_calibrated:
            comparison = diagonal.comparison(self.encoder)
            mean = pair_distances(
                workspace, comparison, self.pairs[0], self.pairs[1], np.inf
            ).mean(dtype=float)
        settings = grid(diagonal, elastic, self.encoder, mean)
        found = dict(nearest_others(workspace, self.encoder, self.groups, settings))
        if workspace.stop[0]:
            return None
        scores = np.array(
            [
                np.mean(self.labels[found[setting]] == self.labels)
                for setting in settings
            ]
        )
        # Of equal scores, ADTW takes the middle penalty and the others the first.
        tied = np.flatnonzero(scores == scores.max())
        setting = settings[
            tied[len(tied) // 2 if diagonal.elastic.is_calibrated else 0]
        ]
        return _Outcome(setting, float(scores.max()), found[setting])


def _tasks(member: Tunable, encoder: Encoder) -> Iterator[_Task]:
    measure, elastic, name = unwrapped(member.measure)
    if isinstance(member.measure, Measure):
        refuse_distributions(member.measure)
    for transform in member.transforms:
        (view,) = encoder.find_views(transform, elastic is not None)
        blank = Setting(measure, view, 1.0, 0, (0.0, 0.0), name=name)
        if elastic is None:
            assert isinstance(measure, Measure)
            for keywords in combinations(measure):
                yield blank._replace(keywords=keywords), None
            continue
        for exponent in elastic.exponents_among(member.exponents):
            for joined in elastic.warpings(encoder.n_channels):
                yield blank._replace(exponent=exponent, joined=joined), elastic


def tune(
    collection: Collection,
    labels: Array,
    members: Sequence[Tunable],
    dtype: str,
    seed: int,
    workers: Workers,
    groups: Array | None = None,
) -> tuple[NeighborEnsemble, Array]:
    """Return the ensemble, and its probabilities with each case or group left out."""
    if len(labels) > MAX_CASES:
        raise ValueError(
            f"X has {len(labels):,} cases; the limit for leave-one-out tuning is "
            f"{MAX_CASES:,}. ProximityForest2 has none."
        )
    transforms: list[str | Transform] = []
    unscaled: list[str | Transform] = []
    for member in members:
        (transforms if is_built_in(member.measure) else unscaled).extend(
            member.transforms
        )
    encoder, table, ordinary = Encoder.fit(
        collection, transforms, dtype, may_pad=False, unscaled=unscaled
    )
    random = np.random.RandomState(seed % 2**32)
    order = random.permutation(len(labels))  # so that ties favour no class
    table = take_rows(table, order)
    labels = labels[order]
    usable = np.flatnonzero(ordinary[order])
    firsts = random.randint(len(usable), size=_CALIBRATION_PAIRS)
    offsets = random.randint(1, len(usable), size=_CALIBRATION_PAIRS)
    seconds = (firsts + offsets) % len(usable)

    tasks = [
        (index, task)
        for index, member in enumerate(members)
        for task in _tasks(member, encoder)
    ]
    groups = order if groups is None else groups[order]
    job = _Tuning(encoder, table, labels, groups, usable[[firsts, seconds]])
    outcomes: list[_Outcome] = []
    workers.run(
        job, [task for _, task in tasks], outcomes.append, label="fit", total=len(tasks)
    )
    chosen: dict[int, _Outcome] = {}
    for (index, _), outcome in zip(tasks, outcomes, strict=True):
        if index not in chosen or outcome.accuracy > chosen[index].accuracy:
            chosen[index] = outcome

    settings, accuracies, neighbours = zip(*chosen.values(), strict=True)
    searcher = Searcher(encoder, settings, table, len(labels))
    ensemble = NeighborEnsemble(
        searcher, np.array(accuracies), collection.copy_of(order), labels, order
    )
    votes = np.zeros((len(labels), labels.max() + 1))
    ensemble.add_votes(votes, order, range(len(members)), np.array(neighbours))
    return ensemble, votes / votes.sum(axis=1, keepdims=True)


# Each training case's nearest other case, exactly, under every setting of a grid.
#
# Settings are visited from the shortest distances to the longest, so that a pair's last
# result is a lower bound on its next. The last neighbours give the first cutoffs,
# and each pair is computed once for both of its cases.


_PAIRS_PER_STEP = 1 << 16
_SLACK = 1.5  # a cutoff this generous leaves a bound that lasts several settings


def nearest_others(
    workspace: Workspace, encoder: Encoder, groups: Array, settings: Sequence[Setting]
) -> Iterator[tuple[Setting, Array]]:
    """Yield each setting with its neighbours in other groups, of which there are some.

    Ties go to the earlier case.
    """
    ordered = sorted(settings, key=Setting.tightness)
    n_cases = len(groups)
    neighbours = np.roll(np.arange(n_cases), 1)
    strangers = np.where(groups == groups[0], np.argmax(groups != groups[0]), 0)
    neighbours = np.where(groups[neighbours] == groups, strangers, neighbours)
    if ordered[0].window:  # the diagonal makes a cheap first guess
        ordered.insert(0, ordered[0]._replace(window=0))
    for step, setting in enumerate(ordered):
        if step == 0 or not ordered[step - 1].is_lower_bound_for(setting):
            bounds = np.zeros(
                (n_cases, n_cases), encoder.dtype
            )  # below the diagonal only
        is_needed = step + 1 < len(ordered) and setting.is_lower_bound_for(
            ordered[step + 1]
        )
        neighbours = _search(
            workspace,
            setting.comparison(encoder),
            groups,
            neighbours,
            bounds,
            _SLACK if is_needed else 1,
        )
        if workspace.stop[0]:
            return
        if step >= len(ordered) - len(settings):
            yield setting, neighbours


def _search(
    workspace: Workspace,
    comparison: Comparison,
    groups: Array,
    guesses: Array,
    bounds: Array,
    slack: float,
) -> Array:
    cases, neighbours = np.arange(len(guesses)), guesses.copy()
    best = pair_distances(workspace, comparison, cases, guesses, np.inf)
    size = max(1, _PAIRS_PER_STEP // len(cases))
    for begin in range(0, len(cases), size):
        end = begin + size
        limits = np.maximum(best[begin:end, None], best[:end])
        rows, earlier = np.nonzero(
            np.tril(bounds[begin:end, :end] <= limits, begin - 1)
        )
        later = rows + begin
        is_new = (guesses[later] != earlier) | (guesses[earlier] != later)
        is_new &= groups[later] != groups[earlier]
        later, earlier = later[is_new], earlier[is_new]
        with np.errstate(over="ignore"):
            cutoffs = limits[later - begin, earlier] * slack
        distances = pair_distances(workspace, comparison, later, earlier, cutoffs)
        if workspace.stop[0]:
            break
        bounds[later, earlier] = np.minimum(distances, cutoffs)
        for case, other in ((later, earlier), (earlier, later)):
            before = best.copy()
            np.minimum.at(best, case, distances)
            neighbours[best < before] = len(cases)
            wins = distances == best[case]
            np.minimum.at(neighbours, case[wins], other[wins])
    return neighbours
