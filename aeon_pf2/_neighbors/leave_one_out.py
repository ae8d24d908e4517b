"""Each training case's nearest other case, exactly, under every setting of a grid.

Settings are visited from the shortest distances to the longest, so that a pair's last
result is a lower bound on its next. The last neighbours give the first cutoffs,
and each pair is computed once for both of its cases.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from aeon_pf2._distances.pairs import pair_distances
from aeon_pf2._distances.workspace import Comparison, Workspace
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._neighbors.settings import Setting
from aeon_pf2._runtime.types import Array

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
