"""Proximity trees as flat arrays. These records are part of the stored format."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aeon_pf2._distances.workspace import Comparison
from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.memory import Struct, contiguous
from aeon_pf2._runtime.types import Array, Pointer, Record

LEAF = -1

# Node 0 is the root. `first` and `count` span a split's children, in the order that
# breaks ties, or a leaf's tallies. `exemplar` is the one that leads to this node.
NODE = np.dtype(
    [("splitter", "i4"), ("first", "i4"), ("count", "i4"), ("exemplar", "i4")]
)

# Training cases of one class in a leaf. A branch that none took has a single tally,
# of its exemplar's class, with a count of 0.
TALLY = np.dtype([("label", "i4"), ("count", "i4")])

SPLITTER = np.dtype(
    [
        ("parameter_1", "f8"),  # in the table's units; or a user measure's `Chances`
        ("parameter_2", "f8"),
        ("gain", "f4"),  # the fall in Gini impurity times cases
        ("recipe", "i4"),  # the index of its `SplitterKind`
        ("window", "i4"),
        ("length", "i4"),
        ("first_column", "i4"),  # in `columns`: where each compared channel starts
        ("n_columns", "i2"),
        ("joined", "i2"),  # 1 if the channels share one warping path
    ]
)


class Tree(NamedTuple):
    """One tree, or several end to end. Indices count from their own tree's start."""

    nodes: Array
    tallies: Array
    splitters: Array
    columns: Array


class Trees(NamedTuple):
    """A forest's trees. Row t of `starts` says where tree t begins in each array."""

    joined: Tree
    starts: Array

    @classmethod
    def join(cls, trees: Sequence[Tree]) -> "Trees":
        sizes = [
            [0] * len(Tree._fields),
            *([len(part) for part in tree] for tree in trees),
        ]
        parts = (_concatenate(group) for group in zip(*trees, strict=True))
        return cls(Tree(*parts), np.cumsum(sizes, axis=0, dtype=np.int64))

    def tree(self, index: int) -> Tree:
        spans = zip(
            self.joined, self.starts[index], self.starts[index + 1], strict=True
        )
        return Tree(*(part[begin:end] for part, begin, end in spans))

    def packed(self) -> "PackedTrees":
        return PackedTrees(*map(contiguous, (*self.joined, self.starts)))


def _concatenate(parts: Sequence[Array]) -> Array:
    """Concatenate as bytes, because NumPy compares record types slowly."""
    joined = np.empty(sum(map(len, parts)), parts[0].dtype)
    target, end = joined.view(np.uint8).data, 0
    for part in parts:
        begin, end = end, end + part.nbytes
        target[begin:end] = part.tobytes()
    return joined


@dataclass(eq=False)
class PackedTrees(Struct):
    """`Trees`, for compiled code."""

    nodes: Pointer
    tallies: Pointer
    splitters: Pointer
    columns: Pointer
    starts: Pointer


@inlined
def tree_at(trees: PackedTrees, index: int) -> Tree:
    """Return pointers to the starts of one tree's arrays."""
    starts = trees.starts + 4 * index
    return Tree(
        trees.nodes + starts[0],
        trees.tallies + starts[1],
        trees.splitters + starts[2],
        trees.columns + starts[3],
    )


@inlined
def set_kernels(
    comparison: Comparison, kernels: Pointer, kind: int, joined: int
) -> None:
    """Pick a row of what `load_kernels` returns."""
    row = kernels[2 * kind + joined]
    comparison.exact = row.exact
    comparison.draft = row.draft
    comparison.direct = row.direct
    comparison.error, comparison.exponent = row.error, row.exponent
    comparison.narrow, comparison.run_narrow = row.narrow, row.run_narrow
    comparison.has_threshold, comparison.user_search = (
        row.has_threshold,
        row.user_search,
    )


@inlined
def set_splitter(
    comparison: Comparison, splitter: Record, columns: Pointer, kernels: Pointer
) -> None:
    """Describe a splitter to the kernels. `columns` points at its first column."""
    set_kernels(comparison, kernels, splitter.recipe, splitter.joined)
    comparison.columns, comparison.n_channels = columns, splitter.n_columns
    comparison.x_length = comparison.y_length = splitter.length
    comparison.window = splitter.window
    comparison.parameter_1 = splitter.parameter_1
    comparison.parameter_2 = splitter.parameter_2
