"""A rough estimate of the time that each tree takes to answer.

``predict`` stops once the trees still to come cannot change the winner, so it asks the
quickest first. The constants are fitted to timings, and never change an answer.
"""

from collections.abc import Sequence

import numpy as np

from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._forest.pool import SplitterKind
from aeon_pf2._forest.tree import LEAF, Trees
from aeon_pf2._runtime.types import Array

_SAMPLE_SIZE = 32  # exemplars
_ROW_OVERHEAD = 8  # a row takes as long as if its window were this much wider
_PRUNED_WINDOW = 0.4  # of the length: pruning keeps any window within about this
_CUTOFF = 0.3  # of the mean direct alignment; it pays for cutoff / penalty warps
_ROOT_COST = 1.3  # of a fractional exponent


def quickest_first(
    trees: Trees, kinds: Sequence[SplitterKind], encoder: Encoder, exemplars: Array
) -> Array:
    """Order the trees, unless the order of their votes could change a rounding."""
    nodes, splitters = trees.joined.nodes, trees.joined.splitters
    n_trees, is_leaf = len(trees.starts) - 1, nodes["splitter"] == LEAF
    if is_leaf.all() or (nodes["count"][is_leaf] > 1).any():
        return np.arange(n_trees)
    tree_of_split = np.repeat(np.arange(n_trees), np.diff(trees.starts[:, 0]))[~is_leaf]
    splitters = splitters[trees.starts[tree_of_split, 2] + nodes["splitter"][~is_leaf]]
    kind, length = splitters["recipe"], splitters["length"]
    cutoffs = typical_cutoffs(kinds, encoder, exemplars)
    with np.errstate(all="ignore"):
        window = np.fmin(splitters["window"], cutoffs[kind] / splitters["parameter_1"])
    window = np.minimum(window, _PRUNED_WINDOW * length)
    window *= np.array([_ROOT_COST if kind.exponent % 1 else 1 for kind in kinds])[kind]
    # A split's gain stands for the number of cases that reach it.
    n_pairs = splitters["gain"] * nodes["count"][~is_leaf] * splitters["n_columns"]
    efforts = n_pairs * length * (window + _ROW_OVERHEAD)
    return np.argsort(np.bincount(tree_of_split, efforts, n_trees), kind="stable")


def typical_cutoffs(
    kinds: Sequence[SplitterKind], encoder: Encoder, exemplars: Array
) -> Array:
    """Guess a cutoff for each kind whose warps pay a penalty. The others get inf."""
    with np.errstate(all="ignore"):
        return np.array([_cutoff(kind, encoder, exemplars) for kind in kinds])


def _cutoff(kind: SplitterKind, encoder: Encoder, exemplars: Array) -> float:
    if not (isinstance(kind.measure, str) and MEASURES[kind.measure].is_calibrated):
        return np.inf
    view = encoder.views[kind.view]
    rows = exemplars[:: max(1, len(exemplars) // _SAMPLE_SIZE), view.columns]
    half = len(rows) // 2  # neighbours may be of one class
    gaps = np.abs(rows[:half, : view.length] - rows[half : 2 * half, : view.length])
    return _CUTOFF * view.length * float(np.mean(gaps**kind.exponent))
