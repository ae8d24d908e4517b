"""Asking trees in stages, and sparing those that cannot change a query's class."""

import math
from collections.abc import Callable

import numpy as np

from aeon_pf2._types import Array

_FIRST_STAGE = 0.52  # of the trees; up to a half of them decide nothing
_ROUNDING = 1e-6  # of a sum of votes
_MOST_SORTED = 1 << 18


def poll_until_settled(
    ask: Callable[[Array, range], None], votes: Array, n_trees: int, least_stage: float
) -> None:
    """Let `ask` add some trees' votes to some rows, until each row's winner is sure.

    A stage has at least the share `least_stage` of the trees, since each has a cost.
    """
    rows, n_asked = np.arange(len(votes)), 0
    n_next = math.ceil(_FIRST_STAGE * n_trees)
    while True:
        ask(rows, range(n_asked, n_next))
        if (n_asked := n_next) == n_trees:
            return
        leads = _leads(votes, rows)
        is_open = leads <= n_trees - n_asked + _ROUNDING
        if not is_open.any():
            return
        rows = rows[is_open]
        # So many trees settle the clearest of them, if its lead grows as it has so far.
        n_enough = int(n_trees / (1 + leads[is_open].max() / n_asked)) + 1
        n_next = min(
            max(n_enough, n_asked + 1, n_asked + int(least_stage * n_trees)), n_trees
        )


def _leads(votes: Array, rows: Array) -> Array:
    """Return by how much the first class of each row leads the second."""
    size, leads = max(1, _MOST_SORTED // votes.shape[1]), np.empty(len(rows))
    for begin in range(0, len(rows), size):
        ranked = np.sort(votes[rows[begin : begin + size]])
        leads[begin : begin + size] = ranked[:, -1] - ranked[:, -2]
    return leads
