"""Sending a batch of queries down trees, and counting the leaves' votes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.direct import CHUNK
from aeon_pf2._distances.nearest import find_nearest
from aeon_pf2._distances.queues import Search
from aeon_pf2._forest.nodes import group
from aeon_pf2._forest.tree import LEAF, PackedTrees, Tree, set_splitter, tree_at
from aeon_pf2._runtime.compiled.compiler import EntryPoint, inlined
from aeon_pf2._runtime.compiled.memory import Struct, contiguous, is_raised
from aeon_pf2._runtime.types import Array, Pointer, Record

_ONLY_ROW = np.zeros(1, np.intp)


@dataclass(eq=False)
class _Batch(Struct):
    search: Search
    kernels: Pointer
    n_queries: int
    queries: Pointer  # rows of the table
    order: Pointer  # positions in `queries`; those at one node lie together
    grouped: Pointer
    branches: Pointer
    stack: Pointer  # triples of a node and its span of `order`
    exemplars: Pointer
    starts: Pointer


def route(
    search: Search,
    kernels: Array,
    trees: PackedTrees,
    tree_range: range,
    queries: Array,
    n_classes: int,
) -> Array:
    """Return the leaf of each of the rows `queries` in each tree: (trees, queries)."""
    n = len(queries)
    sizes = (n, n, n, 3 * (n + 1), n_classes, n_classes + 2)
    buffers = (np.empty(size, np.int32) for size in sizes)
    batch = _Batch(search, kernels, n, queries.astype(np.int32), *buffers)
    leaves = np.zeros((len(tree_range), n), np.int32)
    _route(batch, trees, leaves, tree_range.start, tree_range.stop)
    return leaves


@EntryPoint
def _route(
    batch: _Batch, trees: PackedTrees, leaves: Pointer, first: int, end: int
) -> None:
    for index in range(first, end):
        _descend(
            batch, tree_at(trees, index), leaves + (index - first) * batch.n_queries
        )


@inlined
def _descend(batch: _Batch, tree: Tree, leaves: Pointer) -> None:
    order, stack, starts = batch.order, batch.stack, batch.starts
    for position in range(batch.n_queries):
        order[position] = position
    stack[0], stack[1], stack[2] = 0, 0, batch.n_queries
    top = 3
    while top and not is_raised(batch.search.workspace.stop):
        top -= 3
        at, begin, end = stack[top], stack[top + 1], stack[top + 2]
        node = tree.nodes[at]
        if node.splitter == LEAF:
            for place in range(begin, end):
                leaves[order[place]] = at
            continue
        if not _sort_by_branch(batch, tree, node, order + begin, end - begin):
            return
        for branch in range(node.count):
            if starts[branch] < starts[branch + 1]:
                stack[top] = node.first + branch
                stack[top + 1] = begin + starts[branch]
                stack[top + 2] = begin + starts[branch + 1]
                top += 3


@inlined
def set_node(
    search: Search, kernels: Pointer, tree: Tree, node: Record, exemplars: Pointer
) -> None:
    """Describe a split to `search`, and list its `exemplars`."""
    splitter = tree.splitters[node.splitter]
    columns = tree.columns + splitter.first_column
    set_splitter(search.comparison, splitter, columns, kernels)
    for branch in range(node.count):
        exemplars[branch] = tree.nodes[node.first + branch].exemplar


@inlined
def _sort_by_branch(
    batch: _Batch, tree: Tree, node: Record, positions: Pointer, count: int
) -> bool:
    """Reorder `positions` and fill ``batch.starts``, or return False if stopped."""
    search, rows, exemplars = batch.search, batch.grouped, batch.exemplars
    n_branches = node.count
    set_node(search, batch.kernels, tree, node, exemplars)
    for place in range(count):
        rows[place] = batch.queries[positions[place]]
    for begin in range(0, count, CHUNK):
        size = min(CHUNK, count - begin)
        find_nearest(search, rows + begin, size, exemplars, n_branches)
        if is_raised(search.workspace.stop):
            return False
        for place in range(size):
            batch.branches[begin + place] = search.winners[place]
    group(positions, count, batch.branches, n_branches, batch.grouped, batch.starts)
    for place in range(count):
        positions[place] = batch.grouped[place]
    return True


def add_votes(
    trees: PackedTrees, first_tree: int, leaves: Array, rows: Array, votes: Array
) -> None:
    """Add each leaf's class shares to its query's row of `votes`, in tree order."""
    arrays, (n_trees, n_queries) = (contiguous(leaves), contiguous(rows)), leaves.shape
    end = first_tree + n_trees
    _add_votes(trees, *arrays, votes, n_queries, votes.shape[1], first_tree, end)


def vote_adder(trees: PackedTrees, leaves: Array, votes: Array) -> Callable[..., None]:
    """Return a quick function that adds one query's votes, from a range's two ends."""
    return _add_votes.bound(
        trees, leaves, _ONLY_ROW, votes, 1, len(votes), later=("int",) * 2
    )


@EntryPoint
def _add_votes(
    trees: PackedTrees,
    leaves: Pointer,
    rows: Pointer,
    votes: Pointer,
    n_queries: int,
    n_classes: int,
    first: int,
    end: int,
) -> None:
    for index in range(first, end):
        tree = tree_at(trees, index)
        for query in range(n_queries):
            leaf = tree.nodes[leaves[(index - first) * n_queries + query]]
            tallies, sums = tree.tallies + leaf.first, votes + rows[query] * n_classes
            size = 0
            for row in range(leaf.count):
                size += tallies[row].count
            for row in range(leaf.count):
                sums[tallies[row].label] += tallies[row].count / size if size else 1.0
