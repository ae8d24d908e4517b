"""The classes of the cases at a node."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import inlined
from aeon_pf2._forest.grouping import group
from aeon_pf2._types import Array, as_int


class Census(NamedTuple):
    """The training labels, and the classes at the node in hand, numbered from 0."""

    labels: Array
    ordinary: Array
    present: Array  # the label of each class
    number: Array  # the class of each label, or -1
    classes: Array  # of each of the node's cases
    members: Array  # the node's cases, grouped
    starts: Array
    n_classes: Array  # of one element


def new_census(labels: Array, ordinary: Array, n_classes: int) -> Census:
    sizes = (n_classes, n_classes, len(labels), len(labels), n_classes + 2, 1)
    return Census(labels, ordinary, *(np.full(size, -1, np.int32) for size in sizes))


@inlined
def take_census(census: Census, cases: Array) -> int:
    """Group `cases` by class, in order of appearance, and return the class count."""
    n_classes = 0
    for index in range(len(cases)):
        label = census.labels[cases[index]]
        if census.number[label] < 0:
            census.number[label], census.present[n_classes] = n_classes, label
            n_classes += 1
        census.classes[index] = census.number[label]
    for index in range(n_classes):
        census.number[census.present[index]] = -1
    group(cases, census.classes, n_classes, census.members, census.starts)
    census.n_classes[0] = n_classes
    return n_classes


@inlined
def class_size(census: Census, index: int) -> int:
    return as_int(census.starts[index + 1] - census.starts[index])


@inlined
def total_impurity(census: Census) -> float:
    """Return the number of cases times their Gini impurity."""
    n_classes, squares = census.n_classes[0], 0
    for index in range(n_classes):
        squares += class_size(census, index) * class_size(census, index)
    return census.starts[n_classes] - squares / census.starts[n_classes]
