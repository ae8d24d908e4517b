"""What explains a fitted forest: proximities, importances, and a query's decisions."""

import math
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from aeon_pf2._distances.kernels import exact_kernels
from aeon_pf2._distances.measures import MEASURES, WindowRule
from aeon_pf2._distances.recurrence import Metric
from aeon_pf2._distances.single import Pairs, align
from aeon_pf2._distances.user_calls import Caller
from aeon_pf2._distances.user_measures import Measure, name_of
from aeon_pf2._distances.workspace import Comparison, pair_distances
from aeon_pf2._features.encoder import View
from aeon_pf2._forest.forest import Forest
from aeon_pf2._forest.pool import MAX_CHANNELS
from aeon_pf2._forest.router import Router
from aeon_pf2._forest.tree import LEAF, Tree
from aeon_pf2._forest.user_searches import draw_key
from aeon_pf2._runtime.compiled.memory import new_stop_flag
from aeon_pf2._runtime.types import Array, Record


def proximities(forest: Forest, leaves: Array) -> sparse.csr_matrix:
    """Return the share of trees in which a row of `leaves` meets a training case."""
    node_starts = forest.router.trees.starts[:, 0]

    def indicator(reached: Array) -> sparse.csr_matrix:
        n_cases, n_trees = reached.shape
        parts = (
            np.ones(reached.size),
            (reached + node_starts[:-1]).ravel(),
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
        *(f"{key} {_format_value(value)}" for key, value in choices.items()),
    ]


def _format_value(value: Any) -> str:
    is_fraction = isinstance(value, Real) and not isinstance(value, Integral)
    return f"{value:.3g}" if is_fraction else f"{value!s:.20}"


class Decision(NamedTuple):
    """What happened to a query at one split."""

    splitter: int
    view: View
    channels: Array  # of the view, that were compared
    is_user_measure: bool
    nodes: Array  # of the nearest exemplar and the second nearest
    distances: Array  # to those, in the data's units where it has one


def decisions(router: Router, tree: Tree, query: Array) -> Iterator[Decision]:
    """Follow the first row of the table `query` from the root to its leaf."""
    node = tree.nodes[0]
    while node["splitter"] != LEAF:
        splitter = tree.splitters[node["splitter"]]
        kind = router.kinds[splitter["recipe"]]
        view = router.encoder.views[kind.view]
        children = node["first"] + np.arange(node["count"])
        exemplars = tree.nodes["exemplar"][children]
        if isinstance(kind.measure, Measure):
            series = view.of(query), view.of(router.table)
            caller = Caller(kind.measure, *series, new_stop_flag())
            keywords = router.draws[draw_key(splitter)]
            results = distances = caller.distances(np.arange(1), exemplars, keywords)[0]
            channels = np.arange(view.n_channels)
        else:
            columns = tree.columns[splitter["first_column"] :][: splitter["n_columns"]]
            results, distances = _elastic_distances(
                router, splitter, columns, query, exemplars
            )
            channels = np.sort((columns - view.start) // view.length)
        best = np.argsort(results, kind="stable")[:2]
        is_user_measure = isinstance(kind.measure, Measure)
        yield Decision(
            node["splitter"],
            view,
            channels,
            is_user_measure,
            children[best],
            distances[best],
        )
        node = tree.nodes[children[best[0]]]


def _parameters(splitter: Record) -> tuple[float, float]:
    return float(splitter["parameter_1"]), float(splitter["parameter_2"])


def _elastic_distances(
    router: Router, splitter: Record, columns: Array, query: Array, exemplars: Array
) -> tuple[Array, Array]:
    """Return the kernel's results, which rank the exemplars, and their distances."""
    encoder = router.encoder
    name, view_index, exponent, _ = router.kinds[splitter["recipe"]]
    measure, view = MEASURES[str(name)], encoder.views[view_index]
    joined, parameters = bool(splitter["joined"]), _parameters(splitter)
    comparison = Comparison(
        *exact_kernels(measure.recurrence, exponent, encoder.dtype, joined, False),
        np.array(columns),
        *(len(columns), view.length, view.length, splitter["window"]),
        *parameters,
    )
    workspace = encoder.workspace(query, router.table, MAX_CHANNELS, new_stop_flag())
    firsts = np.zeros_like(exemplars)
    results = pair_distances(workspace, comparison, firsts, exemplars, np.inf)
    step = encoder.units(view)[0] if view.is_series else 1.0
    n_paths = 1 if joined else len(columns)
    settings = view.length, n_paths, exponent, parameters, step
    return results, measure.distances_in_data_units(results, *settings)


def matches(
    router: Router, tree: Tree, decision: Decision, query: Array, channel: int
) -> Pairs:
    """Pair a `channel`'s points with the nearest exemplar's, as the split did."""
    splitter, view = tree.splitters[decision.splitter], decision.view
    name, _, exponent, _ = router.kinds[splitter["recipe"]]
    channels = decision.channels if splitter["joined"] else [channel]
    exemplar = tree.nodes["exemplar"][decision.nodes[0]]
    x, y = view.of(query)[0, channels], view.of(router.table)[exemplar, channels]
    metric = Metric(
        MEASURES[str(name)].recurrence, 1.0, exponent, _parameters(splitter)
    )
    return align(x, y, metric, int(splitter["window"])).matches
