"""Proximity trees as flat arrays. These records are part of the stored format."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import frozen, inlined
from aeon_pf2._kernels.pairs import Comparison
from aeon_pf2._types import Array, Record, as_int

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
        ("parameter_1", "f8"),  # in the table's units
        ("parameter_2", "f8"),
        ("gain", "f4"),  # the fall in Gini impurity times cases
        ("recipe", "i4"),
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
        parts = (
            np.concatenate([part.view(np.uint8) for part in group]).view(group[0].dtype)
            for group in zip(*trees, strict=True)
        )  # as bytes, because NumPy compares record types slowly
        return cls(Tree(*parts), np.cumsum(sizes, axis=0, dtype=np.int64))

    def frozen(self) -> "Trees":
        return Trees(Tree(*map(frozen, self.joined)), frozen(self.starts))


class Kernels(NamedTuple):
    """How this process computes each recipe."""

    addresses: Array  # by recipe and `joined`: the kernel and its draft
    exponents: Array


@inlined
def tree_at(trees: Trees, index: int) -> Tree:
    begin, end = trees.starts[index], trees.starts[index + 1]
    nodes, tallies, splitters, columns = trees.joined
    return Tree(
        nodes[begin[0] : end[0]],
        tallies[begin[1] : end[1]],
        splitters[begin[2] : end[2]],
        columns[begin[3] : end[3]],
    )


@inlined
def comparison_of(splitter: Record, columns: Array, kernels: Kernels) -> Comparison:
    """Describe a splitter to the kernels. `columns` starts with its own."""
    own = columns[: splitter.n_columns]
    return Comparison(
        kernels.addresses[splitter.recipe, splitter.joined, 0],
        kernels.addresses[splitter.recipe, splitter.joined, 1],
        own,
        own,
        as_int(splitter.length),
        as_int(splitter.length),
        as_int(splitter.window),
        kernels.exponents[splitter.recipe],
        (splitter.parameter_1, splitter.parameter_2),
    )
