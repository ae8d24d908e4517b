"""Warnings for the methods that hold out copies or overlapping windows one by one."""

import numpy as np

from aeon_pf2._data.holdout.groups import remembered_places
from aeon_pf2._data.holdout.hashing import first_copies, number_copies
from aeon_pf2._data.holdout.overlap import find_places
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import WeakEvidenceWarning

_MANY_COPIES = 0.1  # of the cases


def warn_of_leaks(series: Collection, use: str) -> None:
    """Warn if copies or overlapping windows flatter a `use` that ignores them."""
    copies = number_copies(series)
    n_copies = len(series) - 1 - copies.max()
    if n_copies > _MANY_COPIES * len(series):
        warn(
            WeakEvidenceWarning,
            "copies",
            f"{n_copies} of the {len(series)} series in X are copies of others. They "
            f"count as separate cases in {use}, which makes it too optimistic. Drop "
            "the copies. To give a class more weight, use class_weight instead.",
        )
    warn_of_overlap(series, use, copies)


def warn_of_overlap(series: Collection, use: str, copies: Array | None = None) -> None:
    """Warn if overlapping windows flatter a `use` that holds them out one by one."""
    copies = number_copies(series) if copies is None else copies
    if are_overlapping(series, first_copies(copies)):
        warn(
            WeakEvidenceWarning,
            "overlap",
            f"The series in X are overlapping windows, and {use} is too optimistic "
            "because it holds them out one by one. For an honest estimate, pass each "
            "window's recording as groups to fit_predict. The kernel estimators find "
            "the recordings themselves.",
        )


def are_overlapping(series: Collection, cases: Array) -> bool:
    """Tell whether distinct `cases` overlap, by their origins or by their values."""
    if places := remembered_places(series, cases):
        order = np.argsort(places.starts)
        steps, lengths = np.diff(places.starts[order]), series.lengths[cases[order]]
        if (steps < lengths[:-1]).any():
            return True
    return find_places(series, cases) is not None
