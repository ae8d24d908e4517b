"""One query's way down one tree, with the distances and alignments that decide it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aeon_pf2._distances.kernels import exact_kernels
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.metric import Metric
from aeon_pf2._distances.pairs import pair_distances
from aeon_pf2._distances.single import Pairs, align
from aeon_pf2._distances.user_calls import Caller
from aeon_pf2._distances.user_measures import Measure
from aeon_pf2._distances.workspace import Comparison
from aeon_pf2._features.encoder import View
from aeon_pf2._forest.pool import MAX_CHANNELS
from aeon_pf2._forest.router import Router
from aeon_pf2._forest.tree import LEAF, Tree
from aeon_pf2._forest.user_searches import draw_key
from aeon_pf2._runtime.compiled.memory import new_stop_flag
from aeon_pf2._runtime.types import Array, Record


class Decision(NamedTuple):
    """What happened to a query at one split."""

    splitter: int
    view: View
    channels: Array  # of the view, that were compared
    is_own: bool  # whether the measure is a user's
    nodes: Array  # of the winner and the runner-up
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
            results, distances = _elastic(router, splitter, columns, query, exemplars)
            channels = np.sort((columns - view.start) // view.length)
        best = np.argsort(results, kind="stable")[:2]
        is_own = isinstance(kind.measure, Measure)
        yield Decision(
            node["splitter"], view, channels, is_own, children[best], distances[best]
        )
        node = tree.nodes[children[best[0]]]


def _parameters(splitter: Record) -> tuple[float, float]:
    return float(splitter["parameter_1"]), float(splitter["parameter_2"])


def _elastic(
    router: Router, splitter: Record, columns: Array, query: Array, exemplars: Array
) -> tuple[Array, Array]:
    """Return the kernel's results, which rank the exemplars, and their distances."""
    encoder, (name, view_index, exponent, _) = (
        router.encoder,
        router.kinds[splitter["recipe"]],
    )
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
    how = view.length, n_paths, exponent, parameters, step
    return results, measure.distances_in_data_units(results, *how)


def matches(
    router: Router, tree: Tree, decision: Decision, query: Array, channel: int
) -> Pairs:
    """Pair a `channel`'s points with the winner's, as an elastic split did."""
    splitter, view = tree.splitters[decision.splitter], decision.view
    name, _, exponent, _ = router.kinds[splitter["recipe"]]
    channels = decision.channels if splitter["joined"] else [channel]
    exemplar = tree.nodes["exemplar"][decision.nodes[0]]
    x, y = view.of(query)[0, channels], view.of(router.table)[exemplar, channels]
    metric = Metric(
        MEASURES[str(name)].recurrence, 1.0, exponent, _parameters(splitter)
    )
    return align(x, y, metric, int(splitter["window"])).matches
