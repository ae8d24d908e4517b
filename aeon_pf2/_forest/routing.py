"""Sending a batch of queries down trees, and counting the leaves' votes."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import EntryPoint
from aeon_pf2._forest.grouping import group
from aeon_pf2._forest.pool import MAX_CHANNELS
from aeon_pf2._forest.tree import LEAF, Kernels, Trees, comparison_of, tree_at
from aeon_pf2._kernels.lanes import pointer
from aeon_pf2._kernels.nearest import CHUNK, Search, find_nearest
from aeon_pf2._kernels.pairs import Desk, is_stopped
from aeon_pf2._types import Array


class _Buffers(NamedTuple):
    order: Array
    grouped: Array
    branches: Array
    stack: Array  # rows of node, begin and end
    exemplars: Array
    starts: Array
    columns: Array


def route(
    desk: Desk,
    search: Search,
    kernels: Kernels,
    trees: Trees,
    which: range,
    queries: Array,
    n_classes: int,
) -> Array:
    """Return the leaf of each of the rows `queries` in each tree: (trees, queries)."""
    n = len(queries)
    sizes = (n, n, n, 3 * (n + 1), n_classes, n_classes + 2, MAX_CHANNELS)
    buffers = _Buffers(*(np.empty(size, np.int32) for size in sizes))
    leaves = np.zeros((len(which), n), np.int32)
    _route(
        desk,
        search,
        kernels,
        trees,
        which.start,
        queries.astype(np.int32),
        buffers,
        leaves,
    )
    return leaves


@EntryPoint
def _route(
    desk: Desk,
    search: Search,
    kernels: Kernels,
    trees: Trees,
    first_tree: int,
    queries: Array,
    buffers: _Buffers,
    leaves: Array,
) -> None:
    order, stack, starts = buffers.order, pointer(buffers.stack), buffers.starts
    for index in range(len(leaves)):
        tree = tree_at(trees, first_tree + index)
        for position in range(len(queries)):
            order[position] = position
        stack[0], stack[1], stack[2] = 0, 0, len(queries)
        top = 3
        while top:
            top -= 3
            at, begin, end = stack[top], stack[top + 1], stack[top + 2]
            node, positions = tree.nodes[at], order[begin:end]
            if node.splitter == LEAF:
                for position in positions:
                    leaves[index, position] = at
                continue

            # Copies, which have the very types that growing passes to the search.
            splitter = tree.splitters[node.splitter]
            for row in range(splitter.n_columns):
                buffers.columns[row] = tree.columns[splitter.first_column + row]
            exemplars = buffers.exemplars[: node.count]
            rows = buffers.grouped[: end - begin]
            for branch in range(node.count):
                exemplars[branch] = tree.nodes[node.first + branch].exemplar
            for row in range(len(rows)):
                rows[row] = queries[positions[row]]

            comparison = comparison_of(splitter, buffers.columns, kernels)
            for row in range(0, len(rows), CHUNK):
                find_nearest(
                    desk,
                    search,
                    comparison,
                    rows[row : row + CHUNK],
                    exemplars,
                    buffers.branches[row:],
                )
                if is_stopped(desk):
                    return
            group(positions, buffers.branches, len(exemplars), buffers.grouped, starts)
            for row in range(len(positions)):
                positions[row] = buffers.grouped[row]
            for branch in range(node.count):
                if starts[branch] < starts[branch + 1]:
                    stack[top] = node.first + branch
                    stack[top + 1] = begin + starts[branch]
                    stack[top + 2] = begin + starts[branch + 1]
                    top += 3


@EntryPoint
def add_votes(
    trees: Trees, first_tree: int, leaves: Array, rows: Array, votes: Array
) -> None:
    """Add each leaf's class shares to its query's row of `votes`, in tree order."""
    for index in range(len(leaves)):
        tree = tree_at(trees, first_tree + index)
        for query in range(len(rows)):
            leaf = tree.nodes[leaves[index, query]]
            size = 0
            for row in range(leaf.first, leaf.first + leaf.count):
                size += tree.tallies[row].count
            for row in range(leaf.first, leaf.first + leaf.count):
                tally = tree.tallies[row]
                votes[rows[query], tally.label] += tally.count / size if size else 1.0
