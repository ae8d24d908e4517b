"""The classes of the cases at a node."""

from dataclasses import dataclass

import numpy as np

from aeon_pf2._runtime.compiled.compiler import compiled, inlined
from aeon_pf2._runtime.compiled.memory import Struct, contiguous
from aeon_pf2._runtime.types import Array, Pointer


@dataclass(eq=False)
class Node(Struct):
    """The node in hand: its cases, and its classes, numbered from 0."""

    labels: Pointer  # of all training cases
    cases: Pointer
    classes: Pointer  # of each of `cases`
    members: Pointer  # `cases` again, grouped by class
    starts: Pointer  # of each class in `members`
    class_labels: Pointer
    label_classes: Pointer  # -1 between calls of `enter`
    n_cases: int = 0
    n_classes: int = 0


def new_node(labels: Array, n_classes: int) -> Node:
    sizes = (1, len(labels), len(labels), n_classes + 2, n_classes, n_classes)
    buffers: list[Pointer] = [np.full(size, -1, np.int32) for size in sizes]
    return Node(contiguous(labels), *buffers)


@inlined
def enter(node: Node, cases: Pointer, n_cases: int) -> None:
    """Make `cases` the node's, and number their classes in order of appearance."""
    n_classes, label_classes = 0, node.label_classes
    for index in range(n_cases):
        label = node.labels[cases[index]]
        if label_classes[label] < 0:
            label_classes[label], node.class_labels[n_classes] = n_classes, label
            n_classes += 1
        node.classes[index] = label_classes[label]
    for index in range(n_classes):
        label_classes[node.class_labels[index]] = -1
    group(cases, n_cases, node.classes, n_classes, node.members, node.starts)
    node.cases, node.n_cases, node.n_classes = cases, n_cases, n_classes


@inlined
def class_size(node: Node, index: int) -> int:
    return node.starts[index + 1] - node.starts[index]


@inlined
def total_impurity(node: Node) -> float:
    """Return the number of cases times their Gini impurity."""
    squares = 0
    for index in range(node.n_classes):
        squares += class_size(node, index) * class_size(node, index)
    return node.n_cases - squares / node.n_cases


@compiled
def group(
    cases: Pointer,
    n_cases: int,
    keys: Pointer,
    n_groups: int,
    grouped: Pointer,
    starts: Pointer,
) -> None:
    """Put the cases whose key is g in ``grouped[starts[g] : starts[g + 1]]``.

    `starts` needs room for ``n_groups + 2``.
    """
    for key in range(n_groups + 2):
        starts[key] = 0
    for index in range(n_cases):
        starts[keys[index] + 2] += 1
    for key in range(n_groups):
        starts[key + 2] += starts[key + 1]
    for index in range(n_cases):
        grouped[starts[keys[index] + 1]] = cases[index]
        starts[keys[index] + 1] += 1
