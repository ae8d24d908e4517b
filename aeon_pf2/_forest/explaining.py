"""Proximities and importances of a fitted forest."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from aeon_pf2._distances.measures import MEASURES, WindowRule
from aeon_pf2._distances.user_measures import Measure, name_of
from aeon_pf2._forest.forest import Forest
from aeon_pf2._forest.tree import LEAF, Tree
from aeon_pf2._forest.user_searches import draw_key
from aeon_pf2._runtime.types import Array


def proximities(forest: Forest, leaves: Array) -> sparse.csr_matrix:
    """Return the share of trees in which a row of `leaves` meets a training case."""
    node_starts = forest.router.trees.starts[:, 0]

    def indicator(found: Array) -> sparse.csr_matrix:
        n_cases, n_trees = found.shape
        parts = (
            np.ones(found.size),
            (found + node_starts[:-1]).ravel(),
            np.arange(n_cases + 1) * n_trees,
        )
        return sparse.csr_matrix(parts, shape=(n_cases, node_starts[-1]))

    meetings = indicator(leaves) @ indicator(forest.leaves.T).T
    meetings.data /= leaves.shape[1]
    meetings.sort_indices()
    return meetings


def importances(forest: Forest) -> pd.Series:
    """Return shares that sum to 1, or zeros if no split lowered the impurity."""
    router, splitters = forest.router, forest.router.trees.joined.splitters
    gains = np.bincount(splitters["recipe"], splitters["gain"], len(router.kinds))
    keys = [
        (
            name or name_of(measure),
            router.encoder.views[view].transform,
            exponent if _takes_exponent(measure) else math.nan,
        )
        for measure, view, exponent, name in router.kinds
    ]
    levels = ["measure", "transform", "exponent"]
    frame = pd.DataFrame(keys, columns=levels).assign(
        importance=gains / (gains.sum() or 1)
    )
    shares = frame.groupby(levels, dropna=False)["importance"].sum()
    return shares.sort_values(ascending=False, kind="stable")


def _takes_exponent(measure: str | Measure) -> bool:
    return isinstance(measure, str) and MEASURES[measure].takes_exponent


def subtree_counts(tree: Tree) -> Array:
    """Return the number of training cases that reach each node."""
    counts = np.zeros(len(tree.nodes), int)
    for index in reversed(range(len(counts))):  # children come after their parents
        splitter, first, count, _ = tree.nodes[index]
        below = tree.tallies["count"] if splitter == LEAF else counts
        counts[index] = below[first : first + count].sum()
    return counts


def describe_splitter(forest: Forest, tree: Tree, index: int) -> list[str]:
    """Say in a few short lines what a split compares, in the data's own units."""
    splitter, encoder = tree.splitters[index], forest.router.encoder
    kind = forest.router.kinds[splitter["recipe"]]
    view = encoder.views[kind.view]
    if isinstance(kind.measure, Measure):
        choices = forest.router.draws[draw_key(splitter)]
    else:
        measure = MEASURES[kind.measure]
        values = (splitter["parameter_1"], splitter["parameter_2"])
        choices = {"exponent": kind.exponent} if measure.takes_exponent else {}
        is_limited = (
            measure.window == WindowRule.FULL and splitter["window"] < view.length
        )
        if measure.window == WindowRule.CHOSEN or is_limited:
            choices["window"] = splitter["window"]
        choices |= measure.in_data_units(values, kind.exponent, encoder.units(view))
    return [
        f"{kind.name or name_of(kind.measure)}, {view.transform}",
        *(f"{key} {_briefly(value)}" for key, value in choices.items()),
    ]


def _briefly(value: Any) -> str:
    is_fraction = isinstance(value, Real) and not isinstance(value, Integral)
    return f"{value:.3g}" if is_fraction else f"{value!s:.20}"
