"""Asking trees in stages, and sparing those that cannot change a query's class.

A query's **lead** is how many more votes its first class has than its second.
"""

import math
from collections.abc import Callable

import numpy as np

from aeon_pf2._runtime.types import Array

_FIRST_STAGE = 0.52  # of the trees; up to a half of them decide nothing
_LEAST_STAGE = 0.12  # for a batch, whose every stage costs a pass over its queries
_ROUNDING = 1e-6  # of a sum of votes
_MOST_SORTED = 1 << 18


def poll(
    ask: Callable[[range, float], float | None], n_trees: int, least_stage: int = 1
) -> None:
    """Ask the trees until each winner is sure.

    `ask` adds some trees' votes, and closes the queries whose lead is over the margin
    that it is given. It returns the greatest lead among the others, or else None.
    """
    n_asked, n_next = 0, math.ceil(_FIRST_STAGE * n_trees)
    while n_asked < n_trees:
        lead = ask(range(n_asked, n_next), n_trees - n_next + _ROUNDING)
        if lead is None:
            return
        # So many trees settle that query, if its lead grows as it has so far.
        n_asked, n_enough = n_next, int(n_trees / (1 + lead / n_next)) + 1
        n_next = min(max(n_enough, n_asked + least_stage), n_trees)


def poll_batch(ask: Callable[[Array, range], None], votes: Array, n_trees: int) -> None:
    """Do as `poll` with an `ask` that adds some trees' votes to some rows."""
    rows = np.arange(len(votes))

    def ask_open_rows(which: range, margin: float) -> float | None:
        nonlocal rows
        ask(rows, which)
        leads = _leads(votes, rows)
        rows, leads = rows[leads <= margin], leads[leads <= margin]
        return leads.max() if len(rows) else None

    poll(ask_open_rows, n_trees, math.ceil(_LEAST_STAGE * n_trees))


def _leads(votes: Array, rows: Array) -> Array:
    size, leads = max(1, _MOST_SORTED // votes.shape[1]), np.empty(len(rows))
    for begin in range(0, len(rows), size):
        ranked = np.sort(votes[rows[begin : begin + size]])
        leads[begin : begin + size] = ranked[:, -1] - ranked[:, -2]
    return leads
